"""Plays Facebook's Graph API for one Page."""

import itertools
import re
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent

PAGE = {"id": "100000000000001", "name": "Example County Alerts"}


class FacebookServer(StandIn):
    duplicate_window = timedelta(minutes=10)
    """For how long a post that repeats the one before it is refused. Facebook does not say."""
    error_code: int | None = None
    """Answer every request with this code."""
    scopes: tuple[str, ...] = ("pages_manage_posts", "pages_read_engagement", "pages_manage_engagement")
    expires_at = 0
    """In epoch seconds. A Page's token may never expire."""

    def start(self) -> dict[str, Any]:
        self._token = f"EAA{secrets.token_hex(30)}"
        self._ids = itertools.count(900_000_000_000_001)
        self._feed = Recent[str, dict[str, Any]](self.stage)
        self._last: tuple[str, datetime] | None = None
        url = self.serve(self._handle, lambda _: _error(200, "(#200) The app lacks pages_manage_posts"))
        return {"url": url, "page_id": PAGE["id"], "token": self._token}

    def add_to_feed(self, text: str, author: dict[str, str] | None = None) -> str:
        """With no author it is a visitor's post, which the feed lists among the Page's own."""
        number = f"{PAGE['id']}_{next(self._ids)}"
        created = f"{self.stage.clock().astimezone(UTC):%FT%T}+0000"
        self._feed[number] = {"id": number, "message": text, "created_time": created, "from": author}
        return number

    def comments_on(self, post: str) -> list[str]:
        return list(self._feed[post].get("comments", ()))

    def _handle(self, request: Request) -> Reply:
        token = request.query.get("access_token") or request.headers.get("Authorization", "").removeprefix("Bearer ")
        if token != self._token:
            return _error(190, "Invalid OAuth access token - Cannot parse access token")
        if self.error_code:
            return _error(self.error_code, "The request could not be completed")
        route = request.method + re.sub(r"^/v\d+\.\d+/", " ", request.path)
        if route == "GET me":
            return Reply(200, PAGE)
        if route == "GET debug_token" and request.query["input_token"] == token:
            return Reply(200, {"data": {"is_valid": True, "scopes": self.scopes, "expires_at": self.expires_at}})
        if (comment := re.fullmatch(r"POST (\w+)/comments", route)) and comment[1] in self._feed:
            self._feed[comment[1]].setdefault("comments", []).append(request.json()["message"])
            return Reply(200, {"id": f"{comment[1]}_{next(self._ids)}"})
        if route == f"GET {PAGE['id']}/feed":
            return self._list(request.query)
        return self._post(request) if route == f"POST {PAGE['id']}/feed" else _error(100, "Unsupported request")

    def _post(self, request: Request) -> Reply:
        body = request.json() if request.headers.get_content_type() == "application/json" else request.form()
        text, now = body.get("message", ""), self.stage.clock()
        if not 0 < len(text) <= 63_206:
            return _error(100, "(#100) Invalid parameter")
        if self._last and self._last[0] == text and now - self._last[1] < self.duplicate_window:
            return _error(506, "Duplicate status message")
        self._last = (text, now)
        self.keep(".json", {"message": text}, text)
        return Reply(200, {"id": self.add_to_feed(text, PAGE)}, accepted=True)

    def _list(self, query: dict[str, str]) -> Reply:
        size = int(query.get("limit", 25))
        if size > 100:
            return _error(100, "(#100) The 'limit' parameter should not exceed 100")
        fields = query.get("fields", "id,message,created_time").split(",")
        posts = itertools.islice(reversed(self._feed.values()), size)
        data = [{name: post[name] for name in fields if post[name]} for post in posts]
        more = {"next": f"https://graph.example.org/feed?access_token={self._token}"} if len(self._feed) > size else {}
        return Reply(200, {"data": data, "paging": more})


def _error(code: int, message: str) -> Reply:
    return Reply(400, {"error": {"message": message, "type": "OAuthException", "code": code, "fbtrace_id": "A1"}})
