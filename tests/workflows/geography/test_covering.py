import math

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from workflows.geography import counties
from workflows.geography.area import polygon_of, shape_of, square_km
from workflows.geography.covering import cover


def outline(same):
    parts = shapely.get_parts(counties.shape(counties.by_same(same)))
    return [[(y, x) for x, y in part.exterior.coords] for part in parts]


def assert_covers(rings, max_points, max_shapes):
    covering = cover(rings, max_points, max_shapes)
    assert 1 <= len(covering.polygons) <= max_shapes
    assert sum(len(ring) + 1 for ring in covering.polygons) <= max_points
    for ring in covering.polygons:
        assert ring[0] != ring[-1]
        assert polygon_of(ring).is_valid
        assert all(round(degrees, 4) == degrees for point in ring for degrees in point)
    assert shape_of(covering.polygons).covers(shape_of(rings))
    return covering


@st.composite
def stars(draw):
    latitude, longitude = draw(st.floats(35, 35.3)), draw(st.floats(-79, -78.7))
    size = draw(st.sampled_from([0.0005, 0.01, 0.1]))
    radii = draw(st.lists(st.floats(0.1, 1), min_size=3, max_size=60))
    turns = [(size * radius, math.tau * index / len(radii)) for index, radius in enumerate(radii)]
    return [(latitude + reach * math.sin(angle), longitude + reach * math.cos(angle)) for reach, angle in turns]


@settings(max_examples=60)
@given(st.lists(stars(), min_size=1, max_size=6), st.integers(5, 100), st.integers(1, 10))
def test_any_shapes_are_covered_within_the_limits(rings, max_points, max_shapes):
    assert_covers(rings, max_points, max_shapes)


@pytest.mark.parametrize(("max_points", "most_added"), [(100, 0.01), (20, 0.06)])
def test_a_county_outline_grows_little_and_the_growth_is_reported(max_points, most_added):
    rings = outline("037183")
    covering = assert_covers(rings, max_points, 10)
    before = square_km(shape_of(rings))
    assert covering.added_km2 == pytest.approx(square_km(shape_of(covering.polygons)) - before, rel=0.02)
    assert 0 < covering.added_share < most_added


def test_an_archipelago_is_covered_by_one_shape():
    assert_covers(outline("053055"), 20, 1)


def test_distant_zones_are_joined_without_taking_in_all_that_lies_between():
    squares = [
        [(35 + y, x), (35.01 + y, x), (35.01 + y, x + 0.01), (35 + y, x + 0.01)] for x, y in ((-79, 0), (-78.9, 0.1))
    ]
    assert assert_covers(squares, 100, 1).added_share < 0.5


def test_a_shape_that_fits_is_left_as_it_is():
    ring = ((35.745, -78.865), (35.745, -78.835), (35.72, -78.835))
    covering = cover([(*ring, ring[0])], 100, 10)
    assert (covering.polygons, covering.added_km2) == ((ring,), 0)
