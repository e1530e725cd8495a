"""Which counties a layer lies in, and how much of it a site keeps."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.area import KM_PER_DEGREE, KM_PER_MILE
from workflows.geography.counties import County
from workflows.problems import Refusal, refusal
from workflows.prose import listed

MARGIN_MILES = 10
"""A plume or a nuclear plant's zone can reach this far over the county line."""
LOCAL_COUNTIES = 3
"""A file with nine tenths of its rows in so few counties was chosen for them, and is kept whole."""
_OFFSHORE = 0.3
"""Degrees. County outlines follow the shore, and a county's own layers do not."""

Places = NDArray[np.float64]
"""Longitude and latitude."""


@dataclass(frozen=True)
class Ground:
    kept: NDArray[np.bool_]
    strays: NDArray[np.bool_]
    """Far from every US county."""
    counties: list[County]
    """Those with nine tenths of what is kept, the chief one first."""
    region: BaseGeometry | None
    """What it was cut to."""
    note: str
    elsewhere: bool = False
    """None of it is in the site's counties."""


def ground_of(
    places: Places, home: Sequence[County], mapped: Sequence[County], outlines: Sequence[BaseGeometry]
) -> Ground:
    """`mapped` are counties whose streets the site has. `outlines` are the rows' own, which may reach in from afar."""
    codes, near = _county_codes(places)
    if near.sum() * 2 <= len(places):
        raise _nowhere(places)
    chief, ours = _chief(codes), listed([county.label for county in home])
    if not home:
        return Ground(near, ~near, chief, None, "")
    wanted = list(dict.fromkeys([*home, *mapped]))
    region = shapely.union_all([_with_margin(counties.shape(county)) for county in wanted])
    shapely.prepare(region)
    inside = np.asarray(shapely.intersects(region, outlines) if outlines else shapely.intersects_xy(region, *places.T))
    where = listed([county.label for county in chief[:LOCAL_COUNTIES]])
    if len(chief) <= LOCAL_COUNTIES:
        is_ours = any(county.same in codes or county.whole_state for county in home)
        note = f"It lies in {where}, outside {ours}. It is loaded all the same: remove it if it is the wrong file."
        return Ground(near, ~near, chief, None, "" if is_ours else note, not is_ours)
    if not inside.any():
        states = listed(list(dict.fromkeys(county.state for county in chief))[:5])
        said = f"It covers {states}, and has nothing in or near {ours}. Load the file for your own state."
        raise refusal("outside-site", "file", said)
    ours = listed([county.label for county in wanted])
    note = f"Cut to {ours} and {MARGIN_MILES} miles around: {inside.sum():,} of {len(places):,} are kept."
    kept_counties = sorted(_chief(codes[inside]), key=lambda county: county not in home)
    return Ground(inside, np.zeros(len(places), dtype=bool), kept_counties, region, note if not inside.all() else "")


def covered_by(places: Places, named: Collection[str], coarse: bool, region: BaseGeometry | None) -> BaseGeometry:
    """Where a population counted: its counties, as far as its points reach. `named` are codes that its rows gave."""
    reach: BaseGeometry = shapely.LineString(np.vstack([places, places[:1]])).convex_hull.buffer(
        0.5 if coarse else 0.05, quad_segs=2
    )
    reach = reach if region is None else reach.intersection(region)
    under = counties.touching(reach)
    if not any(county.same in named for county in under):
        # Outlines are simplified, so a few of a county's points fall just inside its neighbors'.
        inner = [counties.shape(county).buffer(-0.004, quad_segs=1) for county in under]
        held = shapely.STRtree(np.asarray(shapely.points(places))).query(inner, "intersects")[0]
        named = {under[index].same for index in set(held.tolist())} or {county.same for county in under}
    shapes = [counties.shape(county) for county in under if county.same in named]
    # Widening closes the slivers between neighbors.
    return shapely.union_all(shapely.buffer(shapes, 0.001, join_style="bevel")).intersection(reach)


def _county_codes(places: Places) -> tuple[NDArray[np.str_], NDArray[np.bool_]]:
    """Each place's county, or nothing, and whether it is in or near one."""
    codes = np.full(len(places), "", dtype="<U6")
    near = np.zeros(len(places), dtype=bool)
    on_earth = np.flatnonzero((np.abs(places) <= (180, 90)).all(axis=1))
    if not len(on_earth):
        return codes, near
    by_lon = on_earth[np.argsort(places[on_earth, 0])]
    lons = places[by_lon, 0]
    corners = places[on_earth].min(axis=0) - _OFFSHORE, places[on_earth].max(axis=0) + _OFFSHORE
    for county in counties.touching(shapely.box(*corners[0], *corners[1])):
        west, south, east, north = (shape := counties.shape(county)).bounds
        some = by_lon[slice(*np.searchsorted(lons, (west - _OFFSHORE, east + _OFFSHORE)))]
        some = some[(places[some, 1] >= south - _OFFSHORE) & (places[some, 1] <= north + _OFFSHORE)]
        near[some] = True
        some = some[codes[some] == ""]
        codes[some[shapely.intersects_xy(shape, *places[some].T)]] = county.same
    return codes, near


def _chief(codes: NDArray[np.str_]) -> list[County]:
    counts = Counter(filter(None, codes.tolist()))
    chief, held, total = [], 0, counts.total()
    for code, count in counts.most_common():
        if held < 0.9 * total and (county := counties.by_same(code)):
            chief.append(county)
        held += count
    return chief


def _with_margin(shape: BaseGeometry) -> BaseGeometry:
    if shape.is_empty:
        return shape
    squash = math.cos(math.radians(shape.centroid.y))
    level = affinity.scale(shape, xfact=squash, origin=(0, 0))
    return affinity.scale(level.buffer(MARGIN_MILES * KM_PER_MILE / KM_PER_DEGREE), xfact=1 / squash, origin=(0, 0))


def _nowhere(places: Places) -> Refusal:
    def mostly_lands(moved: Places) -> bool:
        return bool(_county_codes(moved[:: len(moved) // 200 + 1])[1].mean() > 0.5)

    if np.median(np.abs(places)) > 180:
        said = "Its coordinates are not degrees. Give its projection's EPSG number, or export it in WGS 84."
        return refusal("projection", "projection", said)
    if mostly_lands(places[:, ::-1]):
        said = "Its latitudes and longitudes look swapped. Choose those two columns the other way around."
    elif mostly_lands(places * (-1, 1)):
        said = "Its longitudes lack their minus sign. West is negative, as in -78.86."
    else:
        said = "It lies in no US county. Check its projection, and its columns for latitude and longitude."
    return refusal("outside-site", "file", said)
