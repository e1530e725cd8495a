"""A form's facts in each language, ready for a template's slots, and what is amiss with them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from workflows.facts import PlaceWords
from workflows.geography.area import KM_PER_MILE, Area, Zone
from workflows.geography.naming import read_naming
from workflows.geography.zone_index import indexed
from workflows.incident import Incident
from workflows.problems import Problem, error, warning
from workflows.reading.spelling import closest, squeeze
from workflows.wording import area_words, places, spanish
from workflows.wording.phrasebook import LANGUAGES, Blank, Glossary, HazardTemplate, Phrasebook
from workflows.wording.places import Places, within_a_sentence

DIRECTIONS = {"go_to": "where to go", "route": "the route", "roads_closed": "the list of closed roads"}
_OWN_VERB = re.compile(r"(?i:go to|head to|take|use|follow|vaya a|tome|siga) (?=\S)|via (?=\S)")
# `Via Verde` is a street's own name.
_VIA_A_ROUTE = re.compile(r"Via (?=the |(?:[A-Z]{1,2}|Hwy|Highway|Route)[- ]?\d)")
_PEOPLE = ("person", "suspect")


@dataclass(frozen=True)
class Gathered:
    places: Places
    values: dict[str, dict[str, str]]
    """By language and then by slot. A fact that was not given has no entry."""
    unfilled: tuple[str, ...]
    problems: list[Problem]


def blanks_in(incident: Incident) -> dict[str, str]:
    return {re.sub(r"[\s-]+", "_", key.strip().lower()): value for key, value in incident.blanks.items() if value}


def place_typed_in(incident: Incident) -> str:
    return blanks_in(incident).get("place") or incident.location or incident.area.description


def gather(
    incident: Incident, template: HazardTemplate, book: Phrasebook, area: Area | None, zones: Sequence[Zone] = ()
) -> Gathered:
    """`area` is the one that was asked for, before any medium has simplified it."""
    given, glossary = blanks_in(incident), book.glossary
    values: dict[str, dict[str, str]] = {language: {} for language in LANGUAGES}
    problems = list(_unknown_blanks(given, template, book))
    asked = book.blanks_of(template)
    for blank in (blank for blank in asked[1:] if blank.key in given):
        values["en"][blank.key], values["es"][blank.key], left = _blank(blank, given, glossary)
        problems += _english_left(f"blanks.{blank.key}_es", left)

    for name, what in DIRECTIONS.items():
        if not (typed := getattr(incident, name)):
            continue
        if name != "roads_closed" and not getattr(template.en, name):
            said = f"{template.title} has no words for {what}, so `{typed['en']}` is left out of every text."
            problems.append(warning("fact-unused", name, said))
            continue
        english = values["en"][name] = phrase_of(typed["en"])
        own = phrase_of(typed.get("es", ""))
        values["es"][name] = own or spanish.place_in_spanish(english, glossary)
        problems += _english_left(f"{name}.es", _left(english, own, values["es"][name]))
    for language, line in incident.extra.items():
        values[language]["extra"] = line
    if incident.extra and "es" not in incident.extra:
        said = "The extra line has no Spanish, so Spanish readers will not get it. Add it if you can."
        problems.append(warning("spanish-missing", "extra.es", said))
    problems += _english_left("extra.es", spanish.english_in(incident.extra.get("es", "")))

    placed = _place(incident, template, area, glossary)
    problems += _against_its_name(incident, template, glossary)
    if typed := place_typed_in(incident):
        problems += _english_left(
            "blanks.place_es", _left(within_a_sentence(typed), given.get("place_es", ""), placed["es"].label)
        )
        problems += _at_odds(incident, typed, None if template.spot else area, zones)
        if area and area.from_zones and not template.spot:
            named = places.zones_place(area.zones, glossary)
            for language in LANGUAGES if named["en"].area.lower() not in typed.lower() else ():
                values[language]["zones"] = named[language].area

    needed = template.en.blanks(optional=False)
    unfilled = [blank for blank in asked if blank.key in needed and blank.key not in given]
    if placed["en"].label == "[[place]]":
        unfilled.insert(0, asked[0])
    for blank in unfilled:
        said = f"The blank [[{blank.key}]] is not filled in. {blank.label}: for example, `{blank.example}`."
        problems.append(error("blank-unfilled", f"blanks.{blank.key}", said))
    return Gathered(placed, values, tuple(blank.key for blank in unfilled), problems)


def phrase_of(typed: str) -> str:
    """`US-70 east`, of `Take US-70 east.` The template brings its own verb."""
    if typed.lower().startswith("vaya al "):
        return within_a_sentence(f"el {typed[8:]}")
    verb = _OWN_VERB.match(typed) or _VIA_A_ROUTE.match(typed)
    return within_a_sentence(typed[verb.end() :] if verb else typed)


def _place(incident: Incident, template: HazardTemplate, area: Area | None, glossary: Glossary) -> Places:
    given, typed = incident.area, place_typed_in(incident)
    spanish_typed = blanks_in(incident).get("place_es", "")
    place = area_words.own_place(given, glossary, spot=template.spot) if _takes_its_name(incident) else None
    if typed and not place:
        alone = len(given.all_circles) == 1 and not given.all_polygons and area and not template.spot
        place = places.typed_place(typed, spanish_typed, glossary, given.all_circles[0].radius_km if alone else None)
        # Any other typed place is the officer's name for the whole area, its zones included.
        if not place["en"].nearby:
            return places.with_either(place, area) if area else place
    if place and area and given.zones and not template.spot:
        return area_words.with_zones(place, places.zones_place(area.zones, glossary))
    if place:
        return place
    return (area and places.area_place(area, glossary)) or {
        language: PlaceWords(label="[[place]]", where=f"{preposition} [[place]]", area="[[place]]")
        for language, preposition in (("en", "in"), ("es", "en"))
    }


def _takes_its_name(incident: Incident) -> bool:
    """A typed place comes first, unless it is only the place that a tool began from."""
    typed, naming = place_typed_in(incident), area_words.naming_of(incident.area)
    began_from = naming.names[0] if naming and naming.kind in ("along", "downwind") else ""
    return squeeze(typed) in ("", squeeze(began_from))


def _against_its_name(incident: Incident, template: HazardTemplate, glossary: Glossary) -> Iterator[Problem]:
    given, typed = incident.area, place_typed_in(incident)
    if not (was := read_naming(given.named)) or not (given.all_polygons or given.all_circles):
        return
    if not (own := area_words.own_place(given, glossary, spot=template.spot)):
        if not typed:
            said = (
                f"The area has changed, so the texts no longer name {was.names[0]}. Type the place, or find it again."
            )
            yield warning("place-and-area", "blanks.place", said)
        return
    # A circle may well be named for the plant or the neighborhood at its center. `check_place` finds another address.
    if not _takes_its_name(incident) and was.kind != "around" and squeeze(typed) != squeeze(own["en"].label):
        said = f"The texts say “{typed}”, and the map's area is “{own['en'].label}”. Clear the place to use the map's."
        yield warning("place-and-area", "blanks.place", said)


def _blank(blank: Blank, given: dict[str, str], glossary: Glossary) -> tuple[str, str, list[str]]:
    """The English, the Spanish, and any English that is left in the Spanish."""
    english, own = given[blank.key].rstrip("."), given.get(f"{blank.key}_es", "").rstrip(".")
    needs_spanish = blank.needs_spanish and not (blank.key in _PEOPLE and spanish.is_a_persons_name(english))
    known = spanish.term_in_spanish(english, glossary) if needs_spanish else None
    # A word that the glossary knows is no name, so its capital came from standing alone in a box.
    english = english.lower() if known else english
    if own:
        same = needs_spanish and own.lower() == english.lower() != known
        return english, own.lower() if own.lower() == known else own, [own] if same else spanish.english_in(own)
    return english, known or english, [english] if needs_spanish and not known else []


def _left(english: str, own: str, used: str) -> list[str]:
    return spanish.english_in(own) if own else spanish.english_left(english, used)


def _english_left(field: str, words: list[str]) -> Iterator[Problem]:
    if words:
        shown = ", ".join(f"`{word}`" for word in words[:5])
        yield warning("english-in-spanish", field, f"The Spanish has English in it: {shown}. Give it in Spanish.")


def _unknown_blanks(given: dict[str, str], template: HazardTemplate, book: Phrasebook) -> Iterator[Problem]:
    """Another template's blank is kept without a word, for a change of template and back."""
    known = [blank.key for blank in (*book.blanks, *(own for one in book.templates for own in one.own_blanks))]
    for key in given:
        if (name := key.removesuffix("_es")) not in known:
            near = closest(name, [blank.key for blank in book.blanks_of(template)])
            advice = f"Did you mean `{near}`?" if near else "Take it out."
            if name in DIRECTIONS:
                advice = f"Give `{name}` beside `blanks`, and not in it."
            yield warning("blank-unknown", f"blanks.{key}", f"No text uses the blank `{key[:80]}`. {advice}")


