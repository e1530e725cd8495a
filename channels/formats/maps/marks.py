"""A scene's areas, laid over the ground."""

import shapely
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import Drawing, Ink
from channels.formats.maps.frame import Frame
from channels.formats.maps.ground import folded
from channels.formats.maps.labels import Labeler
from channels.formats.maps.looks import Look
from channels.formats.maps.right_of_way import give_way
from channels.formats.maps.scene import Mark, Scene, Shade, word
from channels.formats.maps.shading import outline, shading_of, wash

STATUSES = (Shade.ORDER, Shade.SHELTER, Shade.GET_READY, Shade.WARNED, Shade.LIFTED)
SMALLEST = 9
"""An area that is smaller than this across is ringed."""


class Marks:
    def __init__(self, drawing: Drawing, frame: Frame, scene: Scene, look: Look) -> None:
        self._drawing, self._frame, self._look, self._language = drawing, frame, look, scene.language
        marks = sorted(scene.marks, key=lambda mark: list(Shade).index(mark.shade))
        self._placed = [(mark, frame.ground(mark.geometry)) for mark in marks if mark.geometry.area]
        edged = [shape for mark, shape in self._placed if mark.shade is not Shade.ADDED]
        self.edge = shapely.GeometryCollection(list(shapely.get_rings(shapely.get_parts(edged))) if edged else [])

    def shade(self) -> None:
        for mark, shape in self._placed:
            give_way()
            wash(self._drawing, shape, shading_of(mark.shade, self._look.color))

    def outline(self) -> None:
        for mark, shape in self._placed:
            shading = shading_of(mark.shade, self._look.color)
            whole = shapely.transform(mark.geometry.envelope, self._frame.place)
            if whole.length < 4 * SMALLEST and shading.width:
                self._drawing.add(whole.centroid.buffer(2), Ink(shading.edge))
                shape, shading = whole.centroid.buffer(SMALLEST), shading._replace(width=2)
                self.edge = shapely.GeometryCollection([*self.edge.geoms, shape.exterior])
            outline(self._drawing, shape, shading)

    def name(self, labeler: Labeler) -> None:
        """No name that is placed after these crosses an edge."""
        labeler.keep_line_clear(self.edge)
        for mark, shape in reversed(self._placed):
            give_way()
            self._name(labeler, mark, shape)

    def _name(self, labeler: Labeler, mark: Mark, shape: BaseGeometry) -> None:
        """With its status in words, where there is room."""
        look = self._look
        if not (name := folded(mark.name, look.zone_name)) or shape.is_empty:
            return
        type = look.zone_name._replace(size=11.5, color=shading_of(mark.shade, look.color).edge, spacing=0.4)
        said = word(mark.shade, self._language).upper().split(" / ") if mark.shade in STATUSES else []
        forms = [*([*name, *(row for each in said for row in folded(each, type, room))] for room in (200, 70)), name]
        if any(labeler.within(lines, shape) for lines in forms):
            labeler.set_apart(look.zone_name.size)
        else:
            west, north, east, south = shape.bounds
            labeler.beside(name, (west + east) / 2, (north + south) / 2, max(east - west, south - north, 18) / 2 + 4)
