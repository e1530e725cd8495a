"""The ground under a map that can be moved. It is drawn for the whole window, so no tile's edge cuts a name."""

from collections.abc import Collection, Sequence

from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import Drawing
from channels.formats.maps.frame import Frame
from channels.formats.maps.ground import MOST_PLACES, Ground, folded
from channels.formats.maps.labels import Labeler
from channels.formats.maps.looks import COLOR
from channels.formats.maps.marks import Marks
from channels.formats.maps.scene import Scene
from workflows.geography.atlas import Atlas


def view(
    frame: Frame,
    atlas: Atlas,
    home: Collection[str] = (),
    zones: Sequence[tuple[str, BaseGeometry]] = (),
    *,
    scene: Scene | None = None,
    facilities: bool = True,
    land: bool = True,
) -> Drawing:
    """The page draws the edges of `zones` and of `scene`, so they show at once. Without `land`, tiles show through."""
    drawing = Drawing(frame.width, frame.height, words="Street map")
    ground, labeler = Ground(drawing, frame, atlas, COLOR), Labeler(drawing, frame.width, frame.height)
    marks = Marks(drawing, frame, scene or Scene(()), COLOR)
    if land:
        ground.draw_land(home)
        marks.shade()
    ground.draw_lines()
    # The page's zoom buttons, and its scale, credit and key.
    labeler.keep_clear(0, 0, 54, 94)
    labeler.keep_clear(0, frame.height - 28, 112, frame.height)
    labeler.keep_clear(frame.width - 330, frame.height - 18, frame.width, frame.height)
    if scene and len(shades := {mark.shade for mark in scene.marks}) > 1:
        labeler.keep_clear(frame.width - 150, 0, frame.width, 16 + 17 * len(shades))
    marks.name(labeler)
    for name, geometry in sorted(zones, key=lambda zone: -zone[1].area)[:MOST_PLACES]:
        placed, lines = frame.ground(geometry), folded(name, COLOR.zone_name)
        if placed.area > 250 and lines and labeler.within(lines, placed):
            labeler.set_apart(COLOR.zone_name.size / 2)
    ground.name(labeler, facilities=facilities, edge=marks.edge, towns=land)
    return drawing
