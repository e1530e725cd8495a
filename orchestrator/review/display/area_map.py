"""The warned area on county lines, drawn from the bundled shapes so that it needs no map service."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from reportlab.platypus import Flowable
from shapely import Point as ShapelyPoint
from shapely import Polygon, box, get_parts, union_all
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.pdf import operators
from channels.formats.maps.picture import picture as finished
from channels.formats.maps.scene import Mark, Scene, Shade
from orchestrator.engine.scenes import counties_of
from orchestrator.review.analysis.record import Sent
from orchestrator.review.display import drawing as d
from orchestrator.review.display.drawing import Drawing, Ink, Label, Path, Point
from workflows.geography import counties
from workflows.geography.area import KM_PER_DEGREE, Area, shape_of_counties, square_km
from workflows.geography.atlas import Atlas
from workflows.message import Message
from workflows.prose import sentence

KM_PER_MILE = 1.609344
_POINTS_A_UNIT = 0.7
_WARNED = Ink("#f0a9a2", d.RED, 1.6)


def describe(area: Area) -> str:
    where = ", ".join(place.full_name for place in area.counties)
    size = square_km(area.geometry()) / KM_PER_MILE**2
    about = f"about {size:,.{0 if size >= 10 else 1 if size >= 0.1 else 3}f} square miles"
    extent = f"A drawn area of {about} in {where}" if area.has_shape else f"All of {where}, {about}"
    return f"{sentence(area.description)} {extent}." + (f" Zones: {', '.join(area.zones)}." if area.zones else "")


def new_areas(messages: Sequence[Sent]) -> list[Sent]:
    """The alert, and each later message that changed the area."""
    changed = (b for a, b in pairwise(messages) if not a.message.area.geometry().equals(b.message.area.geometry()))
    return [*messages[:1], *changed]


class AreaFlowable(Flowable):
    """The finished map, in color, for the report. Its own key, scale and credit are on it."""

    def __init__(self, scene: Scene, atlas: Atlas, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height, self.spaceAfter = width, height, 4
        self._drawn = operators(finished(scene, atlas, width / _POINTS_A_UNIT, height / _POINTS_A_UNIT))

    def draw(self) -> None:
        self.canv.scale(_POINTS_A_UNIT, _POINTS_A_UNIT)
        self.canv.addLiteral(self._drawn)


def area_flowable(message: Message, atlas: Atlas, width: float = 516, height: float = 250) -> list[Flowable]:
    """Empty where the map is broken: the report is whole without it."""
    try:
        scene = Scene((Mark(Shade.AREA, message.area.geometry()),), counties=counties_of(message.area))
        return [AreaFlowable(scene, atlas, width, height)]
    except Exception:
        logging.getLogger(__name__).exception("The report goes without its map")
        return []


def area_map(area: Area, width: float, height: float) -> Drawing | None:
    """The area among its counties, with a closer view beside it when it is small. None where it cannot be drawn."""
    warned = area.geometry()
    # An area on both sides of the 180th meridian would come out as a map of the world.
    if warned.is_empty or warned.bounds[2] - warned.bounds[0] > 180:
        return None
    around = union_all([warned.envelope, shape_of_counties([place.same for place in area.counties]).envelope])
    picture = Drawing(width, height)
    if warned.envelope.area * 8 > around.area or width < 2 * height:
        _View(picture, around, 0, width).draw(area, warned)
    else:
        half = (width - 10) / 2
        _View(picture, around, 0, half).draw(area, warned)
        close = _View(picture, warned, half + 10, half, margin=1.7)
        close.draw(area, warned, names=False)
        close.edges(warned)
    return picture


class _View:
    def __init__(
        self, picture: Drawing, subject: BaseGeometry, left: float, width: float, margin: float = 1.15
    ) -> None:
        west, south, east, north = subject.bounds
        self._picture, self._left, self._width = picture, left, width
        self._centre = x, y = (west + east) / 2, (south + north) / 2
        self._squeeze = max(math.cos(math.radians(y)), 0.01)
        across, down = max((east - west) * self._squeeze, 1e-5), max(north - south, 1e-5)
        self._scale = min(width / across, picture.height / down) / margin
        wide, high = width / self._scale / self._squeeze / 2, picture.height / self._scale / 2
        self._frame = box(x - wide, y - high, x + wide, y + high)

    def draw(self, area: Area, warned: BaseGeometry, *, names: bool = True) -> None:
        picture, own = self._picture, {place.same[1:] for place in area.counties}
        picture.box(self._left, 0, self._width, picture.height, Ink(d.SHADE))
        taken = [box(*self._place(*warned.bounds[::3]), *self._place(*warned.bounds[2:0:-1]))] if area.has_shape else []
        for county in sorted(counties.touching(self._frame), key=lambda county: county.same[1:] not in own):
            shape, mine = counties.shape(county).intersection(self._frame), county.same[1:] in own
            picture.paths.append(Path(list(self._rings(shape)), Ink(d.WHITE if mine else d.SHADE, "#9aa4b1", 0.7)))
            if names and (mine or shape.area * self._scale**2 * self._squeeze > 2500):
                self._name(county.name, shape, taken, bold=mine)
        picture.paths.append(Path(list(self._rings(warned)), _WARNED))
        if warned.envelope.area * self._scale**2 < 25:
            # Too small to see at this scale, so it is ringed.
            ring = ShapelyPoint(self._place(warned.centroid.x, warned.centroid.y)).buffer(6, quad_segs=5)
            picture.paths.append(Path([[(x, y) for x, y, *_ in ring.exterior.coords]], Ink(stroke=d.RED, width=1.6)))
        picture.box(self._left + 0.5, 0.5, self._width - 1, picture.height - 1, Ink(stroke="#9aa4b1"))
        self._scale_bar()

    def edges(self, warned: BaseGeometry) -> None:
        """With no streets to go by, the area's limits are given in degrees."""
        west, south, east, north = warned.bounds
        (left, top), (right, bottom) = self._place(west, north), self._place(east, south)
        across, down = (left + right) / 2, (top + bottom) / 2 + 3
        self._picture.labels += [
            Label(across, top - 6, _degrees(north, "NS"), d.MUTED, 10, anchor="middle"),
            Label(across, bottom + 14, _degrees(south, "NS"), d.MUTED, 10, anchor="middle"),
            Label(left - 6, down, _degrees(west, "EW"), d.MUTED, 10, anchor="end"),
            Label(right + 6, down, _degrees(east, "EW"), d.MUTED, 10),
        ]

    def _name(self, name: str, shape: BaseGeometry, taken: list[Polygon], *, bold: bool) -> None:
        spot = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
        (x, y), half = self._place(spot.x, spot.y), 3.2 * len(name)
        inside = box(self._left + 2, 2, self._left + self._width - 2, self._picture.height - 28)
        for shift in (0, -16, 16) if bold else (0,):
            room = box(x - half, y + shift - 10, x + half, y + shift + 3)
            if inside.contains(room) and not any(room.intersects(other) for other in taken):
                taken.append(room)
                colour = d.TEXT if bold else d.MUTED
                self._picture.labels.append(Label(x, y + shift, name, colour, 11 if bold else 10, bold, "middle"))
                return

    def _scale_bar(self) -> None:
        per_mile = self._scale / KM_PER_DEGREE * KM_PER_MILE
        lengths = [digit * 10.0**power for power in range(-4, 4) for digit in (1, 2, 5)]
        miles = max((length for length in lengths if length * per_mile <= 80), default=lengths[0])
        x, y, end = self._left + 10, self._picture.height - 10, self._left + 10 + miles * per_mile
        self._picture.box(x - 5, y - 12, end - x + 46, 17, Ink(d.WHITE))
        bar = [(x, y - 4), (x, y), (end, y), (end, y - 4)]
        self._picture.paths.append(Path([bar], Ink(stroke=d.TEXT, width=1.1), closed=False))
        self._picture.labels.append(Label(end + 5, y, f"{miles:g} mi", d.TEXT, 10))

    def _place(self, longitude: float, latitude: float) -> Point:
        x = (longitude - self._centre[0]) * self._squeeze * self._scale
        return self._left + self._width / 2 + x, self._picture.height / 2 - (latitude - self._centre[1]) * self._scale

    def _rings(self, shape: BaseGeometry) -> Iterator[list[Point]]:
        for part in get_parts(get_parts(shape.simplify(0.3 / self._scale))):
            if isinstance(part, Polygon) and not part.is_empty:
                for ring in (part.exterior, *part.interiors):
                    yield [self._place(point[0], point[1]) for point in ring.coords]


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.4f}° {sides[value < 0]}"
