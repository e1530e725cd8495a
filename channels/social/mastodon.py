"""Mastodon. Its idempotency key makes a repeat safe for an hour, and after that the account's posts are searched."""

import html
import re
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import httpx
from pydantic import Field, SecretStr

from channels.base import OFTEN, ChannelSettings, Ended, Job, Reading
from channels.social import counting
from channels.social.network import Network, Post, over
from channels.stand_ins.social.mastodon import MastodonServer
from channels.transports.http import SecureUrl, json_of
from channels.transports.json_replies import field, until_reset
from workflows.outcomes import Outcome
from workflows.rendering import Rendering
from workflows.vocabulary import Frozen

PAGE = 40


class MastodonSettings(ChannelSettings):
    url: SecureUrl
    token: SecretStr


class MastodonOptions(Frozen):
    limit: int = Field(default=500, ge=100)
    """The server's longest post."""


class Mastodon(Network[MastodonSettings, MastodonOptions]):
    Settings = MastodonSettings
    Options = MastodonOptions
    stand_in = MastodonServer
    network = "Mastodon"
    check_every = OFTEN

    @classmethod
    def excess(cls, options: MastodonOptions, text: str) -> str | None:
        return over(counting.on_mastodon(text), options.limit)

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        # The server keeps a key for an hour. The margin is for a slow request.
        return timedelta(minutes=55)

    def send(self, job: Job) -> Outcome:
        language = job.rendering.data["language"].partition("-")[0]
        status = {"status": job.rendering.text, "visibility": "public", "language": language}
        post = partial(self._call, job, "POST", "v1/statuses", {"Idempotency-Key": job.key})
        reply = self.as_reply(job, lambda parent: post(json=status | ({"in_reply_to_id": parent} if parent else {})))
        posted = self.posted(*json_of(reply, lambda post: (str(post["id"]), post["url"])))
        return self.checked(job, posted, self._search)

    def look_up(self, job: Job) -> Outcome:
        return self.searched(job, self._search)

    def readings(self) -> list[Reading]:
        reply = self._call(None, "GET", "v1/accounts/verify_credentials")
        readings = [Reading("credentials", "ok", f"Signed in as @{json_of(reply, lambda me: me['acct'])}.")]
        server = self._call(None, "GET", "v2/instance")
        limit = json_of(server, lambda about: int(about["configuration"]["statuses"]["max_characters"]))
        if limit < self.options(self.spec).limit:
            said = f"The server takes {limit} characters. Set the channel's `limit` option in the playbook to that."
            readings.append(Reading("length", "error", said))
        # Servers before 4.3 do not list the scopes.
        scopes = json_of(self._call(None, "GET", "v1/apps/verify_credentials"), lambda app: app.get("scopes"))
        if scopes is not None and not {"write", "write:statuses"} & set(scopes):
            said = "The token may not post. Give its application the write:statuses scope, then make a new token."
            readings.append(Reading("permission", "error", said))
        return readings + self.http.drift(reply)

    def _search(self, job: Job, since: datetime) -> Outcome:
        account = json_of(self._call(None, "GET", "v1/accounts/verify_credentials"), lambda me: me["id"])
        reply = self._call(job, "GET", f"v1/accounts/{account}/statuses", params={"limit": PAGE})
        posts = json_of(reply, lambda statuses: [_post(status) for status in statuses])
        return self.among(posts, job, since, reply, whole=len(posts) < PAGE)

    def _call(
        self, job: Job | None, method: str, path: str, headers: dict[str, str] | None = None, **arguments: Any
    ) -> httpx.Response:
        headers = {"Authorization": f"Bearer {self.settings.token.get_secret_value()}", **(headers or {})}
        url = f"{self.settings.url.rstrip('/')}/api/{path}"
        reply = self.http.request(job, method, url, headers=headers, **arguments)
        if not reply.is_success:
            failure = self.http.failure(reply, field(reply, "error"))
            raise Ended(until_reset(failure, reply.headers.get("X-RateLimit-Reset", ""), self.clock()))
        return reply


def _post(status: dict[str, Any]) -> Post:
    text = html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"<br ?/?>|</p>", "\n", status["content"])))
    return Post(str(status["id"]), text, datetime.fromisoformat(status["created_at"]), status["url"])
