"""How long a post is, as each network counts."""

import unicodedata

import regex

LINK_LENGTH = 23

_END = r"""(?:[^\s<>"()]|\([^\s<>"()]*\))*(?:[^\s<>"().,;:!?'”’»\]]|\([^\s<>"()]*\))"""
LINK = regex.compile(rf"\bhttps?://{_END}", regex.IGNORECASE)
"""A web address, without the punctuation that follows it in a sentence."""
LINK_OR_DOMAIN = regex.compile(
    rf"{LINK.pattern}|(?<![\w@.-])(?:[a-z0-9][a-z0-9-]*\.)+(?P<ending>[a-z]{{2,}})(?![\w@])(?:/(?:{_END})?)?",
    regex.IGNORECASE,
)
SURE_ENDINGS = {"com", "edu", "gov", "info", "mil", "net", "org"}
_LIGHT = regex.compile("[\u0000-\u10ff\u2000-\u200d\u2010-\u201f\u2032-\u2037]")
_EMOJI = regex.compile(r"\p{Emoji_Presentation}|\p{Emoji}[\ufe0f\u20e3\p{Emoji_Modifier}]")
_REMOTE_MENTION = regex.compile(r"(?<![\w/])(@\w+)@[\w.-]*\w")


def graphemes(text: str) -> list[str]:
    found: list[str] = regex.findall(r"\X", text)
    return found


def on_mastodon(text: str) -> int:
    return len(graphemes(_REMOTE_MENTION.sub(r"\1", LINK.sub("x" * LINK_LENGTH, text))))


def on_x(text: str) -> int:
    text = unicodedata.normalize("NFC", text)
    length = _weight(LINK_OR_DOMAIN.sub("", text))
    for link in LINK_OR_DOMAIN.finditer(text):
        # X links a bare name only where it knows the ending. In doubt, take whichever count is the greater.
        sure = link["ending"] is None or link["ending"].lower() in SURE_ENDINGS
        length += LINK_LENGTH if sure else max(LINK_LENGTH, _weight(link[0]))
    return length


def _weight(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if _EMOJI.match(one) else 2 * len(one) - len(_LIGHT.findall(one)) for one in graphemes(text))
