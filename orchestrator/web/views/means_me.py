"""The answer to "Does this mean me?". What was typed, or where the phone is, is used here and kept nowhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from workflows.geography.atlas import Atlas
from workflows.geography.counties import County
from workflows.geography.search import Found, Kind, find
from workflows.rules.means_me import Cover, Lies, Spot

Covers = Sequence[tuple[str, Cover]]
Verdict = Literal[
    "yes",
    "no",
    "no-longer",
    "none",
    "near",
    "lapsed",
    "unposted",
    "choose",
    "vague",
    "unknown",
    "blank",
    "busy",
    "unreadable",
]

NEIGHBORHOOD = 400
"""Meters. Whoever gives a corner or a school is only somewhere near it."""
ROUGHEST_PIN = 1000
"""Meters. A match as rough as this is a guess, which stays one when the resident picks it."""
MOST_CHOICES = 6


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    place: str = ""
    """The map's name for what was looked at. Empty for a phone's location."""
    inside: Covers = ()
    near: Covers = ()
    """Those that may cover the place. A yes can have them too."""
    choices: Sequence[str] = ()


def by_location(covers: Covers, spot: Spot, former: Sequence[Cover] = ()) -> Answer:
    lies = [(pair, pair[1].place_of(spot)) for pair in covers]
    touching = [(pair, how) for pair, how in lies if how is not Lies.OUTSIDE]
    shown = [(pair, how) for pair, how in touching if pair[1].is_for_everyone and not pair[1].lapsed]
    inside = [pair for pair, how in shown if how is Lies.INSIDE]
    # Beside one zone of an incident, the neighboring zone's order would only confuse.
    told = {key for key, cover in inside if cover.message.orders_shelter_or_evacuation}
    near = [pair for pair, how in shown if how is Lies.NEAR and pair[0] not in told]
    if inside or near:
        return Answer("yes" if inside else "near", inside=inside, near=near)
    if any(not cover.lapsed for (_, cover), _ in touching):
        return Answer("unposted")
    if touching:
        return Answer("lapsed", near=[pair for pair, _ in touching if pair[1].is_for_everyone])
    if any(cover.place_of(spot) is Lies.INSIDE for cover in former):
        return Answer("no-longer")
    return Answer("no" if covers else "none")


def by_address(
    covers: Covers, text: str, picked: str, atlas: Atlas, home: Sequence[County], former: Sequence[Cover] = ()
) -> Answer:
    """`picked` is one of the `choices` of an earlier answer to the same text."""
    if not covers:
        return Answer("none")
    if not text.strip():
        return Answer("blank")
    # Whoever lives on E Market St may well call it Market St, and must not get that street's no.
    matches = find(text, atlas, home, loosely=True)
    chosen = [one for one in matches if one.label == picked]
    if not (matches := chosen or matches):
        return Answer("unknown")
    spots = [one for one in matches if (one.kind.is_spot and one.error_m < ROUGHEST_PIN) or _is_long_block(one)]
    answers = [replace(by_location(covers, _spot(one), former), place=one.label) for one in spots]
    if len(matches) == len(spots) == 1 and (chosen or spots[0].exact):
        # The map may end at the county line, and the next county may have a street of the same name.
        is_no = answers[0].verdict in ("no", "no-longer")
        sure = chosen or not is_no or _names_its_town(text, spots[0]) or _all_within(covers, home)
        if sure:
            return answers[0]
    if spots:
        return Answer("choose", choices=[one.label for one in spots[:MOST_CHOICES]])
    return _of_stretch(covers, matches)


def _is_long_block(found: Found) -> bool:
    """A country road's house numbers are exact, though spread over a mile."""
    return found.exact and found.kind is Kind.ADDRESS


def _spot(found: Found) -> Spot:
    around = 0 if found.kind in (Kind.ADDRESS, Kind.POINT) else NEIGHBORHOOD
    return Spot(found.lat, found.lon, found.error_m + around)


def _of_stretch(covers: Covers, matches: Sequence[Found]) -> Answer:
    """A street, a town or a ZIP code never gets a no: people who give its name live well beyond its line."""
    live = [pair for pair in covers if pair[1].is_for_everyone and not pair[1].lapsed]
    only = matches[0] if len(matches) == 1 and matches[0].exact else None
    street = only.geometry if only and only.kind is Kind.STREET else None
    if only and street is not None and (inside := [pair for pair in live if pair[1].ground.covers(street)]):
        others = [pair for pair in live if pair not in inside and pair[1].ground.intersects(street)]
        return Answer("yes", only.label, inside, others)
    near = [pair for pair in live if any(pair[1].place_of(_spot(one)) is not Lies.OUTSIDE for one in matches)]
    is_address = any(one.kind is Kind.ADDRESS for one in matches)
    return Answer("unknown" if is_address else "vague", near=near)


def _names_its_town(text: str, found: Found) -> bool:
    return found.kind is Kind.POINT or any(
        one and one.casefold() in text.casefold() for one in (found.town, found.zip_code)
    )


def _all_within(covers: Covers, home: Sequence[County]) -> bool:
    ours = {county.same[1:] for county in home}
    return all(place.same[1:] in ours for _, cover in covers for place in cover.message.area.counties)
