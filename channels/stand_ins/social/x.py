"""Plays X's API v2. It checks OAuth 1.0a signatures by RFC 5849, without the library that makes them."""

import base64
import hmac
import html
import itertools
import re
import secrets
import unicodedata
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote, unquote

import regex

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent

USER = {"id": "2244000001", "username": "example_alerts"}
_URL = re.compile(
    r"https?://\S*[^\s.,;:!?)\"']|(?<![\w@.])[a-z0-9.-]+\.(?:com|org|net|gov|edu|info|us)\b(?:/\S*[^\s.,;:!?)])?", re.I
)
_ONE_UNIT = ((0, 0x10FF), (0x2000, 0x200D), (0x2010, 0x201F), (0x2032, 0x2037))


class XServer(StandIn):
    duplicate_window = timedelta(minutes=10)
    """For how long the same words are refused. X does not say."""
    credit = True
    access_level = "read-write"

    def start(self) -> dict[str, Any]:
        self._keys = {name: secrets.token_urlsafe(24) for name in ("api_key", "api_secret", "access_secret")}
        self._keys["access_token"] = f"{USER['id']}-{secrets.token_hex(20)}"
        self._ids = itertools.count()
        self._posts = Recent[str, tuple[datetime, str]](self.stage)
        self._said = Recent[str, datetime](self.stage)
        self._nonces = Recent[str, bool](self.stage)
        url = self.serve(self._handle, lambda _: _problem(403, "You are not permitted to perform this action."))
        return {"url": url, **self._keys}

    def _handle(self, request: Request) -> Reply:
        if not self._signed(request):
            return _problem(401, "Unauthorized")
        route = f"{request.method} {request.path}"
        if route == "GET /2/users/me":
            return Reply(200, {"data": USER}, {"x-access-level": self.access_level})
        if route == f"GET /2/users/{USER['id']}/tweets":
            return self._timeline(request.query)
        return self._post(request) if route == "POST /2/tweets" else _problem(404, "Not Found")

    def _signed(self, request: Request) -> bool:
        header = request.headers.get("Authorization", "")
        oauth = {name: unquote(value) for name, value in re.findall(r'(oauth_\w+)="([^"]*)"', header)}
        signature = oauth.pop("oauth_signature", "")
        pairs = sorted((quote(name, ""), quote(value, "")) for name, value in (oauth | request.query).items())
        parts = (request.method, request.url.partition("?")[0], "&".join(map("=".join, pairs)))
        key = f"{quote(self._keys['api_secret'], '')}&{quote(self._keys['access_secret'], '')}"
        digest = hmac.digest(key.encode(), "&".join(quote(part, "") for part in parts).encode(), "sha1")
        if not header.startswith("OAuth ") or signature != base64.b64encode(digest).decode():
            return False
        replayed, self._nonces[oauth["oauth_nonce"]] = oauth["oauth_nonce"] in self._nonces, True
        return (
            (oauth["oauth_consumer_key"], oauth["oauth_token"]) == (self._keys["api_key"], self._keys["access_token"])
            and abs(int(oauth["oauth_timestamp"]) - self.stage.clock().timestamp()) <= 300
            and not replayed
        )

    def _post(self, request: Request) -> Reply:
        body, now = request.json(), self.stage.clock()
        if request.headers.get_content_type() != "application/json" or set(body) - {"reply"} != {"text"}:
            return _problem(400, "One or more parameters to your request was invalid.")
        if "reply" in body and body["reply"]["in_reply_to_tweet_id"] not in self._posts:
            return _problem(403, "You attempted to reply to a Tweet that is deleted or not visible to you.")
        text = unicodedata.normalize("NFC", body["text"])
        if not self.credit:
            return _problem(402, "Your account has no credits to fulfill this request.")
        if "write" not in self.access_level or not 0 < _weighted(text) <= 280:
            return _problem(403, "You are not permitted to perform this action.")
        if text in self._said and now - self._said[text] < self.duplicate_window:
            return _problem(403, "You are not allowed to create a Tweet with duplicate content.")
        number = str((round(now.timestamp() * 1000) - 1_288_834_974_657 << 22) + next(self._ids) % 4096)
        shown = html.escape(_URL.sub(lambda _: f"https://t.co/{secrets.token_hex(5)}", text), quote=False)
        self._posts[number], self._said[text] = (now, shown), now
        self.keep(".json", body, text)
        return Reply(201, {"data": {"id": number, "text": shown}}, accepted=True)

    def _timeline(self, query: dict[str, str]) -> Reply:
        size = int(query.get("max_results", 10))
        if not 5 <= size <= 100:
            return _problem(400, "max_results must be from 5 to 100.")
        start = datetime.strptime(query.get("start_time", "2010-11-06T00:00:00Z"), "%Y-%m-%dT%H:%M:%S%z")
        if query.keys() - {"start_time", "max_results"}:
            return _problem(400, "One or more parameters to your request was invalid.")
        posts = [{"id": number, "text": text} for number, (at, text) in reversed(self._posts.items()) if at >= start]
        meta = {"result_count": len(posts[:size])} | ({"next_token": "more"} if posts[size:] else {})
        return Reply(200, {"data": posts[:size], "meta": meta} if posts else {"meta": meta})


def _weighted(text: str) -> int:
    total = 0
    for cluster in regex.findall(r"\X", _URL.sub("u" * 23, text)):
        if len(cluster) > 1 and regex.search(r"[\p{Extended_Pictographic}\p{Regional_Indicator}\u20e3]", cluster):
            total += 2
        else:
            total += sum(1 if any(low <= ord(point) <= high for low, high in _ONE_UNIT) else 2 for point in cluster)
    return total


def _problem(status: int, detail: str) -> Reply:
    title = {400: "Invalid Request", 401: "Unauthorized", 402: "CreditsDepleted", 403: "Forbidden"}.get(status, detail)
    return Reply(status, {"title": title, "detail": detail, "type": "about:blank", "status": status})
