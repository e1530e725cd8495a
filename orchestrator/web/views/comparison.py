"""A message beside the warning that it changes."""

from dataclasses import dataclass
from datetime import datetime
from difflib import SequenceMatcher

from sqlmodel import Session

from orchestrator.engine.change import message_of
from orchestrator.engine.history import approved_messages
from orchestrator.engine.people import counted
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.web.views.areas import size_of
from orchestrator.web.views.titles import order_of, warning_among
from workflows.geography.people import Headcount
from workflows.message import Message, time_and_day
from workflows.prose import capitalized
from workflows.vocabulary import Medium, MessageKind

MOSTLY_THE_SAME = 0.7
SHORT_ACTION = 40
_ENDINGS = {
    MessageKind.ALL_CLEAR: "All clear",
    MessageKind.CANCEL: "Cancel the warning",
    MessageKind.RETRACTION: "Sent by mistake",
}


@dataclass(frozen=True)
class Version:
    id: str
    message: Message
    people: Headcount | None
    to_outside: bool = False
    """It tells those whom a warning's area now leaves out, and is no warning itself."""

    @property
    def action(self) -> str:
        message = self.message
        if self.to_outside and message.warns:
            return "The area has changed"
        own = message.action if not message.facts and len(message.action) <= SHORT_ACTION else ""
        return _ENDINGS.get(message.kind) or order_of(message) or own or ("Notice" if message.advisory else "Warning")

    @property
    def place(self) -> str:
        return capitalized(self.message.location) + (" only" if self.message.lifts else "")

    @property
    def size(self) -> str:
        """In people where they can be counted."""
        if self.people and self.people.area.rounded is not None:
            return capitalized(self.people.area.words)
        return f"{capitalized(size_of(self.message.area))}, people not counted"

    def reads(self, language: str, *, on_phones: bool) -> str:
        if language not in self.message.texts:
            return ""
        text = self.message.text(language)
        short = text.wea_360 or text.wea_90
        return short if on_phones else " ".join(filter(None, (text.description, text.instruction))) or short


@dataclass(frozen=True)
class Fact:
    label: str
    old: str
    new: str


@dataclass(frozen=True)
class Comparison:
    old: Version | None
    new: Version
    facts: list[Fact]
    """The action, the place and the people, and whatever else differs. Empty for a first alert."""

    @property
    def on_phones(self) -> bool:
        return Medium.WEA in self.new.message.media and self.new.message.kind is not MessageKind.CANCEL

    def marked(self, language: str) -> list[tuple[str, bool]]:
        """The new text in stretches, each with whether it is new. A text that is mostly new is not marked."""
        text = self.new.reads(language, on_phones=self.on_phones)
        before = self.old.reads(language, on_phones=self.on_phones) if self.old else ""
        words = text.split(" ")
        matcher = SequenceMatcher(None, before.split(" "), words, autojunk=False)
        if matcher.ratio() < MOSTLY_THE_SAME:
            return [(text, False)]
        return [(" ".join(words[i:j]), how != "equal") for how, _, _, i, j in matcher.get_opcodes() if j > i]


def comparison_of(session: Session, row: MessageRow, message: Message, now: datetime) -> Comparison:
    to_outside = session.get_one(IncidentRow, row.incident_id).about_id is not None
    new = Version(row.id, message, counted(session, row.id), to_outside)
    rows = [one for one in approved_messages(session, row.incident_id) if not row.number or one.number < row.number]
    earlier = [message_of(one) for one in rows]
    if (warning := warning_among(earlier)) is None:
        return Comparison(None, new, [])
    key = next(one.id for one, sent in zip(rows, earlier, strict=True) if sent is warning)
    old = Version(key, warning, counted(session, key), to_outside)
    return Comparison(old, new, _facts(old, new, now))


def _facts(old: Version, new: Version, now: datetime) -> list[Fact]:
    def others(message: Message) -> dict[str, str]:
        said = message.facts.words["en"] if message.facts else None
        directions = {"Go to": said.go_to, "Route": said.route, "Closed": said.roads_closed} if said else {}
        until = time_and_day(message.local(message.expires), now)
        return {"Danger": capitalized(message.hazard), "Until": until} | directions

    facts = [
        Fact("Action", old.action, new.action),
        Fact("Where", old.place, new.place),
        Fact("Who", old.size, new.size),
    ]
    before, after = others(old.message), others(new.message)
    for label in dict.fromkeys([*after, *before]) if new.message.warns else ():
        if before.get(label, "") != after.get(label, ""):
            facts.append(Fact(label, before.get(label) or "Not given", after.get(label) or "Not given"))
    return facts
