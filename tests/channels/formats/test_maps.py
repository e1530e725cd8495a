"""What is drawn, judged from the letters' own outlines and from pixels."""

import io
import math
import random
import re
import subprocess
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import shapely
from lxml import etree
from PIL import Image
from pyproj import Geod

from channels.formats.maps import ground, right_of_way
from channels.formats.maps.easel import Easel, Kept
from channels.formats.maps.frame import Frame
from channels.formats.maps.lettering import EM, glyph
from channels.formats.maps.looks import COLOR, FAX
from channels.formats.maps.pdf import operators
from channels.formats.maps.picture import picture, scale_of
from channels.formats.maps.scene import Mark, Scene, Shade
from channels.formats.maps.shading import shading_of
from channels.formats.maps.shields import route_of
from channels.formats.maps.svg import svg
from channels.formats.maps.view import view
from channels.formats.paper import AreaMap, PageCount, Text, pdf
from channels.formats.paper.layout import LEFT, PAGE, WIDTH, Layout
from workflows.geography import counties
from workflows.geography.area import Circle
from workflows.geography.atlas import NO_MAP, HouseNumbers, Line, LineKind, MemoryAtlas
from workflows.reading.layers.layer import read_layers
from workflows.reading.layers.model import Choices

APEX = 35.7327, -78.8503
MILE = Circle(center=APEX, radius_km=1.609).geometry()
SHELTER = Scene((Mark(Shade.AREA, MILE),), counties=("037183",))


def texts(drawing):
    return [label.text for label in drawing.labels]


def ink_of(label):
    """The hull of each letter, where it is set."""
    hulls = []
    for letter, x, y, angle in label.letters:
        points = np.array(re.findall(r"-?\d+", glyph(label.type.face, letter).svg), float).reshape(-1, 2)
        turn = np.array([[math.cos(angle), math.sin(angle)], [math.sin(angle), -math.cos(angle)]])
        hulls.append(shapely.multipoints(points @ turn * label.type.size / EM + (x, y)).convex_hull)
    return shapely.GeometryCollection(hulls)


def assert_legible(drawing):
    inks = [ink_of(label) for label in drawing.labels]
    touching = shapely.STRtree(inks).query(inks, "intersects").T
    assert [(drawing.labels[a].text, drawing.labels[b].text) for a, b in touching if a < b] == []
    whole = shapely.box(0, 0, drawing.width, drawing.height)
    assert [label.text for label, ink in zip(drawing.labels, inks, strict=True) if not whole.contains(ink)] == []
    upside_down = [label.text for label in drawing.labels if np.mean(np.cos([a for *_, a in label.letters])) < -0.15]
    assert upside_down == []


@pytest.mark.parametrize("zoom", [9, 10.5, 12, 13.25, 14, 15.5, 17, 19])
def test_names_never_touch_leave_the_window_or_stand_on_their_heads(practice_map, zoom):
    chance = random.Random(zoom)
    lat, lon = (degrees + chance.uniform(-1, 1) * 2 ** (8 - zoom) / 4 for degrees in APEX)
    drawing = view(Frame(lat, lon, zoom, 700, 500), practice_map, zones=[("Downtown", MILE)])
    assert len(drawing.labels) > 1
    assert_legible(drawing)


def test_a_real_county_is_legible_from_the_whole_to_one_block(outside):
    name = "tl_2020_37143_edges.zip"
    with (outside / "geo" / name).open("rb") as file:
        (layer,) = read_layers(file, name, [counties.by_same("037143")], Choices())
    atlas = MemoryAtlas("real", all_lines=tuple(layer.items))
    for zoom, names in ((10.5, {"PERQUIMANS"}), (13, {"17", "Ocean Hwy N"}), (15, {"Dobbs St"}), (18, {"Market St"})):
        drawing = view(Frame(36.1891, -76.4668, zoom, 700, 500), atlas)
        assert names <= set(texts(drawing)), zoom
        assert_legible(drawing)


def test_a_name_lies_on_its_own_street(practice_map):
    frame = Frame(*APEX, 15.5, 800, 600)
    named = [label for label in view(frame, practice_map).labels if practice_map.lines_named(label.text)]
    assert "N Salem St" in {label.text for label in named}
    assert len(named) > 20
    for label in named:
        street = shapely.MultiLineString([line.geometry for line in practice_map.lines_named(label.text)])
        middle = shapely.Point(label.letters[len(label.letters) // 2][1:3])
        assert shapely.transform(street, frame.place).distance(middle) < 1.4 * label.type.size, label.text


def test_the_roads_that_bound_an_area_are_named(practice_map):
    bounds = ("Oak St", "Depot St", "Elm St", "Walnut St")
    lines = [line.geometry for name in bounds for line in practice_map.lines_named(name)]
    blocks = max(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))).geoms, key=lambda part: part.area)
    for look in (COLOR, FAX):
        assert set(bounds) <= set(texts(picture(Scene((Mark(Shade.AREA, blocks),)), practice_map, 528, 380, look)))


