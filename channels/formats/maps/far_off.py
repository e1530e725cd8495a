"""Through routes as they look from far off: joined by name and thinned, once for each version of the map."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import shapely

from channels.formats.maps.drawing import lines_of
from channels.formats.maps.easel import Kept
from channels.formats.maps.frame import Frame
from channels.formats.maps.right_of_way import give_way
from workflows.geography.atlas import Atlas, Line, LineKind

KINDS = (LineKind.HIGHWAY, LineKind.MAIN_ROAD, LineKind.RAIL, LineKind.SHORE)
ZOOMS = (11.5, 13.0)
"""Each has its own thinning, good up to that zoom."""
MOST_JOINED = 60_000
MOST_BYTES = 16_000_000


class _Joined(NamedTuple):
    lines: list[Line]
    tree: shapely.STRtree | None
    """None where there were too many to join."""


def _size(joined: _Joined) -> int:
    return 500 + sum(600 + 24 * len(line.geometry.coords) for line in joined.lines)


_kept = Kept(MOST_BYTES, _size)


def lines_in(atlas: Atlas, frame: Frame, kind: LineKind) -> Iterable[Line]:
    zoom = next((zoom for zoom in ZOOMS if frame.zoom <= zoom), None)
    if zoom and kind in KINDS and atlas.version:
        key = atlas.version, kind, zoom
        lines, tree = _kept.get(key) or _kept.put(key, _join(atlas, kind, zoom))
        if tree is not None:
            return [lines[index] for index in sorted(tree.query(shapely.box(*frame.bounds)))]
    return atlas.lines(frame.bounds, (kind,))


def _join(atlas: Atlas, kind: LineKind, zoom: float) -> _Joined:
    named: dict[tuple[str, tuple[str, ...]], list[shapely.LineString]] = {}
    for count, line in enumerate(islice(atlas.lines((-180, -90, 180, 90), (kind,)), MOST_JOINED + 1)):
        give_way()
        if count == MOST_JOINED:
            return _Joined([], None)
        named.setdefault((line.name, line.other_names), []).append(line.geometry)
    lines, tolerance = [], 0.25 * 360 / (256 * 2**zoom)
    for (name, other_names), pieces in named.items():
        give_way()
        # Rounded, because the ends of lines that meet can differ in their last digits.
        joined = shapely.line_merge(shapely.transform(lines_of(pieces), lambda points: points.round(6)))
        thin = shapely.get_parts(joined.simplify(tolerance, preserve_topology=False))
        lines += [Line(kind, name, part, (), other_names) for part in thin if not part.is_empty]
    result = _Joined(lines, shapely.STRtree([line.geometry for line in lines]))
    # One view needs every kind, so none may push the others out.
    return result if _size(result) <= MOST_BYTES / len(KINDS) else _Joined([], None)
