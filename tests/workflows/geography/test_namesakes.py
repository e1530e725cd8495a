"""Two towns side by side, which have streets of the same names."""

import pytest
from shapely import box

from tests.workflows.geography.test_search import WAKE, line
from workflows.geography.area_tools import spots
from workflows.geography.atlas import MemoryAtlas, Outline, OutlineKind
from workflows.geography.naming import read_naming
from workflows.geography.search import find
from workflows.rules.centers import with_centers

MAP = MemoryAtlas(
    "neighbors",
    all_lines=tuple(
        line(name, (lat, lon), (lat + 0.002, lon), numbers=[(100, 198)])
        for name, lat, lon in (
            ("Church St", 35.73, -78.82),
            ("N Church St", 35.73, -78.85),
            ("King St", 35.74, -78.82),
            ("King St", 35.74, -78.85),
            ("Market St", 35.72, -78.84),
            ("E Market St", 35.72, -78.87),
        )
    ),
    all_outlines=(
        Outline(OutlineKind.TOWN, "Apex", box(-78.88, 35.69, -78.83, 35.76)),
        Outline(OutlineKind.TOWN, "Cary", box(-78.83, 35.69, -78.79, 35.76)),
    ),
)


def labels(text):
    return [one.label for one in find(text, MAP, WAKE)]


def test_a_whole_address_hides_only_its_own_towns_longer_one():
    assert labels("100 Church St") == ["100 Church St, Cary", "100 N Church St, Apex"]
    assert labels("100 Market St") == ["100 Market St, Apex"]


@pytest.mark.parametrize(
    ("typed", "called"),
    [
        ("100 King St, Cary", "100 King St, Cary"),
        ("100 Church St, Cary",) * 2,
        ("100 N Church, Apex", "100 N Church St"),
    ],
)
def test_a_warning_gives_the_town_of_an_address_that_is_in_two(typed, called):
    (found,) = find(typed, MAP, WAKE)
    assert spots.within((found.lat, found.lon), found.name, 1, MAP, WAKE).naming.names == (called,)
    assert spots.within((found.lat, found.lon), called, 1, MAP, WAKE).naming.names == (called,)
    form = with_centers({"area": {"circle": {"center": typed, "radius_km": 1}}}, lambda: MAP, WAKE)
    assert read_naming(form["area"]["named"]).names == (called,)
