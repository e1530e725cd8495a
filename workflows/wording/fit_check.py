"""Whether a template is fit to send, for whoever edits one."""

import re
import textwrap
from collections.abc import Iterator, Mapping

from workflows.incident import AreaInput, Incident, Texts
from workflows.message import WEA_LIMITS
from workflows.problems import Problem, Refusal, error, warning
from workflows.wording import gsm, spanish
from workflows.wording.building import Builder
from workflows.wording.gathering import gather
from workflows.wording.phrasebook import LANGUAGES, HazardTemplate, Phrasebook

LONG_PLACE = "Stone Ridge Rd at Old Mills Rd"
"""Thirty characters, and a junction, which takes the longest preposition."""
SIGN_LINES, SIGN_CHARACTERS = 3, 8
# Without its accent `inundará` is another tense, and `está` another word. Nouns such as `explosión` lose nothing.
_NEEDS_ITS_ACCENT = re.compile(r"\b(?!(?:allí|aquí|ahí|también|después|volcán|según)\b)\w*(?:[áéíó]|[áé][ns])\b")
_NOT_ON_PHONES = ("task", "script")


def sample(
    template: HazardTemplate, book: Phrasebook, blanks: Mapping[str, str] | None = None, source: str = "Example County"
) -> dict[str, Texts]:
    """Its texts in each language. A blank that is not given takes its example."""
    examples: dict[str, str] = {}
    for blank in book.blanks_of(template):
        if not (blanks or {}).get(blank.key):
            examples |= {blank.key: blank.example, f"{blank.key}_es": blank.example_es}
    given = {key: value for key, value in (blanks or {}).items() if value}
    gathered = gather(Incident.model_construct(area=AreaInput(), blanks=examples | given), template, book, None)
    sources = {"en": source, "es": spanish.source_in_spanish(source)}
    return {
        language: Builder(
            template,
            language,
            book.frames[language],
            gathered.places[language],
            gathered.values[language],
            sources[language],
        ).texts()
        for language in LANGUAGES
    }


def check_template(template: HazardTemplate, book: Phrasebook) -> list[Problem]:
    """Each problem's field is the template's own, such as `es.alarm`."""
    try:
        texts = sample(template, book, {"place": LONG_PLACE})
    except Refusal as refused:
        return refused.problems
    return [*_phones(texts), *_signs(template), *_spanish(template)]


def _phones(texts: dict[str, Texts]) -> Iterator[Problem]:
    advice = {
        "wea_90": ("alarm", "Add a shorter `alarm` or `order`"),
        "wea_360": ("lead", "Shorten `lead` or `danger`"),
    }
    for language, text in texts.items():
        for name, limit in WEA_LIMITS.items():
            words, (part, how) = getattr(text, name), advice[name]
            if len(words) > limit:
                said = f"With a 30-character place this is {len(words)} characters, of {limit}: `{words}` {how}."
                yield error("template-fit", f"{language}.{part}", said)
            if unsafe := gsm.unsafe_in(words):
                said = f"WEA cannot carry these characters: {' '.join(map(gsm.name_of, unsafe))}. Take them out."
                yield error("template-characters", language, said)


def _signs(template: HazardTemplate) -> Iterator[Problem]:
    def fits(words: str) -> bool:
        rows = textwrap.wrap(words, SIGN_CHARACTERS, break_long_words=False)
        return words.isascii() and len(rows) <= SIGN_LINES and all(len(row) <= SIGN_CHARACTERS for row in rows)

    for name in ("sign_danger", "sign_action"):
        if (forms := getattr(template, name)) and not any(map(fits, forms)):
            said = (
                f"A portable sign shows {SIGN_LINES} lines of {SIGN_CHARACTERS} plain characters. Add a form that fits."
            )
            yield error("template-sign", name, said)


def _spanish(template: HazardTemplate) -> Iterator[Problem]:
    for name, wording in template.es.phrases():
        text = re.sub(r"\{\w+\}", "", wording)
        if name not in _NOT_ON_PHONES and (found := _NEEDS_ITS_ACCENT.search(text.lower())):
            said = f"Phones drop accents, and `{found[0]}` may then mean something else. Use other words."
            yield warning("template-accent", f"es.{name}", said)
        if english := spanish.english_in(text):
            yield warning("english-in-spanish", f"es.{name}", f"`{english[0]}` is English. Give it in Spanish.")
