"""A post on the agency's WordPress site, found again by its slug."""

import hashlib
import html
import re
from dataclasses import replace
from typing import Any

import httpx
from pydantic import SecretStr

from channels.base import OFTEN, ChannelSettings, Ended, Job, Reading
from channels.formats.whole_texts import in_full, update_label
from channels.social import doubles
from channels.social.counting import LINK
from channels.stand_ins.wordpress import WordPressServer
from channels.transports.http import HttpChannel, SecureUrl, json_of
from channels.transports.json_replies import field, probing
from workflows.message import Message
from workflows.outcomes import Accepted, NotSent, Outcome, Refused
from workflows.playbook import ChannelSpec, Playbook
from workflows.prose import listed
from workflows.rendering import Rendering
from workflows.vocabulary import Frozen, Medium, MessageKind

REPLACED = "A newer message replaces this one:"
MOST_COPIES = 9
STAMPS = {
    MessageKind.RETRACTION: "SENT BY MISTAKE: ",
    MessageKind.CANCEL: "CANCELED: ",
    MessageKind.ALL_CLEAR: "ENDED: ",
}
"""What goes before the headline of a post that such a message follows."""
OUTDATED = "REPLACED: "
EXPIRED = "NO LONGER UPDATED: "
"""Not "expired", which could be read as "safe now"."""
_STAMPED = re.compile(rf"\A(?:{'|'.join([*STAMPS.values(), OUTDATED, EXPIRED])})")
# WordPress runs shortcodes, and turns `--` into a dash, `4x4` into a product and `:(` into a face.
_REWRITTEN = re.compile(r"[\[\]]|-(?=-)|(?<=-)-|(?<=\d)x(?=\d)|(?<!\S)[:;8](?=-?[()|?PDox])")


class WordPressSettings(ChannelSettings):
    url: SecureUrl
    """The site's home page."""
    user: str
    app_password: SecretStr
    categories: tuple[int, ...] = ()


class WordPressOptions(Frozen):
    sticky: bool = False
    """Pin the post to the top of the site, until it expires or a later message of the incident replaces it."""


