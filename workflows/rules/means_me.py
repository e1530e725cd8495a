"""Whether a warning means the person at some place. A false no can kill, so every doubt counts against it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property

from shapely import Point, Polygon, affinity, union_all
from shapely.geometry.base import BaseGeometry

from workflows.geography.area import KM_PER_DEGREE
from workflows.message import Message
from workflows.rules.zones import ZoneStatus, zone_statuses
from workflows.vocabulary import Medium, MessageKind

EDGE = 160
"""Meters, a tenth of a mile. A house stands back from its street, and phones may sound this far outside an area."""
COUNTY_EDGE = 1000
"""Meters. The bundled county lines are simplified, and miss bends and shores."""
VAGUEST_YES = 500
"""Meters. A place that is known less well than this is inside only if all that it could be is."""

_NOWHERE: BaseGeometry = Polygon()
_FOR_SOME = frozenset({Medium.SUBSCRIBERS, Medium.FIELD, Medium.PARTNERS})


class Lies(StrEnum):
    INSIDE = "inside"
    NEAR = "near"
    """It may be inside, for all that is known of it."""
    OUTSIDE = "outside"


@dataclass(frozen=True)
class Spot:
    lat: float
    lon: float
    doubt: float
    """Meters by which the person may be from this point."""


@dataclass(frozen=True)
class Cover:
    """The ground on which one message is the last word of its incident."""

    message: Message
    ground: BaseGeometry
    lapsed: bool
    """Its time ran out, and nobody said that the danger was over."""

    @property
    def is_for_everyone(self) -> bool:
        """Otherwise its words went only to lists or doors, and nobody approved them for the open web."""
        return _is_for_everyone(self.message)

    def place_of(self, spot: Spot) -> Lies:
        point = Point(spot.lon * self._squeeze, spot.lat)
        to_edge = self._flat.boundary.distance(point) * KM_PER_DEGREE * 1000
        if self._flat.intersects(point):
            return Lies.INSIDE if spot.doubt <= max(VAGUEST_YES, to_edge) else Lies.NEAR
        edge = EDGE if self.message.area.has_shape else COUNTY_EDGE
        return Lies.OUTSIDE if to_edge > spot.doubt + edge else Lies.NEAR

    @cached_property
    def _squeeze(self) -> float:
        # Taken where a degree is shortest, so that no distance comes out longer than it is.
        return math.cos(math.radians(max(abs(self.ground.bounds[1]), abs(self.ground.bounds[3]))))

    @cached_property
    def _flat(self) -> BaseGeometry:
        # Buffering by nothing leaves only what has area, and so has a boundary.
        return affinity.scale(self.ground.buffer(0), self._squeeze, 1, origin=(0, 0))


def covers_of(approved: Sequence[Message], zones: Mapping[str, BaseGeometry], now: datetime) -> list[Cover]:
    """Of one incident. `zones` are the shapes of the saved zones that it names."""
    messages = [sent for sent in approved if (sent.send_at or now) <= now]
    last_word = next((sent for sent in reversed(messages) if not sent.lifts), None)
    if last_word is None or not last_word.warns or last_word.is_test:
        return []
    if all(set(sent.media) <= {Medium.PARTNERS} for sent in messages):
        return []
    statuses, covers = zone_statuses(messages), list[Cover]()
    lapsed, spoken_for = last_word.expires <= now, _NOWHERE
    # A zone that was told to get ready stays so while others are ordered out, and other news moves no order.
    waiting = {zone for zone, status in statuses.items() if status is not ZoneStatus.LIFTED}
    takes_all = True
    for sent in reversed(messages):
        area = sent.area.geometry()
        if sent.lifts:
            spoken_for = spoken_for.union(area)
        elif sent.warns:
            kept = waiting.intersection(sent.area.zones)
            ground = area if takes_all else _of_zones(area, kept, zones)
            if (ground := ground.difference(spoken_for)).area:
                covers.append(Cover(sent, ground, lapsed))
            # A new order or a smaller area goes wherever the warning did, so what went only to some was neither.
            is_aside = not _is_for_everyone(sent) and any(map(_is_for_everyone, messages))
            if sent.kind is MessageKind.ALERT or not (sent.event == "ADR" or is_aside):
                spoken_for, waiting, takes_all = spoken_for.union(ground), waiting - kept, False
    return covers


def left_behind(approved: Sequence[Message], covers: Sequence[Cover]) -> list[Cover]:
    """Where the public was warned, in an incident that has since been lifted there or has moved away."""
    public = [sent for sent in approved if sent.warns and _is_for_everyone(sent)]
    if not covers or not approved[1:] or not public:
        return []
    warned = union_all([sent.area.geometry() for sent in public])
    ground = warned.difference(union_all([cover.ground for cover in covers]))
    return [Cover(public[0], ground, lapsed=False)] if ground.area else []


def _is_for_everyone(message: Message) -> bool:
    return not _FOR_SOME.issuperset(message.media)


def _of_zones(area: BaseGeometry, names: set[str], zones: Mapping[str, BaseGeometry]) -> BaseGeometry:
    """Where a zone has been removed since, all of the area is kept rather than none."""
    ground = _NOWHERE
    for name in names:
        ground = ground.union(area.intersection(zones[name]) if name in zones else area)
    return ground
