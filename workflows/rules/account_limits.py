"""How far a limited account may go, such as one of a town's staff."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from workflows.problems import Problem, error
from workflows.prose import listed
from workflows.rules.area_checks import AROUND_TOWN_MILES, around
from workflows.vocabulary import Medium, in_order, labels

RULE = "account-limit"
INSTEAD = "or ask the county's duty officer to send it."


@dataclass(frozen=True)
class Limits:
    """What is empty is not limited."""

    places: tuple[str, ...] = ()
    media: tuple[Medium, ...] = ()
    outline: str = ""
    """The places together, as WKB in hex."""

    @property
    def words(self) -> str:
        """`only in Apex, and only by Subscribers and Web`."""
        where = f"only in {listed(self.places)}" if self.places else ""
        how = f"only by {listed([medium.label for medium in self.media])}" if self.media else ""
        return ", and ".join(filter(None, (where, how)))

    def covers(self, shape: BaseGeometry) -> bool:
        if not self.places:
            return True
        own, with_margin = _ground(self.outline)
        return bool(with_margin.covers(shape) and own.intersects(shape) and not own.touches(shape))

    def allowed(self, media: Iterable[str]) -> tuple[Medium, ...]:
        return tuple(medium for medium in in_order(media) if not self.media or medium in self.media)


def outline_of(shapes: Iterable[BaseGeometry]) -> str:
    return str(shapely.union_all([shapely.make_valid(shape) for shape in shapes]).wkb_hex)


def check_limits(limits: Limits, shape: BaseGeometry, media: Iterable[str]) -> Iterator[Problem]:
    if not limits.covers(shape):
        said = f"Your account may warn only in {listed(limits.places)}, and this area goes outside."
        yield error(RULE, "area", f"{said} Keep it within half a mile of the boundary, {INSTEAD}")
    if beyond := [medium for medium in in_order(media) if medium not in limits.allowed([medium])]:
        yield error(
            RULE, "media", f"Your account may send only by {labels(limits.media)}. Uncheck {labels(beyond)}, {INSTEAD}"
        )


@lru_cache(maxsize=32)
def _ground(outline: str) -> tuple[BaseGeometry, BaseGeometry]:
    own = shapely.from_wkb(outline)
    return own, around(own, AROUND_TOWN_MILES)
