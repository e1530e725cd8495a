import pytest

from workflows.geography.area import Circle
from workflows.problems import Refusal
from workflows.reading.documents import validate

APEX = [35.73, -78.85]


@pytest.mark.parametrize(
    "center",
    [
        "35.73 -78.85",
        "(35.73, −78.85)",
        "35.73N 78.85W",
        "35.73° North, 78.85° West",
        "W78.85 N35.73",
        "35°43'48\"N 78°51'00\"W",
        "35° 43.8′, -78° 51′",
        "35 43 48 -78 51 0",
        "Lat: 35.73 Long: -78.85",
        ["35.73 N", "78.85 W"],
    ],
)
def test_a_center_is_read_in_the_usual_forms(center):
    assert list(validate(Circle, {"center": center, "radius_km": 1}).center) == APEX


@pytest.mark.parametrize(
    ("reference", "point"),
    [("18S UJ 23480 06470", (38.8894, -77.0353)), ("18suj2348006470", (38.8894, -77.0353))],
)
def test_a_grid_reference_gives_its_square(reference, point):
    assert validate(Circle, {"center": reference, "radius_km": 1}).center == pytest.approx(point, abs=0.0002)


@pytest.mark.parametrize(
    ("circle", "km"),
    [
        ({"center": APEX, "radius_miles": "1"}, 1.609344),
        ({"center": APEX, "Radius Mile": 0.5}, 0.804672),
        ({"center": APEX, "radius_feet": "1,000"}, 0.3048),
        ({"center": APEX, "radius": "1/2 mile"}, 0.804672),
        ("35.73,-78.85 2", 2),
        ("35.73N 78.85W 2 miles", 3.218688),
    ],
)
def test_a_radius_keeps_its_unit(circle, km):
    assert Circle.model_validate(circle) == Circle(center=APEX, radius_km=km)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"center": "200 N Salem St, Apex"}, "cannot look up an address"),
        ({"center": "35.73N 78.85N"}, "one of E and W"),
        ({"center": "35 73 N 78 85 W"}, "under 60"),
        ({"center": "35,73 -78,85"}, "not a point"),
        ({"center": "17S PV 94 56"}, "3, 4 or 5 digits"),
        ({"center": "17S AV 94440 56180"}, "no square AV"),
        ({"radius_km": 1}, "given twice"),
        ({"radius_miles": None, "radius": 1}, "one unit"),
        ({"radius_miles": None, "radius": "500 m"}, "one unit"),
        ({"radius_miles": "2 km"}, "one unit"),
        ({"radius_miles": 0}, "more than 0"),
    ],
)
def test_what_could_be_another_circle_is_refused(changes, said):
    with pytest.raises(Refusal, match=said):
        validate(Circle, {"center": APEX, "radius_miles": 1} | changes)