@pytest.mark.parametrize(
    ("name", "route"),
    [
        ("I- 40", ("interstate", "40")),
        ("US Hwy 17 Bus", ("us", "17 BUS")),
        ("N US 1", ("us", "1")),
        ("State Hwy 37", ("state", "37")),
        ("NC 55 Hwy W", ("state", "55")),
        ("CO 7", ("state", "7")),
        ("Co Rd 12", ("county", "12")),
        ("Old US 1", None),
        ("State Rd 1300", None),
        ("State St", None),
    ],
)
def test_route_numbers_become_shields(name, route):
    assert route_of(name) == route


def test_a_highway_has_its_shield_and_its_own_name():
    road = Line(LineKind.HIGHWAY, "US Hwy 17", shapely.LineString([(-78.9, 35.73), (-78.8, 35.73)]), (), ("Ocean Hwy",))
    drawn = texts(view(Frame(35.73, -78.85, 14, 700, 400), MemoryAtlas("1", all_lines=(road,))))
    assert {"17", "Ocean Hwy", "US Hwy 17"} & set(drawn) == {"17", "Ocean Hwy"}


def test_house_numbers_are_at_their_own_end_and_side_of_the_block():
    sides = HouseNumbers(101, 199, left=True), HouseNumbers(198, 100, left=False)
    eastward = Line(LineKind.STREET, "Oak St", shapely.LineString([(-78.851, 35.73), (-78.849, 35.73)]), sides)
    drawing = view(Frame(35.73, -78.85, 17.5, 700, 400), MemoryAtlas("1", all_lines=(eastward,)))
    north_and_west = {label.text: (label.letters[0].y < 200, label.letters[0].x < 350) for label in drawing.labels}
    corners = {"101": (True, True), "199": (True, False), "198": (False, True), "100": (False, False)}
    assert corners.items() <= north_and_west.items()


def test_from_far_off_main_roads_are_read_once_for_each_version_and_still_drawn(practice_map):
    class Counted(MemoryAtlas):
        def lines(self, bounds, kinds):
            asked.extend(kinds)
            return practice_map.lines(bounds, kinds)

    asked = []
    for version, lon in (("first", -78.8), ("first", -78.7), ("second", -78.7)):
        assert {"55", "1"} <= set(texts(view(Frame(35.73, lon, 11, 700, 400), Counted(version))))
    assert asked.count(LineKind.MAIN_ROAD) == 2


def test_streets_too_dense_to_draw_are_left_out_whole_and_not_read_to_the_end():
    street = Line(LineKind.STREET, "Endless St", shapely.LineString([(-78.9, 35.73), (-78.8, 35.73)]))
    read = []

    class Endless(MemoryAtlas):
        def lines(self, bounds, kinds):
            while LineKind.STREET in kinds:
                read.append(1)
                yield street

    assert "Endless St" not in texts(view(Frame(35.73, -78.85, 12, 700, 400), Endless("endless")))
    assert 0 < len(read) <= ground.MOST_LINES


@pytest.mark.parametrize("size", [(800, 480), (350, 320), (350, 170)])
def test_a_picture_has_its_key_scale_north_and_credit(practice_map, size):
    more = Mark(Shade.ADDED, MILE.envelope - MILE), Mark(Shade.BEFORE, MILE.buffer(-0.005))
    drawing = picture(replace(SHELTER, marks=(*SHELTER.marks, *more)), practice_map, *size)
    assert {"Alert area", "Added to fit IPAWS", "Area before", "N", practice_map.credit} <= set(texts(drawing))
    assert any(re.fullmatch(r"[\d,.]+ (mi|ft)", text) for text in texts(drawing))
    assert_legible(drawing)


@pytest.mark.parametrize(("lat", "zoom"), [(35.7, 11), (35.7, 17), (64.8, 13.4), (18.2, 15)])
def test_the_scale_bar_is_true_on_the_ground(lat, zoom):
    frame = Frame(lat, -100, zoom, 600, 400)
    length, words = scale_of(frame, 100)
    count, unit = words.replace(",", "").split()
    lon, lat_there, _ = Geod(ellps="WGS84").fwd(-100, lat, 90, float(count) * {"mi": 1609.344, "ft": 0.3048}[unit])
    assert frame.at(lat_there, lon)[0] - 300 == pytest.approx(length, rel=0.01)


def test_no_two_statuses_differ_by_color_alone():
    statuses = (Shade.ORDER, Shade.SHELTER, Shade.GET_READY, Shade.WARNED, Shade.LIFTED, Shade.ADDED, Shade.BEFORE)
    shadings = [shading_of(shade, color=True) for shade in statuses]
    assert len({(each.dash, each.hatch, each.dotted) for each in shadings}) == len(statuses)


def test_with_no_map_it_shows_counties_and_towns_and_says_so():
    drawn = texts(picture(SHELTER, NO_MAP, 560, 400))
    assert {"WAKE", "JOHNSTON", "Apex", "Garner"} <= set(drawn)
    assert drawn[-1].startswith("No streets are loaded.")


