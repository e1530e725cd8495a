"""What stations would air of a message that is not sent yet, and what its author should know of that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from channels.formats.cap.build import Routing, build_alert
from channels.formats.cap.read import alert_of
from channels.formats.eas.airing import LONGEST_SPEECH, Airing, air
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.prose import listed
from workflows.vocabulary import Medium
from workflows.wording.limits import BROADCAST_CHARACTERS
from workflows.wording.texts import WEA_LANGUAGES

_COG = "000000"
"""A preview sees no settings."""


@dataclass(frozen=True)
class Route:
    """How a message gets to stations."""

    media: tuple[Medium, ...] = (Medium.EAS,)
    """Those that share its alert."""
    words: Mapping[str, str] = field(default_factory=dict)
    """By language, what another office is asked to air."""


ALONE = Route()


def preview(message: Message, event: str | None = None, language: str = "en", route: Route = ALONE) -> Airing:
    """`event` is the code that it airs under, where another office sends it as something else, such as CEM."""
    aired = message.model_copy(update={"event": event or message.event})
    element = build_alert(aired, "preview", "PREVIEW", message.issued, Routing(route.media, route.media, cog_id=_COG))
    # A drill shows what the real thing would do.
    airing = air(replace(alert_of(element), status="Actual"), language)
    return airing.reading(route.words[language]) if airing.header and route.words.get(language) else airing


def advise(message: Message, event: str | None = None, route: Route = ALONE) -> list[Problem]:
    """Warnings only, and none unless EAS is ticked."""
    if Medium.EAS not in message.media or not (english := preview(message, event, route=route)).airs:
        return []
    problems = []
    for language in (language for language in WEA_LANGUAGES if language in message.texts):
        airing, where = preview(message, event, language, route), f"text.{language}.description"
        if airing.cut:
            said = (
                f"Stations add their own opening, and cut the whole at {BROADCAST_CHARACTERS} characters. "
                "Part of this text would be lost on air. Shorten the description or the instruction."
            )
            problems.append(warning("eas-crawl-cut", where, said))
        if airing.spoken > LONGEST_SPEECH:
            said = (
                f"Read aloud, this takes about {airing.spoken.total_seconds():.0f} seconds, and stations stop at 120. "
                "The instruction comes last, so it would be lost first. Shorten the text."
            )
            problems.append(warning("eas-too-long-to-speak", where, said))
    if message.area.has_shape:
        names = listed([place.full_name for place in message.area.counties])
        said = (
            f"EAS ignores the drawn area, and some stations show only this, which names all of {names}: "
            f'"{english.sentence}" Say in the description who is affected and who is not.'
        )
        problems.append(warning("eas-whole-county", "area", said))
    return problems