def _at_odds(incident: Incident, typed: str, area: Area | None, zones: Sequence[Zone]) -> Iterator[Problem]:
    if incident.location and squeeze(incident.location) != squeeze(typed):
        said = f"The place is given twice, as `{typed}` and as `{incident.location}`. Keep one of them."
        yield error("template-disagrees", "location", said)
    if area is None:
        return
    claimed = re.match(r"within (\d*\.?\d+|a|one|half a) mi(?:les?)? of ", typed, re.IGNORECASE)
    if claimed and (km := places.radius_of(area)):
        miles = {"a": 1, "one": 1, "half a": 0.5}.get(claimed[1].lower()) or float(claimed[1])
        if abs(miles * KM_PER_MILE - km) > 0.1 * km:
            said = (
                f"The place says `{claimed[0].strip()}`, but the circle's radius is {places.distance(km)}. Change one."
            )
            yield warning("place-and-area", "blanks.place", said)
    if area.from_zones:
        for name in (name for name in indexed(zones).names() if name not in area.zones and len(name) > 2):
            if name.lower() in typed.lower() and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", typed, re.IGNORECASE):
                if any(name.lower() in picked.lower() for picked in area.zones):
                    continue
                said = (
                    f"The place names {name}, which is a zone that is not in the area. Change the place or the zones."
                )
                yield warning("place-and-area", "blanks.place", said)
