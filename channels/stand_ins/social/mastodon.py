"""Plays a Mastodon server."""

import html
import itertools
import re
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

import regex

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent

ACCOUNT = {"id": "1101", "acct": "alerts"}
_URL = re.compile(r"(https?://\S*[^\s.,;:!?)\"'])")


class MastodonServer(StandIn):
    scopes: tuple[str, ...] = ("read", "write:statuses")

    def start(self) -> dict[str, Any]:
        self.limit = int(self.options.get("limit", 500))
        self._token = secrets.token_urlsafe(32)
        self._ids = itertools.count(113_000_000_000_000_001)
        self._statuses = Recent[str, dict[str, Any]](self.stage)
        self._keys = Recent[str, tuple[datetime, dict[str, Any]]](self.stage)
        self._url = self.serve(self._handle, lambda _: Reply(403, {"error": "Your login is currently disabled"}))
        return {"url": self._url, "token": self._token}

    def _handle(self, request: Request) -> Reply:
        route = f"{request.method} {request.path}"
        if route == "GET /api/v2/instance":
            return Reply(200, {"configuration": {"statuses": {"max_characters": self.limit}}})
        if request.headers["Authorization"] != f"Bearer {self._token}":
            return Reply(401, {"error": "The access token is invalid"})
        if route == "GET /api/v1/accounts/verify_credentials":
            return Reply(200, ACCOUNT)
        if route == "GET /api/v1/apps/verify_credentials":
            return Reply(200, {"name": "Tocsin", "scopes": self.scopes})
        if route == f"GET /api/v1/accounts/{ACCOUNT['id']}/statuses":
            limit = min(int(request.query.get("limit", 20)), 40)
            return Reply(200, list(itertools.islice(reversed(self._statuses.values()), limit)))
        return self._post(request) if route == "POST /api/v1/statuses" else Reply(404, {"error": "Record not found"})

    def _post(self, request: Request) -> Reply:
        now, key, body = self.stage.clock(), request.headers["Idempotency-Key"], request.json()
        if key in self._keys and now - self._keys[key][0] < timedelta(hours=1):
            return Reply(200, self._keys[key][1])
        if "in_reply_to_id" in body and body["in_reply_to_id"] not in self._statuses:
            return Reply(404, {"error": "The post you are trying to reply to does not appear to exist."})
        text = body["status"]
        counted = re.sub(r"(?<!\S)(@\w+)@[\w.-]*\w", r"\1", _URL.sub("u" * 23, text))
        if not text.strip():
            return Reply(422, {"error": "Validation failed: Text can't be blank"})
        if len(regex.findall(r"\X", counted)) > self.limit:
            return Reply(422, {"error": f"Validation failed: Text character limit of {self.limit} exceeded"})
        if body.get("visibility", "public") not in ("public", "unlisted", "private", "direct"):
            return Reply(422, {"error": "Validation failed: Visibility is not included in the list"})
        number = str(next(self._ids))
        status = self._statuses[number] = {
            "id": number,
            "url": f"{self._url}/@alerts/{number}",
            "created_at": now.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "content": "".join(f"<p>{_markup(paragraph)}</p>" for paragraph in re.split(r"\n\n+", text)),
        }
        if key:
            self._keys[key] = (now, status)
        self.keep(".json", body, text)
        return Reply(200, status, accepted=True)


def _markup(paragraph: str) -> str:
    pieces = [html.escape(piece) for piece in _URL.split(paragraph)]
    for index in range(1, len(pieces), 2):
        scheme, _, rest = pieces[index].partition("//")
        pieces[index] = f'<a href="{pieces[index]}"><span class="invisible">{scheme}//</span><span>{rest}</span></a>'
    return "".join(pieces).replace("\n", "<br />")
