"""What every way of beginning a session shares."""

import re
from datetime import timedelta

from fastapi import Request, Response


def set_cookie(response: Response, request: Request, name: str, value: str, lasts: timedelta, path: str = "/") -> None:
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        name, value, int(lasts.total_seconds()), path=path, secure=secure, httponly=True, samesite="lax"
    )


def onward(back: str) -> str:
    """The page that was asked for, and never one of another site."""
    return back if re.fullmatch(r"/(?!/)[\w/?=&%.+-]{0,1000}", back, re.ASCII) else "/"
