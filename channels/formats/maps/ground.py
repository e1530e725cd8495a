"""What lies under every map: counties, towns, water, rail, roads and facilities, and their names."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import BLACK, WHITE, Drawing, Ink, Type, lines_of
from channels.formats.maps.far_off import lines_in
from channels.formats.maps.frame import BLEED, Frame, Points
from channels.formats.maps.labels import Labeler, extent, points_along
from channels.formats.maps.lettering import Face, shortened, tidy, width_of
from channels.formats.maps.looks import NAMED_FROM, SHOWN_FROM, Look
from channels.formats.maps.right_of_way import give_way
from channels.formats.maps.shields import Route, put_shield, route_of
from workflows.geography import counties
from workflows.geography.atlas import Atlas, FacilityKind, Line, LineKind, OutlineKind
from workflows.geography.search.gazetteer import towns_in

MOST_LINES = 12_000
"""Of one kind, in a window of the usual size. Beyond this they are a smear, and the kind is left out whole."""
ROOM_FOR_A_STREET = 110
"""Square units of the drawing. Streets that are packed closer are left out until the map is zoomed in."""
MOST_TRIES = 1500
"""At placing names along lines. It bounds the time that a drawing takes."""
MOST_COUNTIES = 400
MOST_PLACES = 60
FACILITIES_FROM = 13.0
COAST_TO = 14.5
"""Closer than this, a county's outline is too rough to say where the water begins."""
TOWN_POINTS_FROM, TOWNS_NAMED_TO = 8.0, 15.5
NUMBERED_FROM = 16.75
SMALLEST_TYPE = 10
NAMES_APART, SHIELDS_APART = 300, 190

_PAINTED = (LineKind.MINOR, LineKind.STREET, LineKind.MAIN_ROAD, LineKind.HIGHWAY)
_ON_A_BORDER = frozenset("AK AZ CA ID ME MN MT ND NH NM NY TX VT WA MI".split())  # noqa: SIM905
_LOCAL = (LineKind.MINOR, LineKind.STREET, LineKind.STREAM)
_SYMBOLS = {
    FacilityKind.HOSPITAL: ("H", "#1f4e96"),
    FacilityKind.SCHOOL: ("S", "#7a5220"),
    FacilityKind.CARE_HOME: ("C", "#7b3f78"),
    FacilityKind.SHELTER: ("", "#51606d"),
    FacilityKind.OTHER: ("", "#51606d"),
}
Geometries = NDArray[np.object_]


class _Lines(NamedTuple):
    lines: Sequence[Line]
    placed: Geometries


class _Road(NamedTuple):
    name: str
    kind: LineKind
    pieces: Geometries
    length: float


