"""Spanish for what an officer typed in English. Names stay as they are, and so does anything that it does not know."""

import re
from collections.abc import Sequence

from workflows.geography.search import gazetteer
from workflows.geography.search.spelling import key_of
from workflows.wording.phrasebook.model import Glossary
from workflows.wording.place_kinds import DIRECTION, PREPOSITION, crossing
from workflows.wording.slots import in_spanish_grammar

STARTS_WITH_PREPOSITION = re.compile(
    r"(?:en|entre|cerca|dentro|fuera|alrededor|junto|frente|detrás|desde|sobre|por|a|al|justo|río) ", re.IGNORECASE
)
_POINTS = {"north": "norte", "south": "sur", "east": "este", "west": "oeste"}
_POINTS |= {"northeast": "noreste", "northwest": "noroeste", "southeast": "sureste", "southwest": "suroeste"}
_UNITS = {"mile": "milla", "miles": "millas", "mi": "millas", "feet": "pies", "ft": "pies", "yards": "yardas"}
_UNITS |= {"block": "cuadra", "blocks": "cuadras", "km": "km"}
_AMOUNTS = {"a": "una", "one": "una", "two": "dos", "three": "tres", "four": "cuatro", "five": "cinco", "ten": "diez"}
_AMOUNTS |= {"half a": "media", "a half": "media", "1/2": "media", "a quarter": "un cuarto de", "1/4": "un cuarto de"}
_OPENINGS = {
    **{"in": "en", "at": "en", "on": "en", "throughout": "en", "across": "en", "between": "entre", "from": "desde"},
    **{"near": "cerca de", "close to": "cerca de", "around": "alrededor de", "along": "a lo largo de"},
    **{"inside": "dentro de", "within": "dentro de", "outside": "fuera de", "next to": "junto a"},
    **{"behind": "detrás de", "in front of": "frente a", "toward": "hacia", "towards": "hacia", "to": "hasta"},
    **{"downstream of": "río abajo de", "downstream from": "río abajo de", "via": "por", "then": "luego"},
    **{"upstream of": "río arriba de", "upstream from": "río arriba de", "and": "y", "or": "o"},
    **{"downtown": "el centro de", "central": "el centro de", "all of": "toda el área de"},
    **{"part of": "parte de", "parts of": "partes de", "the town of": "el pueblo de", "the city of": "la ciudad de"},
    **dict.fromkeys(("the intersection of", "the corner of"), "el cruce de"),
}
_OPENING = re.compile(rf"({'|'.join(sorted(_OPENINGS, key=len, reverse=True))}) (.+)")
_JOINT = re.compile(rf", | & | (?=(?:{PREPOSITION}|and|or|to|towards?|via|then) )")
_ENGLISH = re.compile(
    r"\b(?:the|and|of|between|within|near|with|from|your|is|are|in|at|on|to|north|south|east|west|leak|fire)\b"
)
_INSIDE_A_NAME = re.compile(r"(?<=\w) (?:(?:of the|of|the|upon|de la|de|del|du|des|la|van|von) |d')(?=[A-Z])")
_SAME_IN_SPANISH = {"campus", "km", "hospital", "arena", "st", "rd", "dr", "ave", "blvd", "ln", "ct", "pkwy", "hwy"}
_NAME = re.compile(r"(?:(?:[A-ZÁ-Ú][\w'’.-]*|de|la|del|van|von) ){1,4}[A-ZÁ-Ú][\w'’.-]*(?:,? \(?\d{1,3}\)?)?")
_DESCRIBES = re.compile(
    r"\b(?:an?|the|in|with|and|wearing|unknown|missing|man|men|woman|women|male|female|boy|girl|child|teen|adult"
    r"|person|suspects?|car|truck|sedan|suv|pickup|years?)\b|(?-i:Van)$",
    re.IGNORECASE,
)


