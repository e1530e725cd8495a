"""X, through API v2 with OAuth 1.0a, whose tokens need no refresh that could fail in an emergency."""

import html
import logging
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, Literal
from urllib.parse import urlencode

import httpx
from oauthlib.oauth1 import Client
from pydantic import SecretStr

from channels.base import ChannelSettings, Ended, Job, NoOptions, Reading
from channels.social import counting
from channels.social.network import Network, Post, over
from channels.stand_ins.social.x import XServer
from channels.transports.http import SecureUrl, json_of
from channels.transports.json_replies import field, until_reset
from workflows.outcomes import Outcome

LIMIT = 280
ID_EPOCH = datetime(2010, 11, 4, 1, 42, 54, 657_000, UTC)

# oauthlib logs tokens and signatures at DEBUG.
logging.getLogger("oauthlib").setLevel(logging.WARNING)


class XSettings(ChannelSettings):
    url: SecureUrl
    api_key: SecretStr
    api_secret: SecretStr
    access_token: SecretStr
    access_secret: SecretStr


class X(Network[XSettings, NoOptions]):
    Settings = XSettings
    Options = NoOptions
    stand_in = XServer
    network = "X"

    @classmethod
    def excess(cls, options: NoOptions, text: str) -> str | None:
        return over(counting.on_x(text), LIMIT)

    def send(self, job: Job) -> Outcome:
        reply = self.as_reply(job, partial(self._publish, job))
        if not reply.is_success:
            return self.after_duplicate(lambda: self._search(job, min(job.message.issued, job.stamped)))
        post_id = json_of(reply, lambda body: body["data"]["id"])
        return self.checked(job, self.posted(post_id, _link(post_id)), self._search)

    def look_up(self, job: Job) -> Outcome:
        return self.searched(job, self._search)

    def readings(self) -> list[Reading]:
        reply = self._me()
        readings = [Reading("credentials", "ok", f"Signed in as @{json_of(reply, lambda me: me['data']['username'])}.")]
        if "write" not in reply.headers.get("x-access-level", "write"):
            said = "The access token can only read. Give the app write permission, then make a new token."
            readings.append(Reading("permission", "error", said))
        return readings + self.http.drift(reply)

    def _publish(self, job: Job, parent: str | None) -> httpx.Response:
        """The reply is a success, or says that the words are a duplicate."""
        post = {"text": job.rendering.text} | ({"reply": {"in_reply_to_tweet_id": parent}} if parent else {})
        reply = self._request(job, "POST", "tweets", json=post)
        return reply if reply.status_code == 403 and "duplicate" in field(reply, "detail") else self._succeeded(reply)

    def _search(self, job: Job, since: datetime) -> Outcome:
        account = json_of(self._me(), lambda me: me["data"]["id"])
        start = (since - timedelta(minutes=10)).astimezone(UTC)
        query = urlencode({"start_time": f"{start:%Y-%m-%dT%H:%M:%SZ}", "max_results": 100})
        reply = self._succeeded(self._request(job, "GET", f"users/{account}/tweets?{query}"))
        # With no posts there is no `data`. An error can also come as HTTP 200, but then has no `meta`.
        posts, more = json_of(
            reply, lambda body: (list(map(_post, body.get("data", []))), body["meta"].get("next_token"))
        )
        return self.among(posts, job, since, reply, whole=not more)

    def _me(self) -> httpx.Response:
        return self._succeeded(self._request(None, "GET", "users/me"))

    def _request(self, job: Job | None, method: Literal["GET", "POST"], path: str, **arguments: Any) -> httpx.Response:
        settings = self.settings
        signer = Client(
            settings.api_key.get_secret_value(),
            settings.api_secret.get_secret_value(),
            settings.access_token.get_secret_value(),
            settings.access_secret.get_secret_value(),
            timestamp=str(int(self.clock().timestamp())),
        )
        # A JSON body is no part of an OAuth 1.0a signature.
        url, headers, _ = signer.sign(f"{settings.url.rstrip('/')}/2/{path}", method)
        return self.http.request(job, method, url, headers=headers, **arguments)

    def _succeeded(self, reply: httpx.Response) -> httpx.Response:
        if reply.is_success:
            return reply
        said = field(reply, "detail") or field(reply, "title")
        if reply.status_code == 402:
            said = "The account's prepaid credit is used up. Add credit in X's developer console."
        reset = reply.headers.get("x-rate-limit-reset", "")
        raise Ended(until_reset(self.http.failure(reply, said), reset, self.clock()))


def _post(post: dict[str, Any]) -> Post:
    # The id holds the time. X's own documents disagree on how to ask for it as a field.
    created = ID_EPOCH + timedelta(milliseconds=int(post["id"]) >> 22)
    return Post(post["id"], html.unescape(post["text"]), created, _link(post["id"]))


def _link(post_id: str) -> str:
    return f"https://x.com/i/status/{post_id}"
