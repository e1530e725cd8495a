"""The limits of an incident file, for every JSON body of the API."""

import json

from fastapi import Request

from workflows.problems import refusal
from workflows.reading import bounds


async def within_limits(request: Request) -> None:
    kind = request.headers.get("content-type", "").lower()
    if request.method == "GET" or kind.startswith(("multipart/", "application/x-www-form-urlencoded")):
        return
    if len(body := await request.body()) > bounds.DOCUMENT_BYTES:
        said = f"The request is over the limit of {bounds.DOCUMENT_BYTES // bounds.MEGABYTE} MB. Make it smaller."
        raise refusal("too-large", "body", f"{said} A large area can be imported as a zone, and then named.")
    try:
        level = [json.loads(body)]
    except (ValueError, RecursionError):
        return  # The route says what is wrong with it, if it takes a body at all.
    values = 0
    # The body is one level around its `form`.
    for _ in range(bounds.NESTING + 2):
        level = [item for value in level for item in _items_of(value)]
        if not level:
            return
        if (values := values + len(level)) > bounds.DOCUMENT_VALUES:
            raise refusal("too-large", "body", f"It has over {bounds.DOCUMENT_VALUES:,} values. Make it smaller.")
    raise refusal("too-deep", "body", f"It is nested more than {bounds.NESTING} levels deep. Flatten it.")


def _items_of(value: object) -> list[object]:
    return list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
