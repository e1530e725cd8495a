"""A close cover of a shape with very many points, in time and memory that grow only in step with them."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

MOST_POINTS = 20_000
"""Buffering an outline with more can take gigabytes."""
_RUNS = 1_000
_MOST_RINGS = 1_000
_CELLS = 30
_STEP = 1e-6
"""Degrees, about 11 cm."""

Points = NDArray[np.float64]


def coarse_cover(rings: Sequence[Sequence[tuple[float, float]]]) -> list[Polygon]:
    """Separate polygons without holes that hold all that the rings enclose, with x and y in the order given.

    Each run of neighboring points gives way to the narrowest rectangle around it. A ring may cross itself.
    """
    arrays = [np.asarray(ring, dtype=float) for ring in rings]
    total = sum(map(len, arrays))
    by_size = sorted(arrays, key=len, reverse=True)
    own = by_size if len(by_size) <= _MOST_RINGS else [ring for ring in by_size if len(ring) > total / 100]
    pieces = [piece for ring in own for piece in _pieces(ring, max(_RUNS * len(ring) // total, 2))]
    pieces += _clustered(by_size[len(own) :])
    # The margin is for rounding, and gives a flat rectangle some width.
    grown = shapely.buffer(pieces, 2 * _STEP, cap_style="square", join_style="mitre", mitre_limit=2)
    whole = shapely.set_precision(shapely.union_all(grown), _STEP)
    return solid(whole)


def solid(geometry: BaseGeometry) -> list[Polygon]:
    """The separate parts, with their holes filled: CAP has no way to write a hole."""
    filled = shapely.union_all([Polygon(part.exterior) for part in shapely.get_parts(geometry) if not part.is_empty])
    return list(shapely.get_parts(filled))


def _pieces(ring: Points, runs: int) -> list[BaseGeometry]:
    """The rectangles alone. They form an unbroken chain, so filling its holes takes in the inside."""
    closed = np.vstack([ring, ring[:1]])
    steps = np.hypot(*np.diff(closed, axis=0).T)
    # A long edge is a run of its own, or it would tilt the rectangle of the detail beside it.
    long = np.flatnonzero(steps > steps.sum() / runs)
    cuts = np.unique(np.concatenate([np.linspace(0, len(ring), runs + 1).astype(int), long, long + 1]))
    return [_rectangle(closed[start : end + 1]) for start, end in itertools.pairwise(cuts)]


def _clustered(rings: list[Points]) -> list[BaseGeometry]:
    """Very many small rings, such as parcels, as one rectangle for each cell of a grid."""
    if not rings:
        return []
    firsts = np.array([ring[0] for ring in rings])
    cells = ((firsts - firsts.min(axis=0)) / (np.ptp(firsts, axis=0) + _STEP) * _CELLS).astype(int)
    groups: dict[tuple[int, int], list[Points]] = {}
    for (across, up), ring in zip(cells.tolist(), rings, strict=True):
        groups.setdefault((across, up), []).append(ring)
    return [_rectangle(np.vstack(group)) for group in groups.values()]


def _rectangle(points: Points) -> BaseGeometry:
    # Moved to the origin, where the arithmetic on a very thin one keeps its precision.
    around: BaseGeometry = shapely.oriented_envelope(shapely.linestrings(points - points[0]))
    return shapely.transform(around, lambda corners: corners + points[0])
