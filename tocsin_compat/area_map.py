"""The released map of an area, in the review's own shapes. The review now has the street map."""

import numpy as np

from channels.formats.maps.drawing import STEPS, runs
from channels.formats.maps.lettering import Face
from channels.formats.maps.picture import picture
from channels.formats.maps.scene import Mark, Scene, Shade
from orchestrator.engine.scenes import counties_of
from orchestrator.review.display.drawing import Drawing, Ink, Label, Path
from workflows.geography.area import Area
from workflows.geography.atlas import NO_MAP


def area_map(area: Area, width: float, height: float) -> Drawing | None:
    """The area among its counties. None where it cannot be drawn."""
    if (warned := area.geometry()).is_empty:
        return None
    drawn = picture(Scene((Mark(Shade.AREA, warned),), counties=counties_of(area)), NO_MAP, width, height)
    result = Drawing(width, height)
    for geometry, ink in drawn.shapes:
        points, begins = runs(geometry)
        rings = np.split(np.clip(points / STEPS, 0, (width, height)), begins.nonzero()[0][1:])
        lines = [[(x, y) for x, y in ring.tolist()] for ring in rings if len(ring)]
        result.paths.append(Path(lines, Ink(ink.fill or "none", ink.stroke or "none", ink.width, ink.dash), False))
    for text, type, (first, *_) in drawn.labels:
        result.labels.append(Label(first.x, first.y, text, type.color, type.size, type.face is Face.BOLD))
    return result
