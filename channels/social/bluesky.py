"""Bluesky. The post's record key comes from the delivery, so it can exist only once, and a look-up is exact."""

import hashlib
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx
from pydantic import SecretStr

from channels.base import OFTEN, ChannelSettings, Ended, Job, NoOptions, Reading
from channels.social import counting
from channels.social.network import Network, over
from channels.stand_ins.social.bluesky import BlueskyServer
from channels.transports.deadline import seconds_left
from channels.transports.http import SecureUrl, json_of
from channels.transports.json_replies import field, until_reset
from workflows.outcomes import NotSent, Outcome, Unknown
from workflows.playbook import ChannelSpec
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Mode

GRAPHEMES = 300
BYTES = 3000
COLLECTION = "app.bsky.feed.post"
RENEW_AFTER = timedelta(minutes=90)
"""An access token lasts two hours."""
_STALE = {"ExpiredToken", "InvalidToken"}
_SORTABLE_BASE32 = "234567abcdefghijklmnopqrstuvwxyz"


class BlueskySettings(ChannelSettings):
    url: SecureUrl
    handle: str
    app_password: SecretStr


@dataclass(frozen=True, repr=False)
class _Session:
    did: str
    access: str
    refresh: str
    opened: datetime


class Bluesky(Network[BlueskySettings, NoOptions]):
    Settings = BlueskySettings
    Options = NoOptions
    stand_in = BlueskyServer
    network = "Bluesky"
    check_every = OFTEN

    def __init__(self, spec: ChannelSpec, settings: BlueskySettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self._session: _Session | None = None
        # Sign-ins are rationed by the day, so threads share one.
        self._signing_in = threading.Lock()

    @classmethod
    def excess(cls, options: NoOptions, text: str) -> str | None:
        return over(len(counting.graphemes(text)), GRAPHEMES) or over(len(text.encode()), BYTES, "bytes")

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        return timedelta(days=31)

    def send(self, job: Job) -> Outcome:
        record: dict[str, Any] = {
            "$type": COLLECTION,
            "text": job.rendering.text,
            "createdAt": f"{job.stamped.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z",
            "langs": [job.rendering.data["language"]],
            "facets": link_facets(job.rendering.text),
        }
        for parent in self.corrected(job)[-1:]:
            record |= self._under(job, parent)
        post = {"repo": self._signed_in().did, "collection": COLLECTION, "rkey": record_key(job), "record": record}
        reply = self._call(job, "POST", "repo.createRecord", json=post)
        if reply.is_success:
            return self._found(reply)
        # A key that is taken is answered with a plain HTTP 500, or by newer servers with an error that says so.
        if reply.is_server_error or "exists" in reply.text.lower():
            try:
                found = self.look_up(job)
            except Ended:
                found = None
            return found if found and not isinstance(found, NotSent) else Unknown(self._failure(reply).detail)
        return self._failure(reply)

    def look_up(self, job: Job) -> Outcome:
        query = {"repo": self._signed_in().did, "collection": COLLECTION, "rkey": record_key(job)}
        reply = self._call(job, "GET", "repo.getRecord", params=query)
        if reply.is_success:
            return self._found(reply)
        if field(reply, "error") == "RecordNotFound":
            return NotSent("The post is not on Bluesky.")
        return Unknown(self._failure(reply).detail)

    def readings(self) -> list[Reading]:
        reply = self._call(None, "GET", "server.getSession")
        if not reply.is_success:
            raise Ended(self._failure(reply))
        if field(reply, "active") == "False":
            return [Reading("credentials", "error", "The account is suspended or deactivated.")]
        return [Reading("credentials", "ok", f"Signed in as @{field(reply, 'handle')}."), *self.http.drift(reply)]

    def _under(self, job: Job, uri: str) -> dict[str, Any]:
        """What makes a post a reply to that one. Nothing where it cannot be read, since a correction must go."""
        query = {"repo": self._signed_in().did, "collection": COLLECTION, "rkey": uri.rpartition("/")[2]}
        try:
            found = self._call(job, "GET", "repo.getRecord", params=query)
            parent, thread = json_of(found, lambda post: ({"uri": uri, "cid": post["cid"]}, post["value"].get("reply")))
        except Ended:
            return {}
        return {"reply": {"root": thread["root"] if thread else parent, "parent": parent}}

    def _found(self, reply: httpx.Response) -> Outcome:
        uri, parts = json_of(reply, lambda body: (body["uri"], body["uri"].split("/")))
        return self.posted(uri, f"https://bsky.app/profile/{parts[2]}/post/{parts[-1]}")

    def _call(self, job: Job | None, method: str, name: str, **arguments: Any) -> httpx.Response:
        session = self._signed_in()
        reply = self.http.request(job, method, self._url(name), headers=_bearer(session.access), **arguments)
        if reply.status_code == 401 or field(reply, "error") in _STALE:
            session = self._signed_in(stale=session)
            reply = self.http.request(job, method, self._url(name), headers=_bearer(session.access), **arguments)
        return reply

    def _signed_in(self, stale: _Session | None = None) -> _Session:
        if not self._signing_in.acquire(timeout=seconds_left(self.settings.timeout)):
            raise Ended(NotSent("Another post's sign-in did not end in time."))
        try:
            session = self._session
            if session is None or session is stale or self.clock() - session.opened > RENEW_AFTER:
                session = self._session = self._sign_in(session)
            return session
        finally:
            self._signing_in.release()

    def _sign_in(self, old: _Session | None) -> _Session:
        reply = None
        if old:
            url = self._url("server.refreshSession")
            reply = self.http.before_sending(None, "POST", url, headers=_bearer(old.refresh))
        if reply is None or not reply.is_success:
            handle = self.settings.handle.strip().removeprefix("@")
            account = {"identifier": handle, "password": self.settings.app_password.get_secret_value()}
            reply = self.http.before_sending(None, "POST", self._url("server.createSession"), json=account)
        if not reply.is_success:
            raise Ended(self._failure(reply))
        did, access, refresh = (field(reply, name) for name in ("did", "accessJwt", "refreshJwt"))
        if not (did and access):
            raise Ended(NotSent("The reply to the sign-in could not be read."))
        return _Session(did, access, refresh, self.clock())

    def _url(self, name: str) -> str:
        return f"{self.settings.url.rstrip('/')}/xrpc/com.atproto.{name}"

    def _failure(self, reply: httpx.Response) -> Outcome:
        failure = self.http.failure(reply, field(reply, "message") or field(reply, "error"))
        return until_reset(failure, reply.headers.get("RateLimit-Reset", ""), self.clock())


def record_key(job: Job) -> str:
    """A timestamp identifier, as posts must have: microseconds, then ten more bits.

    The seconds are the message's and the rest is from the delivery's key, so even a fresh send has the same one.
    """
    digest = int.from_bytes(hashlib.sha256(f"{job.key} {job.rendering.destination}".encode()).digest()[:8])
    number = (int(job.message.issued.timestamp()) * 1_000_000 << 10) + digest % (1_000_000 << 10)
    return "".join(_SORTABLE_BASE32[number >> shift & 31] for shift in range(60, -1, -5))


def link_facets(text: str) -> list[dict[str, Any]]:
    """Without these a link is plain text. Offsets are in UTF-8 bytes."""
    return [
        {
            "index": {"byteStart": len(text[: link.start()].encode()), "byteEnd": len(text[: link.end()].encode())},
            "features": [{"$type": "app.bsky.richtext.facet#link", "uri": "https://" * bool(link["ending"]) + link[0]}],
        }
        for link in counting.LINK_OR_DOMAIN.finditer(text)
        if not link["ending"] or link["ending"].lower() in counting.SURE_ENDINGS | {"us"}
    ]


def _bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}
