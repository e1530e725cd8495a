"""What the social networks share: choosing each language's post, and knowing it again on the account's timeline."""

import re
import unicodedata
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import partial
from typing import ClassVar

import httpx

from channels.base import Ended, Job, P, Reading, S
from channels.formats.whole_texts import fullest, fullest_marked, language_name, wordings
from channels.social import doubles
from channels.social.counting import LINK_OR_DOMAIN
from channels.transports.http import HttpChannel
from channels.transports.json_replies import probing
from workflows.message import Message
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem, error
from workflows.rendering import Rendering
from workflows.vocabulary import Medium

Search = Callable[[Job, datetime], Outcome]
"""Looks for the job's post among those made since a time."""


@dataclass(frozen=True)
class Post:
    id: str
    text: str
    created: datetime
    link: str


class Network(HttpChannel[S, P]):
    media = frozenset({Medium.SOCIAL})
    can_look_up = True
    network: ClassVar[str]

    @classmethod
    @abstractmethod
    def excess(cls, options: P, text: str) -> str | None:
        """How the text is over the limit, or None where it fits."""

    @classmethod
    def fits(cls, options: P, text: str) -> bool:
        return cls.excess(options, text) is None

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        options, problems = cls.options(spec), []
        for language in message.languages:
            if excess := cls.excess(options, fullest(wordings(message, language), partial(cls.fits, options))):
                said = (
                    f"No {language_name(language)} text fits a post on {cls.network}: the shortest is {excess}. "
                    "Write a shorter wea_90, or clear the social check box."
                )
                problems.append(error("social-length", f"text.{language}.wea_90", said))
        return problems

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        fits = partial(cls.fits, cls.options(spec))
        return [
            Rendering(
                destination=language_name(language),
                text=fullest_marked(message, wordings(message, language), fits),
                data={"language": language},
            )
            for language in message.languages
        ]

    @abstractmethod
    def readings(self) -> list[Reading]:
        """What the probe finds. It may raise `Ended`."""

    def probe(self, playbook: Playbook) -> list[Reading]:
        return probing(self.readings)

    def check_in(self, playbook: Playbook) -> list[Reading]:
        return self.readings()

    def corrected(self, job: Job) -> list[str]:
        """The ids of the posts that this one ends, oldest first. Whoever is shown one should find this under it.

        An update is no reply, since a reply is shown beneath the order that it changes.
        """
        ends = not job.message.warns and not job.message.lifts
        return [earlier.evidence["id"] for earlier in job.earlier if ends and "id" in earlier.evidence]

    def as_reply(self, job: Job, post: Callable[[str | None], httpx.Response]) -> httpx.Response:
        """Post under the last that this one ends. Where that is refused, say since it was deleted, post it alone."""
        for parent in self.corrected(job)[-1:]:
            try:
                return post(parent)
            except Ended as ended:
                if not isinstance(ended.outcome, Refused):
                    raise
        return post(None)

    def posted(self, post_id: str, link: str) -> Accepted:
        return Accepted(f"Posted on {self.network}: {link}", {"id": post_id, "link": link})

    def among(self, posts: Iterable[Post], job: Job, since: datetime, reply: httpx.Response, whole: bool) -> Outcome:
        """Find the job's post in the account's latest. `whole` says that there are no further pages."""
        posts = list(posts)
        earliest = since + self._their_lead(reply) - timedelta(seconds=1)
        older = {earlier.evidence.get("id") for earlier in job.earlier}
        words = _words(job.rendering.text)
        ours = [
            post for post in posts if post.created >= earliest and post.id not in older and _words(post.text) == words
        ]
        if ours:
            first, *extra = sorted(ours, key=lambda post: post.created)
            found = self.posted(first.id, first.link)
            return doubles.with_extra(found, [post.link for post in extra], self.network) if extra else found
        if whole or any(post.created < earliest for post in posts):
            return NotSent(f"The post is not on {self.network}.")
        return Unknown(f"The post is not among the latest {len(posts)} on {self.network}. Look at the account.")

    def searched(self, job: Job, search: Search) -> Outcome:
        """A look-up by searching the account's posts."""
        return doubles.after_look_up(job, search(job, doubles.first_sent(job)), self.network)

    def checked(self, job: Job, posted: Accepted, search: Search) -> Accepted:
        """A post that has just been made, with a notice if an earlier send of it has appeared too."""
        return doubles.after_send(job, posted, lambda: search(job, doubles.first_sent(job)), self.network)

    def after_duplicate(self, search: Callable[[], Outcome]) -> Outcome:
        """The network has these words already, perhaps from an attempt of ours that it was slow to show."""
        try:
            found = search()
        except Ended:
            return Unknown(f"{self.network} has a post with the same words, and did not say which.")
        if isinstance(found, NotSent):
            return Refused(f"{self.network} refuses the same words as an older post. Change the text.")
        if isinstance(found, Accepted):
            return replace(found, detail=f"{self.network} already has these words: {found.evidence['link']}")
        return found

    def _their_lead(self, reply: httpx.Response) -> timedelta:
        """Posts are dated by the network's clock, which need not agree with ours."""
        try:
            return parsedate_to_datetime(reply.headers["Date"]) - self.clock()
        except (KeyError, ValueError, TypeError):
            return -timedelta(minutes=1)


def _words(text: str) -> list[str]:
    """Networks rewrite links, white space and the server's part of a mention."""
    text = re.sub(r"(@\w+)@[\w.-]*\w", r"\1", unicodedata.normalize("NFC", text))
    return LINK_OR_DOMAIN.sub(" ", text).split()


def over(length: int, limit: int, unit: str = "characters") -> str | None:
    return f"{length} {unit}, and the limit is {limit}" if length > limit else None
