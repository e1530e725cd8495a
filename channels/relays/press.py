"""A news release: drafted for the communications office, which edits it and releases it to the media list."""

import re
from dataclasses import replace
from typing import Self

from pydantic import model_validator

from channels.base import Job, NoOptions, Reading
from channels.formats.paper import Block, Heading, PageBreak, Text
from channels.relays.base import EMAIL, Relay, rendering_of
from channels.relays.phrases import full_text
from channels.relays.settings import RequestSettings
from channels.relays.sheet import Part, kind_label, opening, part
from channels.stand_ins.relay import PressStandIn
from channels.transports.mail import EmailAddresses, Mail
from workflows import incident
from workflows.message import HEADLINE_LIMIT, TEST_MARK, Message, full_time
from workflows.outcomes import Outcome, Refused
from workflows.playbook import ChannelSpec, Playbook
from workflows.reading.documents import validate
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Frozen, Medium, MessageKind, Mode

MEDIA_LIST = "media list"
CONTACT = "Media contact:"
_NOTE = re.compile(
    r"\[+[^\[\]\n]*\]*|\{+[^{}\n]*\}*|<<[^<>\n]*>*|\((?:CHECK|CONFIRM|VERIFY|TODO)[^()\n]*\)?|\b(?:TK|TBD|TODO|XXX+)\b"
)
STEPS = (Step(key="released", label="Released to the media", reaches=Medium.PRESS),)


class PressSettings(RequestSettings):
    media_list: EmailAddresses = ()
    media_contact: incident.Line = ""
    """Whom reporters may call or write to. It is published, so it is never taken from `phone` or `email`."""

    @model_validator(mode="after")
    def _list_can_be_mailed(self) -> Self:
        if self.media_list and not self.smtp:
            raise ValueError("Add `smtp`: the media list needs a mail server.")
        return self


class _Edit(Frozen):
    release: incident.Text


class Press(Relay[PressSettings, NoOptions]):
    Settings = PressSettings
    Options = NoOptions
    stand_in = PressStandIn
    media = frozenset({Medium.PRESS})

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        draft = _draft(message)
        ask = "Please review the draft that follows, change what you need to, and release it to the media."
        if Medium.EAS in message.media and message.kind is not MessageKind.CANCEL:
            ask = f"Activation of the Emergency Alert System (EAS) is approved for this message. {ask}"
        parts = [
            *opening(message, "Request for a News Release"),
            Part(slot="addresses"),
            Part(slot="stamp"),
            part(Text(f"{ask} Coordinate with the state's and the towns' information officers.", 13, bold=True)),
            part(PageBreak(), *_pages(message, draft)),
        ]
        script = (
            f"Call {spec.title} and say:\nThis is the duty officer for {message.source}. "
            f"We have a draft news release for you: {message.plain().headline}\n"
            "Please review it, release it, and tell me when it has gone."
        )
        title = f"Draft news release: {message.plain().headline}"
        return [
            rendering_of(
                message,
                media,
                destination=spec.title,
                title=title,
                parts=parts,
                steps=STEPS,
                script=script,
                data={"release": draft},
            )
        ]

    @classmethod
    def draft(cls, rendering: Rendering) -> str:
        """The release alone, without the note to the office: the text to offer for editing."""
        return str(rendering.data["release"])

    @classmethod
    def is_edit(cls, rendering: Rendering, text: str | None) -> bool:
        """False for a blank, and for the approved words however they are spaced."""
        return (text or "").split() not in ([], rendering.text.split(), cls.draft(rendering).split())

    @classmethod
    def notes_in(cls, rendering: Rendering, text: str | None) -> list[str]:
        """What looks like a note to oneself, such as `[CHECK: 3 injured?]`, and was not in the approved draft."""
        approved = set(_NOTE.findall(cls.draft(rendering)))
        return [note for note in dict.fromkeys(_NOTE.findall(text or "")) if note not in approved]

    @classmethod
    def release(
        cls, spec: ChannelSpec, message: Message, rendering: Rendering, edited_text: str | None, contact: str = ""
    ) -> Rendering:
        """What goes to the media list. Its first line is its headline, and a blank edit releases the draft."""
        words = validate(_Edit, {"release": edited_text or ""}).release
        if not cls.is_edit(rendering, words):
            words = cls.draft(rendering)
        if contact and not names_a_contact(words):
            words = f"{words}\n\n{CONTACT} {contact}"
        if message.mode is not Mode.LIVE:
            words = words.removeprefix(TEST_MARK)
        headline = words.partition("\n")[0]
        words = message.mark(words)
        return rendering_of(
            message,
            (Medium.PRESS,),
            destination=MEDIA_LIST,
            title=headline if len(headline) <= HEADLINE_LIMIT else message.plain().headline,
            parts=[part(*_pages(message, words))],
            steps=(),
            script="",
            data={"release": words},
        )

    def as_released(self, message: Message, rendering: Rendering, edited_text: str | None) -> Rendering:
        """With this site's media contact. A preview and the release itself both come from here."""
        return self.release(self.spec, message, rendering, edited_text, self.settings.media_contact)

    @property
    def has_media_list(self) -> bool:
        return bool(self.settings.media_list)

    def transports(self, rendering: Rendering) -> tuple[str, ...]:
        return super().transports(rendering) if rendering.relay else (EMAIL,)

    def send(self, job: Job) -> Outcome:
        if not job.rendering.relay and not self.has_media_list:
            return Refused("The channel's settings give no `media_list`. Send the release to the media by hand.")
        return super().send(job)

    def mail(self, job: Job, blocks: list[Block]) -> Mail:
        if job.rendering.relay:
            return super().mail(job, blocks)
        mail = Mail(self.settings.media_list, job.rendering.title, job.rendering.text, hidden=True)
        return replace(mail, pdf=self.paper(self.spec, job), pdf_name="news-release.pdf")

    def probe(self, playbook: Playbook) -> list[Reading]:
        listed = self.mailer.probe(self.settings.media_list) if self.mailer and self.has_media_list else []
        readings = super().probe(playbook) + [replace(reading, name=MEDIA_LIST) for reading in listed]
        if self.has_media_list and not self.settings.media_contact:
            readings.append(Reading("media contact", "warning", "Set a media contact, so that reporters can call."))
        return readings


def names_a_contact(words: str) -> bool:
    return re.search(r"(?im)^\s*(?:media |press )?contacts?:\s*\S", words) is not None


def _draft(message: Message) -> str:
    english = full_text(message)
    if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
        english.append(f"Area: {message.area.description}\nIn effect until: {message.in_effect_until}")
    if message.link_to_add:
        english.append(f"More information: {message.more_info}")
    texts = [english, *(full_text(message, language) for language in message.languages[1:])]
    return "\n\n".join(message.mark("\n\n".join(text)) for text in texts if text)


def _pages(message: Message, words: str) -> list[Block]:
    headline, _, rest = words.partition("\n")
    kind = (label := kind_label(message)) and f" - {label}"
    dateline = f"For immediate release. {message.source}, {full_time(message.local(message.issued))}"
    top: list[Block] = [Heading(message.mark(f"NEWS RELEASE{kind}"), 22), Text(dateline)]
    if len(headline) > HEADLINE_LIMIT + len(TEST_MARK):
        return [*top, Text(words, 13)]
    return [*top, Heading(headline, 18), Text(rest.strip(), 13)]
