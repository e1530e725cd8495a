"""The words that stations will read, which depend on the route: each office has its own form for them."""

from collections.abc import Iterator
from contextlib import suppress

from channels.formats import eas
from channels.formats.audio.saying import VOICES
from channels.registry import kind_named
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.rules.planner import Entry, Plan
from workflows.vocabulary import Medium, MessageKind
from workflows.wording.limits import weather_radio_text

ON_AIR = (Medium.EAS, Medium.NWR)


def routes_for(plan: Plan, medium: Medium) -> Iterator[Entry]:
    """In the order in which they would be tried."""
    for name in (name for rung in plan.ladders.get(medium, ()) for name in rung.channels):
        yield from (entry for entry in plan.entries if entry.channel == name and medium in entry.media)


def read_by(entry: Entry, message: Message, playbook: Playbook, language: str = "en") -> str:
    spec = playbook.channels[entry.channel]
    # A defect in a channel's code is reported where it renders, and must not stop the others.
    with suppress(Exception):
        return kind_named(spec.kind).read_aloud(spec, message, entry.media, language)
    return ""


def eas_route(message: Message, plan: Plan, playbook: Playbook) -> eas.Route:
    """The first choice."""
    if (entry := next(routes_for(plan, Medium.EAS), None)) is None:
        return eas.Route()
    if playbook.channels[entry.channel].kind == "ipaws":
        return eas.Route(entry.media)
    return eas.Route(words={one: read_by(entry, message, playbook, one) for one in VOICES if one in message.texts})


def on_weather_radio(message: Message, plan: Plan, playbook: Playbook) -> str:
    """By the first choice."""
    entry = next(routes_for(plan, Medium.NWR), None)
    own = entry and read_by(entry.model_copy(update={"media": (Medium.NWR,)}), message, playbook)
    return own or message.mark(weather_radio_text(message))


def scripts_of(message: Message, plan: Plan, playbook: Playbook) -> dict[str, str]:
    """What audio must say, by language: the text of the first route that could carry it. A cancel has none."""
    entries = [entry for medium in ON_AIR for entry in routes_for(plan, medium)]
    languages = [] if message.kind is MessageKind.CANCEL else [one for one in VOICES if one in message.texts]
    found = {
        one: next(filter(None, (read_by(entry, message, playbook, one) for entry in entries)), "") for one in languages
    }
    return {language: " ".join(words.split()) for language, words in found.items() if words}