def place_in_spanish(text: str, glossary: Glossary) -> str:
    """Also for a route, or a list of roads."""

    def then(words: str, rest: str) -> str:
        return in_spanish_grammar(f"{words} ", place_in_spanish(rest, glossary))

    if found := re.fullmatch(rf"within (.+?)[ -]({'|'.join(_UNITS)}) of (.+)", text):
        return then(f"a menos de {_AMOUNTS.get(found[1], found[1])} {_UNITS[found[2]]} de", found[3])
    if found := re.fullmatch(rf"(just )?({DIRECTION}) of (.+)", text):
        return then(f"{'justo ' if found[1] else ''}al {_point(found[2])} de", found[3])
    if found := re.fullmatch(r"(?:the )?(\d[\d ,-]*(?:(?:and|to) \d+)?) (?i:block(s?)) of (.+)", text):
        numbers = " ".join({"and": "y", "to": "a"}.get(word, word) for word in found[1].split())
        return then(f"la{found[2]} cuadra{found[2]} {numbers} de", found[3])
    if found := re.fullmatch(r"(?i:zone(s?)) ([A-Z\d].*)", text):
        return then(f"la{found[1]} zona{found[1]}", found[2])
    if found := _OPENING.fullmatch(text):
        return then(_OPENINGS[found[1]], found[2])
    if found := re.fullmatch(rf"(?:the )?({DIRECTION})(?:ern)?(?: (?:side|part|end) of)? ([A-Z].*)", text):
        return then(f"el {_point(found[1])} de", found[2])
    if _JOINT.search(text) and text[0].isupper() and "," not in text and gazetteer.named(key_of(text)):
        # Such as Lake in the Hills.
        return text
    if (sides := crossing(text)) and not _JOINT.search(sides[0]):
        return then(f"{_name(sides[0], glossary)} y", sides[1])
    if found := _JOINT.search(text):
        before, after = _name(text[: found.start()], glossary), text[found.end() :]
        if after.startswith("and ") or found[0] == " & ":
            return then(f"{before} y", after.removeprefix("and "))
        return then(before + found[0].rstrip(), after)
    return _name(text, glossary)


def term_in_spanish(text: str, glossary: Glossary) -> str | None:
    """A substance, a danger or a service. None where the glossary cannot give all of it."""
    term = re.sub(r"^(?:an?|the|danger:) ", "", text.lower().rstrip("."))
    if term in glossary.terms:
        return glossary.terms[term]
    kinds = {"leak": "fuga", "release": "fuga", "spill": "derrame", "explosion": "explosión", "outage": "corte"}
    for kind, spanish in kinds.items():
        of = re.fullmatch(rf"(.+) {kind}|{kind} of (.+)", term)
        if of and (what := glossary.terms.get(of[1] or of[2])):
            return f"{spanish} de {what}"
    return None


def english_left(english: str, spanish: str) -> list[str]:
    """The plain English words that came through a translation untouched. A word with a capital is taken for a name."""
    words = re.findall(r"(?<![\w'.-])[a-z][a-z']+\b", _INSIDE_A_NAME.sub(" ", english))
    return [
        word for word in dict.fromkeys(words) if word not in _SAME_IN_SPANISH and re.search(rf"\b{word}\b", spanish)
    ]


def is_a_persons_name(text: str) -> bool:
    """`Ann Lee` or `Ann Lee, 82`, which serve both languages. Capitals throughout could be any words."""
    return bool(_NAME.fullmatch(text)) and not text.isupper() and not _DESCRIBES.search(text)


def english_in(spanish: str) -> list[str]:
    """English words in what was typed as Spanish."""
    return list(dict.fromkeys(_ENGLISH.findall(_INSIDE_A_NAME.sub(" ", spanish))))


def listed_in_spanish(names: Sequence[str], joint: str = "y") -> str:
    return in_spanish_grammar(f"{', '.join(names[:-1])} {joint} ", names[-1]) if names[1:] else names[0]


def source_in_spanish(source: str) -> str:
    found = re.fullmatch(r"(.+) County", source)
    return f"Condado de {found[1]}" if found else source


def _name(text: str, glossary: Glossary) -> str:
    """A phrase with no preposition in it."""
    bare = text.removeprefix("the ")
    if bare in glossary.places:
        return glossary.places[bare]
    if found := re.fullmatch(r"([A-Z].*) (?i:county)", bare):
        return f"el condado de {found[1]}"
    if found := re.fullmatch(r"exit (\d+\w?)", bare):
        return f"la salida {found[1]}"
    if found := re.fullmatch(rf"(?:(.+) )?({DIRECTION})(?:bound)?|({DIRECTION})bound (.+)", bare):
        return f"{found[1] or found[4] or ''} hacia el {_point(found[2] or found[3])}".lstrip()
    for kind in sorted(glossary.places, key=len, reverse=True):
        if bare.endswith(f" {kind}") and re.match(r"[A-Z\d]", bare):
            return f"{glossary.places[kind]} de {bare.removesuffix(f' {kind}')}"
    return bare if re.match(r"[A-Z\d]", bare) else text


def _point(direction: str) -> str:
    return _POINTS[direction.replace("-", "")]
