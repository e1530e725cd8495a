"""Composes the texts that an incident file leaves out, from source, hazard, location, action and time."""

from dataclasses import dataclass
from datetime import datetime

from workflows.incident import TEXT_FIELDS, Texts
from workflows.message import HEADLINE_LIMIT, WEA_LIMITS, clock_time
from workflows.problems import Problem, warning
from workflows.prose import sentence
from workflows.wording import gsm
from workflows.wording.fitting import joined
from workflows.wording.places import with_preposition

WEA_LANGUAGES = ("en", "es")

_SPANISH_MONTHS = ("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic")


@dataclass(frozen=True)
class Elements:
    source: str
    short_source: str
    hazard: str
    location: str
    action: str
    issued: datetime
    expires: datetime
    link: str
    link_on_phones: bool
    more: tuple[str, ...] = ()
    """Sentences that follow the action, such as where to go."""
    advisory: bool = False
    until_further_notice: bool = False
    names_zone: bool = False
    """Not everyone in the area need keep the same clock."""

    def until(self, language: str = "en") -> str:
        days = (self.expires.date() - self.issued.date()).days
        time = clock_time(self.expires) + (f" {self.expires.tzname()}" if self.names_zone else "")
        if days == 0:
            return time
        if language == "es":
            return f"{time} del {self.expires.day} {_SPANISH_MONTHS[self.expires.month - 1]}"
        if language != "en":
            return f"{time} {self.expires:%Y-%m-%d}"
        return f"{time} {self.expires:%a}" if days < 6 else f"{time} {self.expires:%b} {self.expires.day}"


def write_texts(given: dict[str, Texts], elements: Elements) -> dict[str, Texts]:
    """English is made whole. Other languages are never composed: they keep what was supplied."""
    texts = {language: filled_in(text, elements, language) for language, text in given.items() if text != Texts()}
    english = texts.pop("en", Texts())
    composes = elements.action or (elements.advisory and english == Texts(instruction=english.instruction))
    stock = _composed(elements) if composes else _borrowed(english)
    whole = {name: getattr(english, name) or getattr(stock, name) for name in TEXT_FIELDS}
    return {"en": Texts.model_construct(**whole), **texts}


def safe_for_phones(texts: dict[str, Texts]) -> tuple[dict[str, Texts], list[Problem]]:
    """Swap out what a word processor puts in and phones may not show. Each swap is reported."""
    problems = []
    safe = dict(texts)
    for language in (language for language in WEA_LANGUAGES if language in texts):
        for name in WEA_LIMITS:
            text, changes = gsm.make_safe(getattr(texts[language], name), language)
            safe[language] = safe[language].model_copy(update={name: text})
            if changes:
                swaps = "; ".join(f"{gsm.name_of(old)} to {gsm.name_of(new)}" for old, new in changes.items())
                said = f"Some phones cannot show these characters, so they are changed: {swaps}. It will read: {text}"
                problems.append(warning("wea-characters-changed", f"text.{language}.{name}", said, fix=text))
    return safe, problems


def filled_in(given: Texts, elements: Elements, language: str) -> Texts:
    """Texts written by hand, with their `{source}` and `{until}`."""

    def fill(text: str) -> str:
        return text.replace("{source}", elements.short_source).replace("{until}", elements.until(language))

    return given.model_copy(update={name: fill(text) for name, text in given})


def _composed(elements: Elements) -> Texts:
    hazard = sentence(f"{elements.hazard.rstrip('.')} {with_preposition(elements.location)}")
    action = elements.action and sentence(elements.action)
    brief, steps = joined(hazard, action), joined(action, *elements.more)
    until = "further notice" if elements.until_further_notice else elements.until()
    in_effect = f"This {'notice applies' if elements.advisory else 'warning is in effect'} until {until}."
    long = joined(f"{elements.source}:", hazard, steps, in_effect)
    look = f"go to {elements.link} or " if elements.link else ""
    spare_911 = "" if elements.advisory else "Call 9 1 1 only for emergency help."
    return Texts.model_construct(
        # The time goes first and then the source, since a phone's alert carries both in its coded fields.
        wea_90=_fullest(
            WEA_LIMITS["wea_90"],
            f"{elements.short_source}: {brief} Until {until}.",
            f"{elements.short_source}: {brief}",
            brief,
        ),
        wea_360=_fullest(
            WEA_LIMITS["wea_360"],
            f"{long} More: {elements.link}" if elements.link and elements.link_on_phones else long,
            long,
            f"{elements.short_source}: {joined(hazard, steps)} Until {until}.",
        ),
        headline=_fullest(HEADLINE_LIMIT, brief.rstrip("."), hazard.rstrip(".")),
        description=f"This is {elements.source}. {hazard} {in_effect}",
        instruction=joined(steps, f"For more information, {look}tune to local news.", spare_911),
    )


def _borrowed(given: Texts) -> Texts:
    """With no action to compose from, as in an imported alert, a missing text borrows a supplied one whole."""
    shortest_first = [text for text in (given.wea_90, given.headline, given.wea_360, given.description) if text]
    if not shortest_first:
        return Texts()
    body = " ".join(filter(None, (given.description, given.instruction)))
    return Texts.model_construct(
        wea_90=shortest_first[0],
        wea_360=_fullest(WEA_LIMITS["wea_360"], *filter(None, (body, shortest_first[0]))),
        headline=shortest_first[0],
        description=shortest_first[-1],
        instruction="",
    )


def _fullest(limit: int, *wordings: str) -> str:
    """The first that fits. If none does, the last, whole: a check will refuse it, and nothing is ever cut."""
    return next((text for text in wordings if len(gsm.make_safe(text)[0]) <= limit), wordings[-1])
