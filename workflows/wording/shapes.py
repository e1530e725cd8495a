"""The best shape that each medium can take. Each covers the officer's own, and one medium's limit binds no other."""

from collections.abc import Sequence
from dataclasses import dataclass

from workflows.geography.area import Area, Zone
from workflows.geography.extent import fit
from workflows.geography.thinning import MOST_POINTS
from workflows.geography.zone_index import indexed
from workflows.incident import AreaInput
from workflows.playbook import Playbook
from workflows.problems import Problem, warning
from workflows.vocabulary import Medium
from workflows.wording import limits

CLOSE_POINTS, CLOSE_SHAPES = 1_000, 100
"""For subscribers. It is stored with the message, so more would slow every send."""


@dataclass(frozen=True)
class Shapes:
    area: Area
    radio: Area | None
    close: Area | None
    problems: list[Problem]


def shapes_for(
    given: AreaInput, asked: Area, zones: Sequence[Zone], media: Sequence[Medium], playbook: Playbook
) -> Shapes:
    area, radio, close, problems = asked, None, None, list[Problem]()
    if {Medium.WEA, Medium.EAS, Medium.FEED} & set(media):
        area, problems = fit(asked, limits.WEA_POINTS, limits.WEA_SHAPES, circles_allowed=True)
    if area is asked:
        problems = _if_thinned(given, asked, zones)
    elif Medium.SUBSCRIBERS in media:
        close = fit(asked, CLOSE_POINTS, CLOSE_SHAPES, circles_allowed=True)[0]
    nwem_channels = [name for _, medium, names in playbook.uses() if medium is Medium.NWR for name in names]
    if Medium.NWR in media and any(playbook.channels[name].kind == "ipaws" for name in nwem_channels):
        coarse, said = fit(asked, limits.NWEM_POINTS, 1, circles_allowed=False, medium="weather radio")
        radio, problems = coarse if said else None, problems + said
    return Shapes(area, radio, close, problems)


def _if_thinned(given: AreaInput, asked: Area, zones: Sequence[Zone]) -> list[Problem]:
    picked = indexed(zones).called(asked.zones) if given.zones else []
    points = sum(map(len, (*given.all_polygons, *(ring for zone in picked for ring in zone.polygons))))
    said = f"The area has {points:,} points, so a simpler outline that covers all of it is sent."
    return [warning("area-simplified", "area", said)] if points > MOST_POINTS else []
