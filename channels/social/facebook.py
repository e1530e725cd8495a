"""A Facebook Page, through the Graph API."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx
from pydantic import Field, SecretStr

from channels.base import EACH_MINUTE, ChannelSettings, Ended, Job, NoOptions, Reading
from channels.social.network import Network, Post, over
from channels.stand_ins.social.facebook import FacebookServer
from channels.transports.http import SecureUrl, json_of
from channels.transports.json_replies import field
from workflows.outcomes import Accepted, NotSent, Outcome, Unknown
from workflows.prose import listed

LIMIT = 63_206
DUPLICATE = "506"
TEMPORARY = {"1", "2"}
RATE_LIMITED = {"4", "17", "32", "341", "613", "80001"}
SCOPES = ("pages_manage_posts", "pages_read_engagement", "pages_manage_engagement")
"""To post, to look a post up, and to comment on one."""
RENEW_BEFORE = timedelta(days=30)


class FacebookSettings(ChannelSettings):
    url: SecureUrl
    version: str = Field(default="v26.0", pattern=r"^v\d+\.\d+$")
    page_id: str = Field(pattern=r"^\d+$", coerce_numbers_to_str=True)
    token: SecretStr
    """The Page's own access token."""


class Facebook(Network[FacebookSettings, NoOptions]):
    Settings = FacebookSettings
    Options = NoOptions
    stand_in = FacebookServer
    network = "Facebook"
    check_every = EACH_MINUTE

    @classmethod
    def excess(cls, options: NoOptions, text: str) -> str | None:
        return over(len(text), LIMIT)

    def send(self, job: Job) -> Outcome:
        # The link stays in the text: as `link`, a page that Facebook cannot fetch would fail the whole post.
        reply = self._request(job, "POST", f"{self.settings.page_id}/feed", json={"message": job.rendering.text})
        if field(reply, "error", "code") == DUPLICATE:
            return self.after_duplicate(lambda: self._search(job, min(job.message.issued, job.stamped)))
        post_id = json_of(self._succeeded(reply), lambda body: body["id"])
        return self._commented(job, self.checked(job, self.posted(post_id, _link(post_id)), self._search))

    def look_up(self, job: Job) -> Outcome:
        found = self.searched(job, self._search)
        return self._commented(job, found) if isinstance(found, Accepted) else found

    def readings(self) -> list[Reading]:
        reply = self._succeeded(self._request(None, "GET", "me", params={"fields": "id,name"}))
        owner, name = json_of(reply, lambda me: (me["id"], me["name"]))
        if owner != self.settings.page_id:
            said = f"The token belongs to {name}, and not to the Page in `page_id`. Use the Page's own access token."
            return [Reading("credentials", "error", said)]
        self._feed(1)
        said = f"Signed in as the Page {name}. Posts are public only if the app is in Live mode, which Facebook hides."
        return [Reading("credentials", "ok", said), *self._token_readings(), *self.http.drift(reply)]

    def _token_readings(self) -> list[Reading]:
        query = {"input_token": self.settings.token.get_secret_value()}
        try:
            reply = self._succeeded(self._request(None, "GET", "debug_token", params=query))
            scopes, ends = json_of(reply, lambda body: (set(body["data"]["scopes"]), int(body["data"]["expires_at"])))
        except Ended:
            return [Reading("token", "warning", "Facebook did not say what the token may do, or when it expires.")]
        readings = []
        if missing := [scope for scope in SCOPES if scope not in scopes]:
            said = f"The token lacks {listed(missing)}. Make a new one with that permission."
            readings.append(Reading("permission", "error" if SCOPES[0] in missing else "warning", said))
        if ends and (expires := datetime.fromtimestamp(ends, UTC)) - self.clock() < RENEW_BEFORE:
            readings.append(Reading("token", "warning", f"The token expires on {expires:%Y-%m-%d}. Make a new one."))
        return readings

    def _commented(self, job: Job, posted: Accepted) -> Accepted:
        """A post cannot be a reply here, so the same words also go as a comment on each post that it ends."""
        failed = []
        for post_id in self.corrected(job):
            try:
                self._succeeded(self._request(job, "POST", f"{post_id}/comments", json={"message": job.rendering.text}))
            except Ended:
                failed.append(_link(post_id))
        said = f"The correction may not be under {listed(failed)}. Add it there as a comment." if failed else ""
        return replace(posted, notice=f"{posted.notice} {said}".strip())

    def _search(self, job: Job, since: datetime) -> Outcome:
        reply = self._feed(100)
        posts = json_of(reply, lambda body: [self._post(post) for post in body["data"]])
        return self.among(posts, job, since, reply, whole=not field(reply, "paging", "next"))

    def _feed(self, limit: int) -> httpx.Response:
        query = {"fields": "id,message,created_time,from", "limit": limit}
        # Kept off the record: the feed holds visitors' posts, and its paging links can hold the token.
        return self._succeeded(self._request(None, "GET", f"{self.settings.page_id}/feed", params=query))

    def _post(self, post: dict[str, Any]) -> Post:
        ours = post.get("from", {}).get("id") == self.settings.page_id
        text = post.get("message", "") if ours else ""
        return Post(post["id"], text, datetime.fromisoformat(post["created_time"]), _link(post["id"]))

    def _request(self, job: Job | None, method: str, path: str, **arguments: Any) -> httpx.Response:
        url = f"{self.settings.url.rstrip('/')}/{self.settings.version}/{path}"
        headers = {"Authorization": f"Bearer {self.settings.token.get_secret_value()}"}
        return self.http.request(job, method, url, headers=headers, **arguments)

    def _succeeded(self, reply: httpx.Response) -> httpx.Response:
        """Nearly every error is HTTP 400, so the code decides."""
        code = field(reply, "error", "code")
        if reply.is_success and not code:
            return reply
        # Facebook quotes a malformed token back.
        said = field(reply, "error", "message").replace(self.settings.token.get_secret_value(), "(token)")
        said = f"{said[:250]} (code {code})" if code else said
        if code in RATE_LIMITED:
            raise Ended(NotSent(f"Facebook is limiting requests: {said}", timedelta(minutes=1)))
        raise Ended(Unknown(f"Facebook had a fault: {said}") if code in TEMPORARY else self.http.failure(reply, said))


def _link(post_id: str) -> str:
    return f"https://www.facebook.com/{post_id}"
