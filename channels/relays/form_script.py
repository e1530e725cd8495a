"""The fixed script of a state's request form, filled in from a warning's facts."""

import re
from typing import Annotated

from pydantic import AfterValidator

from workflows.incident import Line
from workflows.message import Message
from workflows.prose import sentence
from workflows.wording.aloud import for_speech

_SLOT = re.compile(r"\{([^{}]*)\}")
_NEEDED = {"where", "hazard", "action"}


def _has_its_slots(script: str) -> str:
    if script and set(_SLOT.findall(script)) - {"source"} != _NEEDED:
        raise ValueError("The script needs {where}, {hazard} and {action}. The only other slot is {source}.")
    return script


Script = Annotated[Line, AfterValidator(_has_its_slots)]


def filled(script: str, message: Message) -> str:
    """Marked, and ready to read aloud. Empty where the script could not say all that the message's own text does."""
    facts = message.facts
    if not (script and facts and message.warns) or message.advisory or message.is_test or message.event == "ADR":
        return ""
    said, text = facts.words["en"], message.plain()
    order, place = said.order, said.place
    # The script gives the place a sentence of its own, so it stands in for an opening that holds nothing more.
    opening = sentence(f"{order} if you are {place.anywhere}")
    if not text.description.startswith(opening):
        return ""
    action = " ".join(f"{sentence(order)} {text.description.removeprefix(opening)} {text.instruction}".split())
    slots = {"source": message.source, "where": place.where, "hazard": said.hazard[0], "action": action}
    words = _SLOT.sub(lambda slot: slots[slot[1]], script)
    return message.mark(for_speech(words))
