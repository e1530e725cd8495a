"""A town or a ZIP code after a street: taking it off the text, and keeping the matches that are there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from workflows.geography import counties
from workflows.geography.search import gazetteer
from workflows.geography.search.found import Found, Home, km_between
from workflows.geography.search.index import Index
from workflows.geography.search.spelling import DIRECTIONS, KINDS, STATES, key_of, slips

_MAIL_KM = 25
"""How far into the country a town's name is still used in addresses."""
_ZIP = re.compile(r"(?<=[ ,])(\d{5})(?:-\d{4})?$")


@dataclass(frozen=True)
class Within:
    town: str = ""
    """As typed."""
    state: str = ""
    zip_code: str = ""
    set_off: bool = False
    """By a comma. Without one, words that name no town are more likely part of a street that does not exist."""


def splits(text: str) -> Iterator[tuple[str, Within]]:
    """Each way to read plain text as a street's part and where it is, the longest street first."""
    text = re.sub(r"[ ,]+(?:usa|united states)$", "", text)
    zip_code = _ZIP.search(text)
    text = text[: zip_code.start()].rstrip(", ") if zip_code else text
    for rest, state in with_states(text):
        within = Within("", state, zip_code[1] if zip_code else "")
        # `100 Oak Ct` is not on any Oak in Connecticut.
        if "," not in rest and (last := text[len(rest) :].strip()) not in KINDS and last not in DIRECTIONS:
            yield rest, within
        for gap in reversed(list(re.finditer(r" ?,[ ,]*(?:in )?| in | ", rest))[-4:]):
            street, town = rest[: gap.start()], rest[gap.end() :]
            if "," not in town:
                yield street.replace(",", " "), replace(within, town=town, set_off="," in gap[0])
        if "," in rest:
            yield rest.replace(",", " "), within


def with_states(text: str) -> Iterator[tuple[str, str]]:
    """The text as it is, and without a last word or two that could be a state. `Ct` and `NE` may be either."""
    readings = [(text, "")]
    for gap in list(re.finditer("[ ,]+", text))[-3:]:
        if state := _states().get(text[gap.end() :].replace(" ", "")):
            readings.insert(0 if "," in gap[0] else len(readings), (text[: gap.start()], state))
    return iter(readings)


def narrowed(found: Sequence[Found], within: Within, index: Index, home: Home | None) -> list[Found]:
    """What is not quite there is kept only if nothing is, and is marked."""
    if within.state and within.state != (home and home.state):
        found = [one for one in found if (at := gazetteer.nearest(one.lat, one.lon)) and at.state == within.state]
    if within.zip_code:
        found = _in_zip_code(found, within.zip_code)
    return _in_town(found, within, index, home) if within.town and found else list(found)


def noted(found: Found, note: str) -> Found:
    return replace(found, note=f"{found.note} {note}".strip())


def _in_zip_code(found: Sequence[Found], code: str) -> list[Found]:
    if there := [one for one in found if one.zip_code == code]:
        return there
    points = [(entry.lat, entry.lon) for entry in gazetteer.named(code)]
    away = {one: km_between((one.lat, one.lon), points[0]) if points else 0 for one in found}
    near = sorted((one for one in found if away[one] <= _MAIL_KM), key=away.__getitem__)
    # A junction has no ZIP code, and some layers give none.
    if points and (unknown := [one for one in near if not one.zip_code]):
        return [one for one in unknown if away[one] <= away[unknown[0]] + 5]
    return [noted(one, f"The map does not have it in ZIP code {code}.") for one in near]


def _in_town(found: Sequence[Found], within: Within, index: Index, home: Home | None) -> list[Found]:
    keys, misspelled = _towns_meant(within.town, index, home)
    if not keys or any(key_of(one.town) == key_of(within.town) for one in found):
        keys, misspelled = {key_of(within.town)}, False
    points = [(entry.lat, entry.lon) for key in keys for entry in gazetteer.named(key)]
    outlines = [town for key in keys for town in index.towns.get(key, ())]
    points += [(town.geometry.centroid.y, town.geometry.centroid.x) for town in outlines]
    near = [one for one in found if any(km_between((one.lat, one.lon), point) <= _MAIL_KM for point in points)]
    there = [one for one in found if keys & {key_of(one.town), key_of(index.town_at(one.lat, one.lon))}]
    rural = [one for one in near if not one.town]
    closest = [one for one in rural if (town := gazetteer.nearest(one.lat, one.lon)) and town.key in keys]
    # With no limits loaded, a namesake in the next town cannot be told from a farm on this town's mail route.
    if kept := there or closest or rural:
        return [noted(one, "The town's spelling was corrected.") for one in kept] if misspelled else kept
    if not points and within.set_off:
        return [noted(one, "The map does not know the town that you gave.") for one in found]
    return [noted(one, f"This is in {one.town}, not in the town that you gave.") for one in near]


def _towns_meant(typed: str, index: Index, home: Home | None) -> tuple[set[str], bool]:
    """The keys of the towns, and whether it took a correction to find them."""
    key = key_of(typed)
    if key in index.towns or (not key.isdigit() and gazetteer.named(key)):
        return {key}, False
    meant = slips(key) if len(key) > 4 else set()
    return (index.towns.keys() & meant) | (meant & gazetteer.keys_near(*home.center) if home else set()), True


@cache
def _states() -> dict[str, str]:
    codes = {code: code.upper() for code in STATES}
    whole = (counties.by_same(f"0{number:02}000") for number in range(1, 79))
    return codes | {state.name.lower().replace(" ", ""): state.state for state in whole if state}
