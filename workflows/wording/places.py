"""A place in words, in English and Spanish: as typed, or as the area itself gives it."""

import math
import re
from collections.abc import Sequence

from workflows.facts import PlaceWords
from workflows.geography import counties
from workflows.geography.area import KM_PER_MILE, Area
from workflows.geography.search import gazetteer
from workflows.geography.search.spelling import either, key_of
from workflows.prose import listed
from workflows.wording.phrasebook.model import Glossary
from workflows.wording.place_kinds import DIRECTION, PREPOSITION, is_point, is_site, preposition_for
from workflows.wording.slots import fill, in_spanish_grammar
from workflows.wording.spanish import STARTS_WITH_PREPOSITION, listed_in_spanish, place_in_spanish

Places = dict[str, PlaceWords]

_STARTS_WITH_PREPOSITION = re.compile(rf"{PREPOSITION} ")
# `North Hills`, `The Villages` and `El Paso` are names, and keep their capitals.
_NOT_A_NAME = re.compile(rf"(?i:{PREPOSITION}|downtown|all of|parts? of) |The [a-z\d]|(?:El|La|Los|Las) [a-zá-ú]")
_POINTING = re.compile(r"(?:in|at|on|near|around) (?!front of)")
_POINTING_ES = re.compile(r"(?:en|(?:cerca|alrededor) de) ")
_ZONE = re.compile(r"^(?i:zones?)[ -]+")
_CODE = re.compile(r"[A-Z]{1,2}|[A-Z]{0,5}[- ]?[A-Z]?\d[\w-]*")


def with_preposition(location: str) -> str:
    """`in downtown Apex`, or `within 1 mile of the rail yard`."""
    lowered = _small(location)
    return lowered if _STARTS_WITH_PREPOSITION.match(lowered) and not _is_name(location) else f"in {location}"


def within_a_sentence(typed: str) -> str:
    """Without the capital and the full stop that it has for standing alone in a box."""
    typed = typed.rstrip(". ") if not typed.endswith("U.S.") else typed
    return _small(typed) if _NOT_A_NAME.match(typed) and not _is_name(typed) else typed


def typed_place(english: str, spanish: str, glossary: Glossary, radius_km: float | None = None) -> Places:
    """With a radius, an address, a junction or a site is taken for the circle's center."""
    english, spanish = within_a_sentence(english), within_a_sentence(spanish)
    if re.match(r"\d[\d ,-]* (?i:blocks?) of ", english):
        english = f"the {english}"
    pointing = _POINTING.match(english)
    name = english[pointing.end() :] if pointing else english
    if STARTS_WITH_PREPOSITION.match(spanish):
        spanish = _small(spanish)
    if radius_km and not _STARTS_WITH_PREPOSITION.match(name) and (is_point(name) or is_site(name)):
        return around(name, spanish, radius_km, glossary)

    if _STARTS_WITH_PREPOSITION.match(english):
        area = name if re.match(r"(?:in|at|on) (?!front of)", english) else f"the area {english}"
        en = PlaceWords(label=english, where=english, area=area)
    else:
        where = f"{preposition_for(english)} {english}"
        en = PlaceWords(label=english, where=where, area=f"the area {where}" if is_point(english) else english)
    return {"en": en, "es": _spanish(spanish or place_in_spanish(english, glossary), is_point(english))}


def zones_place(names: Sequence[str], glossary: Glossary) -> Places:
    """`Zones A and B`, whether they are saved as `Zone A` or as `A`. Zones with names of their own keep them."""
    codes = [_ZONE.sub("", name) for name in names]
    coded = [code != name or bool(_CODE.fullmatch(name)) for name, code in zip(names, codes, strict=True)]
    if all(coded):
        s = "s" if names[1:] else ""
        place = named(f"Zone{s} {listed(codes)}", f"la{s} zona{s} {listed_in_spanish(codes)}")
        return _or(place, f"in Zone {either(codes)}", f"en la zona {listed_in_spanish(codes, 'o')}") if s else place
    each = [f"Zone {code}" if is_code else code for code, is_code in zip(codes, coded, strict=True)]
    # A zone called `Apex south` is a part of Apex, and no direction of travel.
    parts = [re.sub(rf"^([A-Z].*) ({DIRECTION})$", r"\2 \1", name) for name in each]
    return _several(each, [place_in_spanish(name, glossary) for name in parts])


def area_place(area: Area, glossary: Glossary) -> Places | None:
    """None for a drawn shape, which has no words of its own."""
    if area.from_zones:
        return zones_place(area.zones, glossary)
    if area.has_shape:
        return None
    names = [county.full_name for county in area.counties]
    if names[1:] and all(name.endswith(" County") for name in names):
        bare = [county.name for county in area.counties]
        place = named(f"{listed(bare)} counties", f"los condados de {listed_in_spanish(bare)}")
        return _or(place, f"in {either(bare)} County", f"en el condado de {listed_in_spanish(bare, 'o')}")
    return _several(names, [place_in_spanish(name, glossary) for name in names])


