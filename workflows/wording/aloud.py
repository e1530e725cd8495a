"""A message's words as a speech engine or an announcer should get them. Screens keep them as they were written."""

import re

from workflows.incident import Texts
from workflows.message import Message
from workflows.wording.advice.rewrites import FOR_ANY_LANGUAGE, FOR_EARS
from workflows.wording.advice.speech import rewritten

# Streets keep their English names in Spanish.
_STREETS = tuple(rewrite for rewrite in FOR_EARS if rewrite.rule in ("speech-direction", "speech-address"))
_REWRITES = {"en": FOR_ANY_LANGUAGE + FOR_EARS, "es": FOR_ANY_LANGUAGE + _STREETS}
# The E of `Zones D and E` is not East, whatever follows it.
_ZONES = re.compile(r"(\b[Zz]on[ea]s? [A-Z\d][\w-]*(?:(?:,|,? and|,? or| [yeou]) [A-Z\d][\w-]*)*)")


def aloud(message: Message, language: str = "en") -> Texts:
    """Unmarked. The phone texts are never changed, and nor is anything in a message that did not ask for it."""
    text = message.plain(language)
    if not message.speech:
        return text
    spoken = {name: for_speech(getattr(text, name), language) for name in ("headline", "description", "instruction")}
    return text.model_copy(update=spoken)


def for_speech(text: str, language: str = "en") -> str:
    """`9 1 1` for `911`, and `North Salem Street` for `N Salem St`."""
    pieces = _ZONES.split(text)
    for rewrite in _REWRITES.get(language, ()):
        pieces[::2] = [rewritten(rewrite, piece)[0] for piece in pieces[::2]]
    return "".join(pieces)
