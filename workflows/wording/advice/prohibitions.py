"""Uses of the alerting systems that county procedures forbid, as far as the words show them."""

import re
from collections.abc import Iterator

from workflows import event_codes
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.vocabulary import Medium, MessageKind
from workflows.wording.advice.passages import LINK, Passage, any_of

_FULLER = {Medium.EAS, Medium.NWR, Medium.SUBSCRIBERS, Medium.WEB, Medium.SOCIAL, Medium.PRESS}
_ROUTINE = any_of(r"""
    (?:trash|garbage|recycling|waste|leaf) (?:pick(?:\s|-)?ups?|collections?|service)|street sweeping|hydrant flushing
    heavy traffic|traffic (?:delays?|congestion|jams?)|open house|job fair|ribbon cutting|fundraiser|on sale
    (?:offices?|librar(?:y|ies)) (?:is |are |will be |will )?(?:closed?|open(?:s|ing)? late)
    (?:council|board|public|town hall) (?:meeting|hearing)|retirement (?:party|ceremony)
    vote (?:for|yes|no|today)|polls (?:are )?(?:open|close)|(?:tax|water|utility) (?:bills?|payments?)
""")
_GRAVE = any_of(r"""
    \w*fires?(?! (?:station|department|rescue))|\w*flood\w*|gas|chemical\w*|toxic|leak\w*|explo\w+|bomb|shoot\w+|armed
    evacuat\w+|contaminat\w+|boil|radia\w+|nuclear
""")
_WEATHER = any_of(
    "|".join(name for name in event_codes.WEATHER.values() if not name.startswith("Tsunami"))
    + r"|(?:tornado|flash flood) emergency|(?:thunderstorm|ice storm|weather|heat|wind) (?:warning|watch|advisory)"
)
_STORM = any_of(r"(?:an? )?(?:tornado|severe (?:thunder)?storm|severe weather|thunderstorm|blizzard)s?")
_WEATHER_SERVICE = any_of("weather service|NWS")
_AMBER = any_of(r"amber alert|alerta amber|child abduct\w+|(?:abducted|kidnapped) child|child (?:was )?kidnapped")
_OVER = any_of(r"""
    all clear|false alarm|(?:sent|issued) (?:in error|by mistake)|(?:is|now) safe to (?:return|go home|go outside)
    (?:order|warning|evacuation|advisory|notice|lockdown|place) (?:is |has been |was |has )?(?:now )?lifted
    (?:order|warning|evacuation|advisory|alert|lockdown) (?:is |has been |was |has )?(?:cancell?ed|ended|over(?!\s\w))
""")
_NOT_YET = any_of(r"until|till|when|once|after|before|unless|if|not|no|wait\w*|await|listen|will|for")


def advise(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    if not message.warns or message.is_test:
        return
    if message.kind is MessageKind.ALERT:
        yield from _ending(message, passages)
        if Medium.WEA in message.media and not (_FULLER & set(message.media) or message.more_info):
            said = "A WEA is short, and people will look for more. Check web, subscribers or EAS too, or give a link."
            yield warning("wea-alone", "media", said)
    if Medium.WEA in message.media and (message.event, message.severity) == ("LAE", "Extreme"):
        said = (
            "LAE reaches phones only as a Public Safety message, which people can turn off while they keep "
            "Imminent Threat on. For a danger to life, use CEM."
        )
        yield warning("lae-for-extreme", "event", said, "CEM")
    if any(medium.needs_code for medium in message.media):
        yield from _not_ours(message, passages)


def _not_ours(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    whole = " ".join(passage.text for passage in passages)
    grave = message.orders_shelter_or_evacuation or _GRAVE.search(whole)
    if not grave and (found := _first(_ROUTINE, message, passages)):
        said = (
            f"`{found[1]}` reads as a routine notice. WEA, EAS, weather radio and FEMA's feed are only for what is "
            "essential to public safety. Use subscribers, web and social."
        )
        yield warning("routine-notice", found[0], said)
    found = _first(_WEATHER, message, passages) or (
        ("hazard", message.hazard) if _STORM.fullmatch(message.hazard) else None
    )
    # Quoting the Weather Service, to explain an impact, is no warning of our own.
    if found and message.event not in event_codes.WEATHER and not _WEATHER_SERVICE.search(whole):
        said = (
            f"`{found[1]}` reads as a weather alert, which only the National Weather Service issues. "
            "Warn of what the weather has done, such as a flooded road."
        )
        yield warning("weather-in-words", found[0], said)
    if message.event != "CAE" and (found := _first(_AMBER, message, passages)):
        said = (
            f"`{found[1]}` reads as an AMBER Alert, which the state's AMBER program issues under its own code. "
            "Have law enforcement ask it for one."
        )
        yield warning("amber-in-words", found[0], said)


def _ending(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    found = [("response", "AllClear")] if "AllClear" in message.responses else []
    for field, text in _fields(message, passages):
        for clause in re.split(r"[.!?;:]", text):
            if (over := _OVER.search(clause)) and not _NOT_YET.search(clause, 0, over.start()):
                found.append((field, over[0]))
    if found:
        said = (
            f"`{found[0][1]}` reads as the end of a warning, but this is a new alert, which ends nothing. Send an "
            "all-clear or a retraction from that incident, so that it reaches the same people by the permitted route."
        )
        yield warning("all-clear-as-alert", found[0][0], said)


def _first(words: re.Pattern[str], message: Message, passages: list[Passage]) -> tuple[str, str] | None:
    """The field and the words of the first match."""
    return next(
        ((field, found[0]) for field, text in _fields(message, passages) if (found := words.search(text))), None
    )


def _fields(message: Message, passages: list[Passage]) -> Iterator[tuple[str, str]]:
    yield "hazard", message.hazard
    for passage in passages:
        yield f"text.{passage.language}.{passage.name}", " ".join(LINK.sub("", passage.text).split())