class Ground:
    """Its steps are apart so that an area can be shaded under the roads, and named before them."""

    def __init__(self, drawing: Drawing, frame: Frame, atlas: Atlas, look: Look) -> None:
        self._drawing, self._frame, self._atlas, self._look = drawing, frame, atlas, look
        self._counties = [(county, frame.ground(counties.shape(county))) for county in _counties_in(frame)]
        self._lines = {kind: self._read(kind) for kind, zoom in SHOWN_FROM.items() if frame.zoom >= zoom}
        self._outlines: dict[OutlineKind, list[tuple[str, BaseGeometry]]] = {kind: [] for kind in OutlineKind}
        speck = (2 * 360 / frame.world) ** 2
        for outline in islice(atlas.outlines(frame.bounds), MOST_LINES) if frame.zoom >= 7 else ():
            give_way()
            if outline.geometry.area > speck and not (placed := frame.ground(outline.geometry)).is_empty:
                self._outlines[outline.kind].append((outline.name, placed))

    @property
    def _slack(self) -> float:
        """Neighboring counties are simplified apart, and can leave twice this between them."""
        return min(max(150 / self._frame.feet_per_unit, 0.3), BLEED / 3)

    @property
    def has_roads(self) -> bool:
        return any(self._lines[kind].lines for kind in _PAINTED if kind in self._lines)

    def draw_land(self, home: Collection[str]) -> None:
        """`home` are the SAME codes of the counties that are lighter than the rest."""
        look, frame = self._look, self._frame
        # County outlines stop at the coast, so what lies between them is water, except along a border.
        coast = self._counties and all(county.state not in _ON_A_BORDER for county, _ in self._counties)
        own = [county.same in home or f"{county.same[:3]}000" in home or not home for county, _ in self._counties]
        between = look.home if own and all(own) and frame.zoom >= COAST_TO else look.beyond
        self._drawing.add(frame.box(-BLEED), look.water if coast and look.color and frame.zoom < COAST_TO else between)
        for ours in (False, True):
            fill = (look.home if ours else look.beyond).fill
            for (_, placed), is_own in zip(self._counties, own, strict=True):
                if is_own == ours:
                    self._drawing.add(placed, Ink(fill, fill, 2 * self._slack))
        for _, placed in self._outlines[OutlineKind.TOWN]:
            self._drawing.add(placed, self._look.town)

    def draw_lines(self) -> None:
        self._draw_water()
        self._draw_county_lines()
        self._draw_roads()

    def _draw_water(self) -> None:
        joined = {kind: self._joined(kind) for kind in (LineKind.STREAM, LineKind.SHORE)}
        self._drawing.add(joined[LineKind.STREAM], *self._look.inks(LineKind.STREAM, self._frame.zoom))
        # A river's middle line is covered where its banks are known.
        water = shapely.GeometryCollection([placed for _, placed in self._outlines[OutlineKind.WATER]])
        self._drawing.add(water, self._look.water)
        self._drawing.add(joined[LineKind.SHORE], *self._look.inks(LineKind.SHORE, self._frame.zoom))

    def _draw_county_lines(self) -> None:
        edges = [lines_of(_rings(placed)) for _, placed in self._counties if placed.area]
        inks = self._look.county_line
        if self._frame.zoom < 8.75:
            thin = inks[-1]._replace(width=0.6 if self._look.color else 0.8, dash=())
            return self._drawing.add(shapely.GeometryCollection(edges), thin)
        # A line that two counties share is drawn once: twice would fill its dashes. The rest is coast.
        bands = [edge.buffer(2 * self._slack + 1, quad_segs=1) for edge in edges]
        shared, coast = [], []
        for index, edge in enumerate(edges):
            give_way()
            for other in shapely.intersects(bands, edge).nonzero()[0]:
                if other < index:
                    shared += shapely.get_parts(edge.intersection(bands[other])).tolist()
                if other != index:
                    edge = edge.difference(bands[other])
            coast.append(edge)
        self._drawing.add(_merged(np.array([part for part in shared if part.length], object), 0.3), *inks)
        if not self._look.color and not self._lines.get(LineKind.SHORE, ((),))[0]:
            self._drawing.add(shapely.GeometryCollection(coast), self._look.water._replace(fill=""))
        return None

    def _draw_roads(self) -> None:
        zoom, look = self._frame.zoom, self._look
        roads = [(self._joined(kind), look.inks(kind, zoom)) for kind in _PAINTED]
        for joined, (casing, _) in roads:
            self._drawing.add(joined, casing)
        for joined, (_, inside) in roads:
            self._drawing.add(joined, inside)
        self._drawing.add(self._joined(LineKind.RAIL), *look.inks(LineKind.RAIL, zoom))

    def name(self, labeler: Labeler, *, facilities: bool, edge: BaseGeometry | None = None, towns: bool = True) -> None:
        """The roads along `edge` are named first, and beside it: they are how people know where an area ends."""
        roads, routes = self._roads()
        bounding = _running_along(roads, edge) if edge and not edge.is_empty else []
        self._name_roads(labeler, bounding, beside=True)
        if self._frame.zoom <= TOWNS_NAMED_TO:
            largest = sorted(self._outlines[OutlineKind.TOWN], key=lambda town: -town[1].area)
            for name, placed in largest[:MOST_PLACES]:
                self._name_town(labeler, tidy(name), placed)
        self._sign_routes(labeler, routes)
        if facilities and self._frame.zoom >= FACILITIES_FROM:
            self._mark_facilities(labeler)
        if self._frame.zoom < 12.5 or len(self._counties) > 1 or not self.has_roads:
            self._name_counties(labeler)
        if towns and not self._outlines[OutlineKind.TOWN] and TOWN_POINTS_FROM <= self._frame.zoom <= TOWNS_NAMED_TO:
            self._mark_towns(labeler, edge)
        waters = sorted(self._outlines[OutlineKind.WATER], key=lambda water: -water[1].area)
        for name, placed in waters[:MOST_PLACES]:
            name = tidy(name)
            middle = placed.centroid
            if name and placed.area > 600 and labeler.within([(name, self._look.water_name)], placed):
                labeler.note(name, middle.x, middle.y)
        self._name_roads(labeler, roads)
        if self._frame.zoom >= NUMBERED_FROM:
            self._number_blocks(labeler)

    def _read(self, kind: LineKind) -> _Lines:
        frame = self._frame
        most = max(MOST_LINES, int(frame.width * frame.height / ROOM_FOR_A_STREET))
        if kind in _LOCAL and frame.zoom < 14:
            room = ROOM_FOR_A_STREET * (1 if self._look.color else 1.5)
            most = min(int(frame.width * frame.height / room), MOST_LINES)
        lines: list[Line] = []
        for line in islice(lines_in(self._atlas, frame, kind), most + 1):
            give_way()
            lines.append(line)
        if len(lines) > most:
            lines = []
        elif kind is LineKind.STREAM and frame.zoom < (13 if self._look.color else 15):
            lines = [line for line in lines if line.name]
        geometries = np.fromiter((line.geometry for line in lines), object, len(lines))
        # Rounded, because the ends of lines that meet can differ in their last digits.
        placed = shapely.transform(geometries, lambda points: frame.place(points).round(1))
        return _Lines(lines, shapely.clip_by_rect(placed, -BLEED, -BLEED, frame.width + BLEED, frame.height + BLEED))

    def _joined(self, kind: LineKind) -> BaseGeometry:
        give_way()
        return _merged(self._lines[kind].placed, 0.3) if kind in self._lines else shapely.LineString()

    def _roads(self) -> tuple[list[_Road], dict[Route, list[BaseGeometry]]]:
        """What has a name, most important first, and what has a number."""
        roads: list[_Road] = []
        routes: dict[Route, list[BaseGeometry]] = {}
        for kind, from_zoom in NAMED_FROM.items():
            give_way()
            lines, placed = self._lines.get(kind) or ((), np.empty(0, object))
            by_names: dict[tuple[str, ...], list[int]] = {}
            for index, line in enumerate(lines):
                by_names.setdefault((line.name, *line.other_names), []).append(index)
            by_name: dict[str, list[int]] = {}
            for names, indexes in by_names.items():
                numbered = {name: route for name in names if kind in _PAINTED and (route := route_of(name))}
                for route in dict.fromkeys(numbered.values()) if kind not in _LOCAL or self._frame.zoom >= 12 else ():
                    routes.setdefault(route, []).extend(placed[indexes])
                if own := next((name for name in names if name and name not in numbered), ""):
                    by_name.setdefault(own, []).extend(indexes)
            if self._frame.zoom >= from_zoom:
                lengths = shapely.length(placed).tolist()
                sized = ((sum(lengths[index] for index in indexes), name) for name, indexes in by_name.items())
                long_enough = sorted((pair for pair in sized if pair[0] > 2.5 * len(pair[1])), reverse=True)
                roads += [_Road(tidy(name), kind, placed[by_name[name]], length) for length, name in long_enough]
        return [road for road in roads if road.name], routes

    def _name_roads(self, labeler: Labeler, roads: Sequence[_Road], *, beside: bool = False) -> None:
        look, zoom, tries = self._look, self._frame.zoom, 0
        for road in roads:
            give_way()
            if (tries := tries + 1) > MOST_TRIES:
                return
            major = road.kind in (LineKind.HIGHWAY, LineKind.MAIN_ROAD)
            type = look.water_name if road.kind is LineKind.STREAM else look.road_name if major else look.street_name
            if look.color:
                type = type._replace(size=type.size + min(max(zoom - 15, -0.5), 2))
            clear = type.size / 2 + look.inks(road.kind, zoom)[0].width / 2 + 1.5
            # Among close streets, a name beside its own could be taken for the next one's.
            on_it = road.kind in _PAINTED and (look.color or (not major and zoom < 14.5))
            shifts = (type.size + 3, -type.size - 3) if beside else (0,) if on_it else (clear, -clear)
            for line in (lines := self._in_view(road.pieces)):
                tries += labeler.along(road.name, type, line, NAMES_APART, shifts)
            if zoom >= 14 and not labeler.has(road.name):
                # A short street takes smaller type, which may run past its ends.
                small = type._replace(size=SMALLEST_TYPE, spacing=0)
                tries += sum(labeler.along(road.name, small, line, NAMES_APART, shifts, 0.55) for line in lines[:1])

    def _number_blocks(self, labeler: Labeler) -> None:
        """Each side's first and last house number, at its corners, as a street atlas has them."""
        look = self._look
        type = look.street_name._replace(size=SMALLEST_TYPE, color="#62666a" if look.color else BLACK)
        numbered = (line for kind in _PAINTED for line in self._lines[kind].lines if line.numbers)
        for line in islice(numbered, MOST_TRIES // 4):
            give_way()
            placed = shapely.LineString(self._frame.place(shapely.get_coordinates(line.geometry)))
            if placed.length < 90:
                continue
            for side in line.numbers[:2]:
                for number, at in ((side.first, 28), (side.last, placed.length - 28)):
                    before, here, after = shapely.get_coordinates(placed.interpolate([at - 2, at, at + 2]))
                    dx, dy = (after - before) / 4 * (1 if side.left else -1)
                    words = [(str(number), type)]
                    width, height = extent(words)
                    away = look.width(line.kind, self._frame.zoom) / 2 + (abs(dy) * width + abs(dx) * height) / 2 + 3
                    labeler.level(words, here[0] + dy * away, here[1] - dx * away)

    def _in_view(self, pieces: Geometries | Sequence[BaseGeometry]) -> list[Points]:
        """The longest few stretches."""
        joined = _merged(np.asarray(pieces, object), 1)
        parts = shapely.get_parts(shapely.clip_by_rect(joined, 4, 4, self._frame.width - 4, self._frame.height - 4))
        lengths = shapely.length(parts)
        return [shapely.get_coordinates(parts[index]) for index in np.argsort(-lengths)[:6] if lengths[index] > 12]

    def _sign_routes(self, labeler: Labeler, routes: dict[Route, list[BaseGeometry]]) -> None:
        order = ("interstate", "us", "state", "county")
        for route in sorted(routes, key=lambda route: (order.index(route.system), route.number))[:MOST_PLACES]:
            give_way()
            for line in self._in_view(routes[route]):
                for x, y in points_along(line, 30):
                    if not labeler.is_repeat(str(route), x, y, SHIELDS_APART * (1 + (self._frame.zoom > 13))) and (
                        put_shield(labeler, route, x, y, 11, color=self._look.color)
                    ):
                        labeler.note(str(route), x, y)

    def _name_town(self, labeler: Labeler, name: str, placed: BaseGeometry) -> None:
        type = self._look.town_name
        lines = [(name, type if placed.area > 2500 else type._replace(size=type.size - 2.5))]
        if name and not labeler.within(lines, placed) and placed.area < 2500:
            labeler.beside(lines, placed.centroid.x, placed.centroid.y, 5)

    def _mark_towns(self, labeler: Labeler, edge: BaseGeometry | None) -> None:
        """From the bundled list, where no outlines are loaded. It has no sizes, so those near the area come first."""
        frame, type = self._frame, self._look.town_name._replace(size=12.5)
        towns = [(frame.at(town.lat, town.lon), town.name) for town in towns_in(frame.bounds)]
        near = edge or shapely.Point(frame.width / 2, frame.height / 2)
        towns.sort(key=lambda town: near.distance(shapely.Point(town[0])))
        for (x, y), name in towns[:MOST_PLACES]:
            give_way()
            shows = labeler.is_free(x, y, 5, 5) or (edge and edge.distance(shapely.Point(x, y)) < 8)
            if shows and any(labeler.beside([(name, type)], x, y, gap) for gap in (3, 14)):
                labeler.keep_clear(x - 2, y - 2, x + 2, y + 2)
                self._drawing.add(shapely.Point(x, y).buffer(2.2, quad_segs=3), Ink(type.color))

    def _name_counties(self, labeler: Labeler) -> None:
        type = self._look.county_name
        for county, placed in sorted(self._counties, key=lambda pair: -pair[1].area)[:MOST_PLACES]:
            give_way()
            name, rest = county.name.upper(), county.full_name.removeprefix(county.name).strip().upper()
            lines = [(name, type), *([(rest, type._replace(size=type.size - 1.5))] if rest else [])]
            if placed.area > 2500 and not labeler.within(lines, placed, whole=True) and self._frame.zoom < 10:
                labeler.within(lines[:1], placed, whole=True)

    def _mark_facilities(self, labeler: Labeler) -> None:
        look, order = self._look, list(_SYMBOLS)
        found = sorted(
            islice(self._atlas.facilities(self._frame.bounds), MOST_LINES), key=lambda f: order.index(f.kind)
        )
        for facility in found[:MOST_PLACES]:
            x, y = self._frame.at(facility.lat, facility.lon)
            letter, color = _SYMBOLS[facility.kind]
            half = 6.5 if letter else 3.5
            if not labeler.take(x, y, 2 * half, 2 * half):
                continue
            square = shapely.box(x - half, y - half, x + half, y + half)
            self._drawing.add(square, Ink(color if look.color else BLACK, WHITE, 1))
            if letter:
                self._drawing.write(
                    letter, Type(Face.BOLD, 11, WHITE), x - width_of(letter, Face.BOLD, 11) / 2, y + 0.4
                )
            if self._frame.zoom >= FACILITIES_FROM + 0.5 and (lines := folded(facility.name, look.place_name)):
                labeler.beside(lines, x, y, half)


def folded(name: str, type: Type, room: float = 110) -> list[tuple[str, Type]]:
    """A name on one line, or on two that are about as long."""
    words = tidy(name).split()
    rows = [words]
    if len(words) > 1 and width_of(" ".join(words), type.face, type.size) > room:
        cut = min(range(1, len(words)), key=lambda cut: abs(len(" ".join(words[:cut])) - len(" ".join(words[cut:]))))
        rows = [words[:cut], words[cut:]]
    return [(shortened(" ".join(row), type.face, type.size, 1.6 * room), type) for row in rows if row]


def _rings(area: BaseGeometry) -> Geometries:
    return shapely.get_rings(shapely.get_parts(area))


def _merged(pieces: Geometries, tolerance: float) -> BaseGeometry:
    lines = shapely.get_parts(pieces[~shapely.is_empty(pieces)])
    if not len(lines):
        return shapely.LineString()
    return shapely.simplify(shapely.line_merge(lines_of(lines)), tolerance, preserve_topology=False)


def _running_along(roads: Sequence[_Road], edge: BaseGeometry) -> list[_Road]:
    band = edge.buffer(7, quad_segs=2)
    shapely.prepare(band)
    along = []
    for road in roads[:MOST_TRIES]:
        near = road.pieces[shapely.intersects(band, road.pieces)]
        if len(near) and shapely.length(pieces := shapely.intersection(near, band)).sum() > 60:
            along.append(road._replace(pieces=pieces[shapely.get_type_id(pieces) % 4 == 1]))
    return along


def _counties_in(frame: Frame) -> list[counties.County]:
    west, south, east, north = frame.bounds
    if (east - west) * (north - south) > MOST_COUNTIES / 4:
        return []
    views = shapely.MultiPolygon([shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)])
    boxes = [view for view in views.geoms if view.bounds[0] < 180 and view.bounds[2] > -180]
    return list(dict.fromkeys(county for view in boxes for county in counties.touching(view)))[:MOST_COUNTIES]
