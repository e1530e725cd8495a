"""A relay's sheet: the parts that were approved, with slots for what is only known at the send."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from channels.base import Earlier, Job, Official
from channels.formats.paper import AreaMap, Banner, Block, Fields, Heading, PageCount, Table, Text, Ticks
from channels.relays.phrases import ends_a_notice, noun
from channels.relays.settings import RelaySettings
from workflows.message import Message, full_time
from workflows.rendering import Rendering, Step
from workflows.rules.blackout import hushed
from workflows.vocabulary import Frozen, Medium, MessageKind, Mode

ON_AIR = (Medium.EAS, Medium.NWR)

AIR_NOTHING = "It is night, so AIR NOTHING. Only stop the earlier message."

KIND_LABELS = {
    MessageKind.UPDATE: "UPDATE",
    MessageKind.ALL_CLEAR: "ALL CLEAR",
    MessageKind.CANCEL: "CANCEL",
    MessageKind.RETRACTION: "FALSE ALERT - RETRACTION",
}
KIND_MEANINGS = {
    MessageKind.UPDATE: "This replaces the earlier message. If that has not gone out yet, use only this one.",
    MessageKind.ALL_CLEAR: "The warning has ended. Stop giving the earlier warning.",
    MessageKind.CANCEL: "The earlier warning no longer applies. Stop giving it, and do not send it if it has not gone.",
    MessageKind.RETRACTION: "The earlier alert was sent in error. Stop it at once, and give out this correction.",
}
_BESIDE_ANOTHER = {
    MessageKind.ALL_CLEAR: "ONE ENDS, ANOTHER WARNING STANDS",
    MessageKind.CANCEL: "CANCEL ONE, ANOTHER WARNING STANDS",
}
_NOTICE_LABELS = {
    MessageKind.ALL_CLEAR: "NOTICE ENDED",
    MessageKind.CANCEL: "NOTICE CANCELED",
    MessageKind.RETRACTION: "NOTICE SENT IN ERROR - RETRACTION",
}
_NOTICE_MEANINGS = {
    MessageKind.ALL_CLEAR: "The earlier notice no longer applies. Stop giving it.",
    MessageKind.CANCEL: "The earlier notice no longer applies. Stop giving it, and do not send it if it has not gone.",
    MessageKind.RETRACTION: "The earlier notice was sent in error. Stop it at once, and give out this correction.",
}
_WRONG_AREA = (
    "The earlier alert went to the wrong area. The danger may still be real. "
    "Stop that alert at once, and give out this correction."
)
_OUT_OF_DATE = "Stop only this incident's earlier message, which is out of date. Do NOT stop any other warning there."
_ANOTHER_STANDS = "ANOTHER WARNING STANDS THERE. Do NOT stop it. Use these words only. For the earlier request alone:"
_NO_OTHER = "Stop nothing else that is running."
_NONE_EARLIER = "None. The earlier message did not come to you this way."
_NONE_REPLACED = "This message replaces no earlier request. It is for the zones that it names, and no others."
_OF_EARLIER_MESSAGE = "The earlier message"
"""How a note in `Job.tried` begins when it is about an earlier message, and so does not make this one a backup."""


class Part(Frozen):
    blocks: tuple[Annotated[Block, Field(discriminator="kind")], ...] = ()
    media: tuple[Medium, ...] = ()
    """Where given, the part is left out unless one of these is asked for."""
    slot: Literal["history", "addresses", "stamp", "asked", "authentication", "steps"] | None = None


def part(*blocks: Block, media: tuple[Medium, ...] = ()) -> Part:
    return Part(blocks=blocks, media=media)


@dataclass(frozen=True)
class SendTime:
    """What fills the slots. The defaults are the placeholders that an approver sees."""

    media: tuple[Medium, ...]
    reference: str = "(given when sent)"
    sent: str = "(the time of sending)"
    officer: str = "(the approving officer)"
    authentication: str = field(default="(the current code, added when sent)", repr=False)
    earlier: tuple[str, ...] = ("(the earlier request's reference, if it went this way)",)
    tried: tuple[str, ...] = ()
    site: RelaySettings = field(default_factory=RelaySettings)
    hushed: bool = False
    """It is a cancel at night, so all that would be aired is left out."""
    official: Official = field(default_factory=Official)

    @classmethod
    def of(cls, job: Job, site: RelaySettings | None = None, write_code: bool = False) -> "SendTime":
        earlier = tuple(_earlier(job.message, request) for request in job.earlier)
        return cls(
            media=job.media,
            reference=job.reference,
            sent=full_time(job.message.local(job.stamped)),
            officer=job.officer,
            authentication=_authentication(job, write_code),
            # A lift is given no earlier requests, even where the office had some.
            earlier=earlier or (_NONE_REPLACED if job.message.lifts else _NONE_EARLIER,),
            tried=job.tried,
            site=site or RelaySettings(),
            hushed=hushed(job.message, job.stamped),
            official=job.official,
        )


class Sheet(Frozen):
    parts: tuple[Part, ...]
    to: str = ""
    sender: str = ""
    follow_up: bool = False

    def blocks(self, steps: tuple[Step, ...], now: SendTime) -> list[Block]:
        media = set(now.media).difference(ON_AIR if now.hushed else ())
        wanted = (part for part in self.parts if not part.media or media.intersection(part.media))
        return [block for part in wanted for block in (*part.blocks, *self._fill(part, steps, now))]

    def _fill(self, part: Part, steps: tuple[Step, ...], now: SendTime) -> Iterable[Block]:
        ours = now.site.duty_officer
        match part.slot:
            case "history":
                if self.follow_up:
                    yield Fields([("Earlier request", "\n".join(now.earlier))])
                if elsewhere := [note for note in now.tried if note.startswith(_OF_EARLIER_MESSAGE)]:
                    yield Fields([("Earlier, by another route", "\n".join(elsewhere))])
                if tried := [note for note in now.tried if note not in elsewhere]:
                    yield Fields([("BACKUP. Already tried", "\n".join(tried))])
            case "addresses":
                theirs = _ways(now.site.fax.number if now.site.fax else "", ", ".join(now.site.email))
                sender = f"{self.sender}, {ours.title}{_ways(ours.fax, ours.email)}"
                yield Fields([("To", f"{self.to}{theirs}"), ("From", sender)])
                yield PageCount("Total pages")
            case "stamp":
                name, title = now.official.name or now.officer, now.official.title or ours.title
                own = now.official.phone
                phones = f"{own}, or the desk: {ours.phone}" if own and ours.phone not in ("", own) else own
                yield Fields(
                    [
                        ("Reference", f"{now.reference} (act once, however many copies arrive)"),
                        ("Sent", now.sent),
                        ("Official's name and title", ", ".join(filter(None, (name, title)))),
                        ("Duty officer's phone", phones or ours.phone),
                    ]
                )
            case "asked":
                others = [step.reaches for step in steps if step.reaches and step.reaches not in now.media]
                yield Ticks([(True, medium.label) for medium in now.media])
                if others:
                    yield Text(f"Not requested here: {', '.join(medium.label for medium in others)}.")
                if now.hushed and set(ON_AIR) & set(now.media):
                    yield Banner(AIR_NOTHING, 14)
            case "authentication":
                yield Banner(f"THIS REQUEST MUST BE AUTHENTICATED\n{now.authentication}", 13)
            case "steps":
                # The state's form always has its rows for EAS and weather radio.
                asked = (None, *now.media)
                rows = [
                    (step.label, "", "" if step.reaches in asked else "Not requested")
                    for step in steps
                    if step.reaches in (*asked, *ON_AIR)
                ]
                yield Table(("Task", "Date/time completed", "Notes"), rows, (168, 160, 200))


def map_on(rendering: Rendering) -> AreaMap | None:
    if "sheet" not in rendering.data:
        return None
    parts = Sheet.model_validate(rendering.data["sheet"]).parts
    return next((block for part in parts for block in part.blocks if isinstance(block, AreaMap)), None)


def kind_label(message: Message) -> str:
    """Empty for an alert."""
    if message.lifts:
        return "NOTICE ENDED FOR SOME ZONES" if message.advisory else "ALL CLEAR FOR SOME ZONES"
    if message.recalls:
        return "CANCEL ONE OLD MESSAGE"
    if message.another_stands and message.kind in _BESIDE_ANOTHER:
        return _BESIDE_ANOTHER[message.kind]
    if ends_a_notice(message):
        return _NOTICE_LABELS[message.kind]
    return "WRONG AREA - RETRACTION" if message.wrong_place else KIND_LABELS.get(message.kind, "")


def kind_line(message: Message) -> str:
    """What a follow-up is, and what it means for the earlier message. Empty for an alert."""
    return (label := kind_label(message)) and f"{label}. {_kind_meaning(message)}"


def opening(message: Message, heading: str) -> list[Part]:
    """How every sheet begins: what it is, and for a follow-up what became of the earlier message."""
    blocks: list[Block] = [Heading(message.mark(heading), 19)]
    if label := kind_label(message):
        size = 26 if message.kind is MessageKind.RETRACTION else 18
        blocks += [Banner(label, size), Text(_kind_meaning(message), 13, bold=True)]
    return [part(*blocks), Part(slot="history")]


def subject(message: Message, words: str) -> str:
    return message.mark(": ".join(filter(None, (kind_label(message), " ".join(words.split())))))


def exercise_notice(message: Message) -> str:
    if message.mode is Mode.LIVE:
        return ""
    return message.mark(f"This is an exercise ({message.mode} mode), not a real emergency. Alert nobody.")


def _kind_meaning(message: Message) -> str:
    if message.warns or message.recalls or message.is_test:
        return _own_meaning(message)
    if message.another_stands:
        return f"{_ANOTHER_STANDS} {_own_meaning(message)}"
    # One can begin while the office holds this sheet.
    return f"{_own_meaning(message)} {_NO_OTHER}"


def _own_meaning(message: Message) -> str:
    if message.is_test and not message.warns:
        return "The earlier message was only a test, and so is this. Stop giving the earlier one."
    if message.lifts:
        return f"The {noun(message)} has ended for {message.location} only. Keep giving it everywhere else."
    if message.recalls:
        return _OUT_OF_DATE
    if ends_a_notice(message):
        return _NOTICE_MEANINGS[message.kind]
    return _WRONG_AREA if message.wrong_place else KIND_MEANINGS[message.kind]


def _ways(fax: str, email: str) -> str:
    ways = "; ".join(f"{name}: {value}" for name, value in (("Fax", fax), ("Email", email)) if value)
    return ways and f"\n{ways}"


def _earlier(message: Message, request: Earlier) -> str:
    doubt = "" if request.certain else " Its outcome is not confirmed."
    void = " Do NOT use its words." if request.kind is message.kind and not message.warns else ""
    return f"{request.reference}, the {request.kind} of {full_time(message.local(request.stamped))}.{doubt}{void}"


def _authentication(job: Job, write_code: bool) -> str:
    line = f" (code list: {job.code_label})" if job.code_label else ""
    if job.code and write_code:
        return f"Authentication code: {job.code.get_secret_value()}{line}"
    return f"No code is written here. AUTHENTICATE BY PHONE{line}."
