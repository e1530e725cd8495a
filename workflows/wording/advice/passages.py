"""The texts of a message that someone will really read or hear."""

import re
from dataclasses import dataclass

from workflows.incident import TEXT_FIELDS
from workflows.message import HEADLINE_LIMIT, WEA_LIMITS, Message, clock_time
from workflows.problems import Problem, warning
from workflows.vocabulary import Medium
from workflows.wording import gsm

LINK = re.compile(r"(?<![\w.@-])(?:https?://\S+|www\.\S+|[\w.@-]+\.(?:gov|org|com|net|edu|us)\b\S*)", re.IGNORECASE)

_BODY = ("description", "instruction")
_LONG_FORM = ("headline", *_BODY)
_USES = {
    # An iPhone shows the instruction when the alert is tapped.
    Medium.WEA: (*WEA_LIMITS, "instruction"),
    Medium.EAS: _BODY,
    Medium.SUBSCRIBERS: ("wea_360", *_LONG_FORM),
    Medium.SOCIAL: ("wea_360", *_LONG_FORM),
    Medium.SIRENS: ("wea_90",),
    Medium.SIGNS: (),
}
_SPOKEN = {Medium.EAS, Medium.NWR, Medium.SUBSCRIBERS}
_DAY = r"(?: [A-Z]{3,4})?(?: [A-Z][a-z]{2}(?: \d+)?| del \d+ [a-z]{3})?"
_LIMITS = WEA_LIMITS | {"headline": HEADLINE_LIMIT}


@dataclass(frozen=True)
class Passage:
    language: str
    name: str
    text: str
    spoken: bool
    """A machine will read it aloud."""
    until: str
    """The expiry as composed texts give it."""

    def warn(self, rule: str, said: str, fixed: str | None = None) -> Problem:
        """The fix is offered only where it would still fit the field."""
        if fixed is not None:
            if self.name in WEA_LIMITS:
                fixed = gsm.make_safe(fixed, self.language)[0]
            fits = len(fixed) <= _LIMITS.get(self.name, len(fixed)) and fixed != self.text
            # A composed expiry goes back to being a field, or it would go stale when the duration changes.
            composed = rf"([Ii]n effect until |\. Until |[Vv]igente hasta las ){re.escape(self.until)}{_DAY}(?=\.)"
            fixed = re.sub(composed, r"\1{until}", fixed) if fits else None
        return warning(rule, f"text.{self.language}.{self.name}", said, fixed)


def passages_of(message: Message) -> list[Passage]:
    """English and Spanish only: there are no rules for other languages."""
    used = {name for medium in message.media for name in _USES.get(medium, _LONG_FORM)}
    aloud = bool(_SPOKEN & set(message.media))
    until = clock_time(message.local(message.expires))
    return [
        Passage(language, name, text, aloud and name in _BODY, until)
        for language in message.languages
        for name in TEXT_FIELDS
        if language in ("en", "es") and name in used and (text := getattr(message.plain(language), name))
    ]


def any_of(words: str) -> re.Pattern[str]:
    """Whole words in any letter case, from alternatives that may be spread over lines."""
    alternatives = "|".join(part.strip() for part in words.strip().splitlines())
    return re.compile(rf"\b(?:{alternatives.replace(' ', '[ -]')})\b", re.IGNORECASE)