class WordPress(HttpChannel[WordPressSettings, WordPressOptions]):
    Settings = WordPressSettings
    Options = WordPressOptions
    stand_in = WordPressServer
    media = frozenset({Medium.WEB})
    can_look_up = True
    check_every = OFTEN
    acts_at_expiry = True

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        blocks = [list(block) for block in in_full(message)]
        rendering = Rendering(
            destination="Post",
            title=message.mark(update_label(message, "en") + message.plain().headline),
            text="\n\n".join(text for _, text in blocks),
            data={"blocks": blocks, "sticky": cls.options(spec).sticky},
        )
        return [rendering]

    def send(self, job: Job) -> Outcome:
        post = {
            "title": _as_text(job.rendering.title),
            "content": "\n".join(_block(language, text) for language, text in job.rendering.data["blocks"]),
            "status": "publish",
            "slug": _slug(job.key),
            "sticky": job.rendering.data["sticky"],
            "comment_status": "closed",
        }
        if self.settings.categories:
            post["categories"] = self.settings.categories
        made = json_of(self._call(job, "POST", "posts", json=post))
        if not doubles.resent(job):
            return self._published(job, made)
        try:
            copies = self._copies(job)
        except Ended:
            return doubles.after_look_up(job, self._published(job, made), self.spec.title)
        return self._one_of(job, copies if made["id"] in [copy["id"] for copy in copies] else [*copies, made])

    def look_up(self, job: Job) -> Outcome:
        copies = self._copies(job)
        found = self._one_of(job, copies) if copies else NotSent("The post is not on the site.")
        return doubles.after_look_up(job, found, self.spec.title)

    def at_expiry(self, message: Message, evidence: dict[str, Any]) -> None:
        if post := self._find(None, evidence["slug"]):
            title = post["title"]["raw"]
            stamp = EXPIRED if message.warns and not _STAMPED.match(title) else ""
            self._call(None, "POST", f"posts/{post['id']}", json={"title": stamp + title, "sticky": False})

    def probe(self, playbook: Playbook) -> list[Reading]:
        return probing(self._readings)

    def check_in(self, playbook: Playbook) -> list[Reading]:
        return self._readings()

    def _readings(self) -> list[Reading]:
        reply = self._call(None, "GET", "users/me", params={"context": "edit"})
        name, may = json_of(reply, lambda me: (me["name"], dict(me["capabilities"])))
        readings = [Reading("credentials", "ok", f"Signed in as {name}.")]
        if not may.get("publish_posts"):
            readings.append(Reading("permission", "error", "This user may not publish. Make it an Author."))
        if missing := self._missing_categories():
            said = (
                f"The site has no category {listed(missing)}, and would file the post under none. Correct the number."
            )
            readings.append(Reading("categories", "warning", said))
        return readings + self.http.drift(reply)

    def _missing_categories(self) -> list[str]:
        if not (wanted := [str(number) for number in self.settings.categories]):
            return []
        reply = self._call(None, "GET", "categories", params={"include": ",".join(wanted), "per_page": "100"})
        known = json_of(reply, lambda categories: {str(category["id"]) for category in categories})
        return [number for number in wanted if number not in known]

    def _copies(self, job: Job) -> list[dict[str, Any]]:
        """The delivery's posts, oldest first. WordPress adds a number to a slug that is taken."""
        slug = _slug(job.key)
        numbered = [f"{slug}-{number}" for number in range(2, MOST_COPIES + 1)] if doubles.resent(job) else []
        return sorted(self._with_slugs(job, [slug, *numbered]), key=lambda post: post["id"])

    def _one_of(self, job: Job, copies: list[dict[str, Any]]) -> Outcome:
        """Keep the first. The others become drafts, since a later message would point onward from one post only."""
        kept, *extra = [post for post in copies if post["status"] == "publish"] or copies[:1]
        removed = True
        try:
            for post in extra:
                self._call(job, "POST", f"posts/{post['id']}", json={"status": "draft", "sticky": False})
        except Ended:
            removed = False
        outcome = self._published(job, kept)
        if extra and isinstance(outcome, Accepted):
            return doubles.with_extra(outcome, [post["link"] for post in extra], self.spec.title, removed)
        return outcome

    def _published(self, job: Job, post: dict[str, Any]) -> Outcome:
        evidence = {"id": post["id"], "link": post["link"], "slug": post["slug"]}
        if post["status"] != "publish":
            return Refused(f"The site kept the post as `{post['status']}`. Publish it there by hand.", evidence)
        accepted = Accepted(f"Published at {post['link']}", evidence)
        try:
            for earlier in job.earlier:
                slug = earlier.evidence.get("slug") or _slug(earlier.reference)
                # An ending that is itself replaced was not the mistake, and has not ended.
                stamp = STAMPS.get(job.message.kind, OUTDATED) if earlier.kind not in STAMPS else OUTDATED
                self._point_onward(job, slug, post["link"], stamp)
        except Ended as ended:
            said = f"An earlier post on {self.spec.title} does not point to this one. Edit it by hand."
            return replace(accepted, notice=f"{said} {ended.outcome.detail}")
        return accepted

    def _point_onward(self, job: Job, slug: str, link: str, stamp: str) -> None:
        """People come to the old post by shared links, and must not take it as current."""
        if not (post := self._find(job, slug)):
            return
        target = html.escape(link)
        pointer = f'<p><strong>{REPLACED} <a href="{target}">{_as_text(job.rendering.title)}</a></strong></p>\n'
        content = re.sub(rf"\A<p><strong>{REPLACED}.*\n", "", post["content"]["raw"])
        # The home page shows the headline in large type, and may show nothing else.
        title = stamp + _STAMPED.sub("", post["title"]["raw"])
        if (title, pointer + content) != (post["title"]["raw"], post["content"]["raw"]):
            changes = {"title": title, "content": pointer + content, "sticky": False}
            self._call(job, "POST", f"posts/{post['id']}", json=changes)

    def _find(self, job: Job | None, slug: str) -> dict[str, Any] | None:
        return next(iter(self._with_slugs(job, [slug])), None)

    def _with_slugs(self, job: Job | None, slugs: list[str]) -> list[dict[str, Any]]:
        # The last value gets past a cache in front, which might hold an earlier empty answer.
        query = {"slug": ",".join(slugs), "context": "edit", "status": "publish,future,draft,pending,private"}
        reply = self._call(job, "GET", "posts", params=query | {"_": str(self.clock().timestamp())})
        found: list[dict[str, Any]] = json_of(reply, lambda posts: [post for post in posts if post["slug"] in slugs])
        return found

    def _call(self, job: Job | None, method: str, path: str, **arguments: Any) -> httpx.Response:
        # Unlike /wp-json/, this form works whatever the site's permalink setting.
        query = {"rest_route": f"/wp/v2/{path}"} | arguments.pop("params", {})
        auth = (self.settings.user, self.settings.app_password.get_secret_value())
        reply = self.http.request(
            job, method, f"{self.settings.url.rstrip('/')}/", auth=auth, params=query, **arguments
        )
        if reply.status_code == 401:
            said = "Check the user and its application password, and that the web server passes on the sign-in header."
            raise Ended(Refused(f"WordPress did not take the sign-in. {said}"))
        if reply.is_redirect:
            raise Ended(Refused("The site answered with a redirect. Give the exact address of its home page."))
        if not reply.is_success:
            raise Ended(self.http.failure(reply, field(reply, "message")))
        return reply


def _slug(key: str) -> str:
    """WordPress rewrites a slug that has capitals or doubled hyphens, so the key cannot serve as it is."""
    return f"alert-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def _as_text(text: str) -> str:
    pieces = _REWRITTEN.split(text)
    kept = [f"&#{ord(found)};" for found in _REWRITTEN.findall(text)]
    return "".join(html.escape(piece) + after for piece, after in zip(pieces, [*kept, ""], strict=True))


def _block(language: str, text: str) -> str:
    return "\n".join(f'<p lang="{language}">{_linked(paragraph)}</p>' for paragraph in text.split("\n\n"))


def _linked(paragraph: str) -> str:
    """A link is always an anchor, since WordPress would embed the page behind a bare one."""
    pieces, done = [], 0
    for link in LINK.finditer(paragraph):
        pieces += [_as_text(paragraph[done : link.start()]), f'<a href="{_as_text(link[0])}">{_as_text(link[0])}</a>']
        done = link.end()
    # An excerpt drops the tag, and would join the words on either side.
    return "".join([*pieces, _as_text(paragraph[done:])]).replace("\n", " <br>")
