"""Plays a Bluesky account's server."""

import hashlib
import re
import secrets
from datetime import datetime, timedelta
from typing import Any

import regex

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent

ACCOUNT = {"did": "did:plc:examplealerts234567abcde", "handle": "alerts.example.org", "active": True}
POSTS = "app.bsky.feed.post"


class BlueskyServer(StandIn):
    sign_ins = 0
    renewals = 0

    def start(self) -> dict[str, Any]:
        self._password = secrets.token_hex(10)
        self._access = Recent[str, datetime](self.stage)
        self._refresh = Recent[str, datetime](self.stage)
        self._records = Recent[str, dict[str, Any]](self.stage)
        url = self.serve(
            self._handle,
            lambda _: _error(401, "AccountTakedown", "Account has been taken down"),
            lambda request: request.path.endswith("repo.createRecord"),
        )
        return {"url": url, "handle": ACCOUNT["handle"], "app_password": self._password}

    def revoke_sessions(self) -> None:
        self._access.clear()
        self._refresh.clear()

    def _handle(self, request: Request) -> Reply:
        route = f"{request.method} {request.path.removeprefix('/xrpc/com.atproto.')}"
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        now = self.stage.clock()
        if route == "POST server.createSession":
            if request.json() != {"identifier": ACCOUNT["handle"], "password": self._password}:
                return _error(401, "AuthenticationRequired", "Invalid identifier or password")
            self.sign_ins += 1
            return self._session()
        if route == "GET repo.getRecord":
            return self._get(request.query)
        if route == "POST server.refreshSession":
            if self._refresh.pop(token, now) <= now:
                return _error(400, "ExpiredToken", "Token has been revoked")
            self.renewals += 1
            return self._session()
        if token not in self._access:
            return _error(400, "InvalidToken", "Token could not be verified")
        if self._access[token] <= now:
            return _error(400, "ExpiredToken", "Token has expired")
        if route == "GET server.getSession":
            return Reply(200, ACCOUNT)
        if route == "POST repo.createRecord":
            return self._create(request.json())
        return _error(501, "MethodNotImplemented", "Method Not Implemented")

    def _session(self) -> Reply:
        access, refresh, now = secrets.token_urlsafe(40), secrets.token_urlsafe(40), self.stage.clock()
        self._access[access], self._refresh[refresh] = now + timedelta(hours=2), now + timedelta(days=90)
        return Reply(200, {**ACCOUNT, "accessJwt": access, "refreshJwt": refresh})

    def _get(self, query: dict[str, str]) -> Reply:
        found = self._records.get(f"at://{query['repo']}/{query['collection']}/{query['rkey']}")
        return Reply(200, found) if found else _error(400, "RecordNotFound", "Could not locate record")

    def _create(self, body: dict[str, Any]) -> Reply:
        if fault := _fault_in(body):
            return _error(400, "InvalidRequest", fault)
        for named in body["record"].get("reply", {}).values():
            if self._records[named["uri"]]["cid"] != named["cid"]:
                return _error(400, "InvalidRequest", "Record/reply names no such version")
        uri = f"at://{ACCOUNT['did']}/{POSTS}/{body['rkey']}"
        if uri in self._records:
            return _error(500, "InternalServerError", "Internal Server Error")
        made = {"uri": uri, "cid": f"bafyrei{hashlib.sha256(repr(body).encode()).hexdigest()[:52]}"}
        self._records[uri] = made | {"value": body["record"]}
        self.keep(".json", body, body["record"]["text"])
        return Reply(200, made, accepted=True)


def _fault_in(body: dict[str, Any]) -> str | None:
    record = body["record"]
    raw = record["text"].encode()
    if (body["repo"], body["collection"], record["$type"]) != (ACCOUNT["did"], POSTS, POSTS):
        return "Invalid repo, collection or $type"
    if not re.fullmatch("[234567a-j][234567a-z]{12}", body["rkey"]):
        return "Invalid record key: must be a TID"
    if len(raw) > 3000 or len(regex.findall(r"\X", record["text"])) > 300:
        return "Record/text must not be longer than 300 graphemes"
    if not re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z", record["createdAt"]):
        return "Record/createdAt must be a valid datetime"
    for facet in record.get("facets", []):
        # The real server takes any offsets and shows a broken link. Here that is caught.
        covered = raw[facet["index"]["byteStart"] : facet["index"]["byteEnd"]].decode()
        if facet["features"][0]["uri"] != (covered if "://" in covered[:8] else f"https://{covered}"):
            return "Record/facets does not cover its link"
    return None


def _error(status: int, name: str, message: str) -> Reply:
    return Reply(status, {"error": name, "message": message})