def with_either(place: Places, area: Area) -> Places:
    """For a typed list of zones, towns or counties. Any other `and` may be part of a name, or make a corner."""
    where, states = place["en"].where, {county.state for county in area.counties}

    def is_known(name: str) -> bool:
        name = re.sub(r"(?i) counties$", " County", name)
        found_in = {town.state for town in gazetteer.named(key_of(name))}
        found_in |= {county.state for county in counties.candidates(name)}
        return name in area.zones or not states.isdisjoint(found_in)

    if not where.startswith("in ") or where.count(" and ") != 1 or is_known(where[3:]):
        return place
    names = re.split(r",? and |, ", where[3:])
    zones = re.match(r"(?i:zones?) ", names[0]) and all(_CODE.fullmatch(_ZONE.sub("", name)) for name in names)
    if not (zones or all(map(is_known, names))):
        return place
    spanish = re.fullmatch(r"(.+) [ye] (.+)", place["es"].where)
    return _or(
        place, where.replace(" and ", " or "), in_spanish_grammar(f"{spanish[1]} o ", spanish[2]) if spanish else ""
    )


def together(places: Sequence[Places]) -> Places:
    def joined(language: str, form: str) -> str:
        forms = list(dict.fromkeys(getattr(place[language], form) for place in places))
        if form == "where" and all(words.startswith(("in ", "en ")) for words in forms):
            forms[1:] = [words[3:] for words in forms[1:]]
        return listed_in_spanish(forms) if language == "es" else listed(forms)

    if all(place == places[0] for place in places):
        return places[0]
    return {
        language: PlaceWords(**{form: joined(language, form) for form in ("label", "where", "area")})
        for language in places[0]
    }


def radius_of(area: Area) -> float | None:
    """In kilometers, where the area is one circle."""
    return area.circles[0].radius_km if len(area.circles) == 1 and not area.polygons else None


def distance(km: float) -> str:
    """Rounded up, so that nobody inside the circle reads that they are outside it."""
    # A mile typed as 1.6 km is a mile.
    miles = km / KM_PER_MILE * 0.99
    if miles < 0.19:
        return f"{math.ceil(miles * 5280 / 50) * 50} feet"
    rounded = min(math.ceil(miles * 10) / 10, math.ceil(miles * 4) / 4) if miles < 5 else math.ceil(miles)
    return {0.25: "a quarter mile", 0.5: "half a mile", 1: "1 mile"}.get(rounded, f"{rounded:g} miles")


def around(name: str, spanish: str, radius_km: float, glossary: Glossary) -> Places:
    if pointing := _POINTING_ES.match(spanish):
        spanish = spanish[pointing.end() :]
    if not spanish or STARTS_WITH_PREPOSITION.match(spanish):
        spanish = place_in_spanish(name, glossary)
    within = f"within {distance(radius_km)} of"
    where = f"{within} {name}"
    donde = fill(place_in_spanish(f"{within} {{name}}", glossary), {"name": spanish}, "es")
    cerca = fill("cerca de {name}", {"name": spanish}, "es")
    return {
        "en": PlaceWords(label=where, where=where, area=f"the area {where}", nearby=f"near {name}"),
        "es": PlaceWords(label=donde, where=donde, area=f"la zona {donde}", nearby=cerca),
    }


def _spanish(text: str, point: bool) -> PlaceWords:
    if STARTS_WITH_PREPOSITION.match(text) and text[0].islower():
        return PlaceWords(label=text, where=text, area=text[3:] if text.startswith("en ") else f"la zona {text}")
    where = fill("cerca de {name}" if point else "en {name}", {"name": text}, "es")
    return PlaceWords(label=text, where=where, area=f"la zona {where}" if point else text)


def named(english: str, spanish: str) -> Places:
    return {"en": PlaceWords(label=english, where=f"in {english}", area=english), "es": _spanish(spanish, point=False)}


def _several(names: Sequence[str], nombres: Sequence[str]) -> Places:
    place = named(listed(list(names)), listed_in_spanish(nombres))
    if not names[1:]:
        return place
    return _or(place, f"in {either(names)}", _spanish(listed_in_spanish(nombres, "o"), point=False).where)


def _or(place: Places, english: str, spanish: str) -> Places:
    return {
        language: place[language].model_copy(update={"either": words})
        for language, words in (("en", english), ("es", spanish))
    }


def _is_name(text: str) -> bool:
    """`Near North Side` and `Inside Passage` begin with what only looks like a preposition."""
    return bool(re.match(r"Near (?:North|South|East|West) ?(?i:side)|Inside Passage", text))


def _small(text: str) -> str:
    return text[:1].lower() + text[1:]
