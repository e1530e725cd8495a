"""On a grid of streets 1 km apart, so that each area can be worked out by eye."""

import math

import pytest
from shapely import LineString, Point, Polygon, transform

from workflows.geography import area_tools, counties
from workflows.geography.area import KM_PER_DEGREE, shape_of, square_km
from workflows.geography.atlas import NO_MAP, Line, LineKind, MemoryAtlas, Outline, OutlineKind
from workflows.geography.coordinates import read_length
from workflows.problems import Refusal

WAKE = (counties.by_same("037183"),)


def placed(geometry):
    scale = (KM_PER_DEGREE * math.cos(math.radians(35.72)), KM_PER_DEGREE)
    return transform(geometry, lambda km: km / scale + (-78.7, 35.7))


def at(east, north):
    return placed(Point(east, north)).coords[0][::-1]


def line(name, *points):
    return Line(LineKind.STREET, name, placed(LineString(points)))


GRID = MemoryAtlas(
    "grid",
    all_lines=(
        line("W Oak St", (0, 0), (2, 0)),
        line("E Oak St", (2, 0), (3, 0), (4, 0)),
        line("Pine St", (-3, 1), (9, 1)),
        line("Pine Ct", (7, 7), (7.2, 7)),
        line("Elm St", (1, -1), (1, 3)),
        line("Maple St", (3, 0.02), (3, 3)),
        line("Swift Crk", (0, 2), (1.8, 2)),
        line("Swift Crk", (2.2, 2), (5, 2)),
        line("Depot St", (0, 0), (-2, -2)),
    ),
    all_outlines=(
        Outline(OutlineKind.TOWN, "Garner", placed(Polygon.from_bounds(-1, -2, 2, 4) - Point(0, 3).buffer(0.4))),
    ),
)


def covers(made, west, south, east, north):
    """All of that box, and no more than a margin beyond it."""
    shape, wanted = shape_of(made.polygons), Polygon.from_bounds(west, south, east, north)
    return shape.contains(placed(wanted)) and placed(wanted.buffer(0.045, join_style="mitre")).contains(shape)


def test_four_roads_bound_a_block_even_where_one_stops_just_short():
    made = area_tools.between(["Oak", "Pine St", "elm street", "Maple"], "", GRID, WAKE)
    assert covers(made, 1, 0, 3, 1)
    assert (made.naming.names, made.notes) == (("Oak St", "Pine St", "Elm St", "Maple St"), ())


def test_two_roads_give_the_ground_where_they_face_each_other_and_say_so():
    made = area_tools.between(["Pine St", "Oak St"], "", GRID, WAKE)
    assert covers(made, 0, 0, 4, 1)
    assert "stops where the roads end" in made.notes[0]
    assert made.naming.town is None
    in_town = area_tools.between(["Pine St", "Oak St"], "Garner", GRID, WAKE)
    assert covers(in_town, 0, 0, 2, 1)
    assert in_town.naming.town == "Garner"


def test_where_several_areas_lie_between_the_roads_a_pin_must_choose():
    for roads, count in ((["Oak", "Elm"], 4), (["Oak", "Pine St", "Elm"], 2)):
        with pytest.raises(Refusal, match=f"{count} areas lie between"):
            area_tools.between(roads, "", GRID, WAKE)
    assert covers(area_tools.between(["Oak", "Pine St", "Elm"], "", GRID, WAKE, near=at(3, 0.5)), 1, 0, 4, 1)
    wedge = area_tools.between(["Oak", "Elm"], "", GRID, WAKE, near=at(1.5, 0.5))
    assert square_km(shape_of(wedge.polygons)) == pytest.approx(3 * 3 / 2, rel=0.06)


def test_a_highways_median_is_not_what_lies_between_it_and_a_road_across_it():
    divided = line("US Hwy 1", (0, 0), (3, 0), (3.1, 0.03), (3, 0.06), (0, 0.06), (-0.1, 0.03), (0, 0))
    atlas = MemoryAtlas("divided", all_lines=(divided, line("Elm St", (1, -1), (1, 3))))
    made = area_tools.between(["US 1", "Elm"], "", atlas, WAKE, near=at(1.5, 0.5))
    assert square_km(shape_of(made.polygons)) > 2


def test_along_a_creek_runs_between_the_crossings_and_bridges_a_gap():
    made = area_tools.along("swift creek", ["Elm St", "Maple St"], 0.2, GRID, WAKE)
    shape = shape_of(made.polygons)
    assert shape.contains(placed(LineString([(1, 2), (3, 2)]).buffer(0.2)))
    assert square_km(shape) == pytest.approx(2 * 0.4 + math.pi * 0.2**2, rel=0.15)
    assert made.naming.names == ("Swift Creek", "Elm St", "Maple St")
    assert "gap in Swift Creek" in made.notes[0]


def test_a_town_is_covered_whole_and_a_filled_hole_is_told():
    made = area_tools.town("garner", GRID, WAKE)
    assert covers(made, -1, -2, 2, 4)
    assert "surrounds is included" in made.notes[0]


def test_a_pin_is_named_only_by_a_junction_that_is_close():
    assert area_tools.within(at(0.03, 0), "", 1, GRID, WAKE).naming.names == ("Depot St at W Oak St",)
    assert area_tools.within(at(0.3, 0), "", 1, GRID, WAKE).naming is None
    assert area_tools.within(at(2, 0), "", 1, GRID, WAKE).naming is None


@pytest.mark.parametrize(
    ("tool", "arguments", "said"),
    [
        ("between", (["Oak", "Pine"], "", GRID), "several roads called Pine. Did you mean Pine Ct or Pine St?"),
        ("between", (["Oak", "Mapel St"], "", GRID), "no road called Mapel St. Did you mean Maple St?"),
        ("between", (["Oak", "Oak Street"], "", GRID), "2 to 8 different roads"),
        ("between", (["Oak", "Pine St"], "Zebulon", GRID), "no area between Oak St and Pine St in Zebulon"),
        ("between", (["Oak", "Elm"], "", NO_MAP), "no street map yet"),
        ("along", ("Swift Creek", ["Elm", "Oak"], 0.2, GRID), "Oak St does not cross Swift Creek"),
        ("along", ("Swift Creek", ["Elm", "Elm"], 0.2, GRID), "two different crossings"),
        ("along", ("Swift Creek", [], 50, GRID), "5 miles at most"),
        ("town", ("Zebulon, NC", GRID), "limits of Zebulon are not on this site's map"),
        ("town", ("Garnr", GRID), "Did you mean Garner?"),
    ],
)
def test_a_tool_never_guesses(tool, arguments, said):
    with pytest.raises(Refusal) as refused:
        getattr(area_tools, tool)(*arguments, WAKE)
    assert said in str(refused.value)


def test_a_distance_is_read_as_spoken_and_needs_its_unit():
    for text in ("0.5 miles", "1/2 mi", "½ mile", "half a mile", "a half mile", "2,640 ft", "880 yards"):
        assert read_length(text) == pytest.approx(0.804672)
    assert read_length("1 1/2 miles") == read_length("1½ miles") == pytest.approx(2.414016)
    for text in ("1", "5 m", "0 feet", "-1 mile", ""):
        with pytest.raises(ValueError, match="with its unit"):
            read_length(text)