def test_an_area_beyond_the_loaded_streets_says_so(practice_map):
    elsewhere = Scene((Mark(Shade.AREA, Circle(center=(36.18, -77.6), radius_km=1).geometry()),))
    assert "No streets are loaded here." in texts(picture(elsewhere, practice_map, 560, 400))


@pytest.mark.parametrize("same", ["002016", "037000", "072127", "027001"])
def test_islands_across_the_date_line_and_whole_states_are_drawn(practice_map, same):
    scene = Scene((Mark(Shade.AREA, counties.shape(counties.by_same(same))),), counties=(same,))
    drawing = picture(scene, practice_map, 560, 400)
    edge = next(shape for shape, ink in drawing.shapes if ink.stroke == shading_of(Shade.AREA, color=True).edge)
    west, north, east, south = edge.bounds
    assert 0 < west < east < 560
    assert max((east - west) / 560, (south - north) / 380) > 0.8


def test_a_name_from_a_users_file_stays_text():
    name = '"><script>&) Tj 中\x00\ud800'
    drawing = picture(Scene((Mark(Shade.ORDER, MILE, name),), words=name), MemoryAtlas("1", name), 560, 400)
    root = etree.fromstring(svg(drawing))
    elements = {etree.QName(element).localname for element in root.iter()}
    assert elements == {"svg", "title", "defs", "g", "path", "use", "view"}
    assert '"><script>&) Tj 中' in root.xpath("//@aria-label")
    assert "Tj" not in operators(drawing)


@pytest.mark.parametrize("down", [98, 196])
def test_the_areas_edge_and_the_names_survive_a_fax(practice_map, needs, down):
    drawing = picture(SHELTER, practice_map, WIDTH, 380, FAX)
    blocks, drawn = [AreaMap("The area")], operators(drawing)
    sheet = pdf(blocks, title="", mode=None, draw_map=lambda *_: drawn)
    command = [needs("pdftoppm"), "-gray", "-rx", "204", "-ry", str(down)]
    gray = np.array(Image.open(io.BytesIO(subprocess.run(command, input=sheet, capture_output=True).stdout)))
    ((bottom, _),) = Layout(PAGE[1] - 38, lambda *_: drawn).place(blocks)[0].maps

    def black(points):
        x, y = points.T
        return gray[((PAGE[1] - bottom - 380 + y) * down / 72).astype(int), ((LEFT + x) * 204 / 72).astype(int)] < 128

    edge = next(shape for shape, ink in drawing.shapes if ink.width == shading_of(Shade.AREA, color=False).width)
    assert black(shapely.get_coordinates(edge.segmentize(1))).mean() > 0.97
    assert "Chatham St" in texts(drawing)
    for label in (label for label in drawing.labels if len(label.text) > 3):
        west, north, east, south = (ink := ink_of(label)).bounds
        points = np.stack(np.meshgrid(np.arange(west, east, 0.5), np.arange(north, south, 0.5)), -1).reshape(-1, 2)
        # Neither faded away nor blotted.
        assert 0.3 < black(points[shapely.contains_xy(shapely.union_all(ink.geoms), *points.T)]).mean() < 0.85


@pytest.mark.parametrize(("lines", "height", "pages"), [(5, 380, 1), (28, 240, 1), (34, 170, 1), (44, 380, 2)])
def test_a_map_takes_the_room_that_is_left_before_it_takes_a_page(lines, height, pages):
    blocks = [PageCount("Pages"), Text("words\n" * lines), AreaMap("The area")]
    laid = Layout(754, lambda _, height: str(height)).place(blocks)
    assert (len(laid), laid[0].lines[1].text, laid[-1].maps[0][1]) == (pages, str(pages), str(height))
    assert Layout(754, lambda *_: None).place(blocks) == Layout(754).place(blocks[:-1])


def test_kept_drawings_stay_within_their_memory():
    kept = Kept(25, len)
    for key in "abc":
        kept.put(key, b"x" * 10)
        kept.get("a")
    assert [key for key in "abc" if kept.get(key)] == ["a", "c"]


def test_a_drawing_is_made_once_and_a_broken_one_stops_no_other():
    easel, go, made = Easel(10_000, 5), threading.Event(), []
    broken = easel.ask("broken", lambda: go.wait(5) and 1 / 0)
    same = [easel.ask("map", lambda: made.append(1) or b"map") for _ in range(2)]
    go.set()
    assert isinstance(broken.exception(5), ZeroDivisionError)
    assert [each.result(5) for each in (*same, easel.ask("map", bytes))] == [b"map"] * 3
    assert made == [1]


def test_drawing_stands_still_while_a_warning_goes_out(monkeypatch):
    monkeypatch.setattr(right_of_way, "LONGEST", 30)
    with right_of_way.right_of_way():
        drawn = Easel(10_000, 5).ask("map", lambda: b"map")
        time.sleep(0.05)
        assert not drawn.done()
    assert drawn.result(5) == b"map"
