"""Whether everyone in an area can be taken to read the same clock."""

from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from workflows.geography import counties


def clock_in_doubt(codes: Iterable[str], moment: datetime) -> bool:
    """Some of those counties may keep another time than `moment` is given in."""
    zones = {zone for code in codes for zone in _zones_around(code)}
    return any(moment.astimezone(ZoneInfo(zone)).utcoffset() != moment.utcoffset() for zone in zones)


@lru_cache(maxsize=512)
def _zones_around(code: str) -> frozenset[str]:
    """The map has one zone for a county, so a neighbor's may reach into it."""
    county = counties.by_same(code)
    if county is None:
        return frozenset()
    if county.whole_state:
        return frozenset(one.timezone for one in (county, *counties.in_state(county.state)))
    # Neighbors are simplified apart, and need not quite touch.
    near = counties.touching(counties.shape(county).convex_hull.buffer(0.01, quad_segs=1))
    return frozenset(one.timezone for one in (county, *near))
