import csv
import math
from datetime import datetime

import pytest
from pyproj import Geod, Proj
from shapely import Point, transform

from workflows.geography import hazmat
from workflows.geography.area import shape_of
from workflows.geography.hazmat_table import CONTAINERS, GASES

SPILL = (35.7327, -78.8503)
AROUND_THE_SPILL = Proj(proj="aeqd", lat_0=SPILL[0], lon_0=SPILL[1], ellps="WGS84")


def ground(wind_from, apart):
    circle, square = hazmat.zone(*SPILL, wind_from, apart)
    return shape_of((square,) if square else (), (circle,))


def square_km(shape):
    return transform(shape, AROUND_THE_SPILL, interleaved=False).area / 1e6


def holds(shape, bearing, km):
    return shape.contains(Point(Geod(ellps="WGS84").fwd(SPILL[1], SPILL[0], bearing, km * 1000)[:2]))


def test_the_figures_are_those_of_table_3(outside):
    with (outside / "geo" / "erg2024-table3.csv").open() as file:
        rows = list(csv.DictReader(file))
    compared = set()
    for row in rows:
        gas = hazmat.gas_named(row["id"])
        assert gas is hazmat.gas_named(row["name"])
        (container,) = [key for key in gas.rows if CONTAINERS[key] == row["container"]]
        ours, columns = gas.rows[container], [(time, wind) for time in hazmat.TIMES for wind in hazmat.WINDS]
        assert (ours.isolate_m, ours.isolate_ft) == (int(row["isolate_m"]), int(row["isolate_ft"]))
        for (time, wind), km, miles in zip(columns, ours.km, ours.miles, strict=True):
            printed = row[f"{time}_{wind}_km"], row[f"{time}_{wind}_mi"]
            assert (km, miles) == tuple(float(figure.rstrip("+")) for figure in printed)
            apart = hazmat.distances(gas, container, wind, time)
            assert apart.or_more == printed[0].endswith("+")
            assert apart.downwind_km == pytest.approx(max(km, miles * 1.609344), abs=1e-6)
        compared.add((gas.key, container))
    assert compared == {(gas.key, container) for gas in GASES for container in gas.rows}


@pytest.mark.parametrize(
    ("case", "isolate", "downwind", "by_hand"),
    [
        # 2,000 ft is more than 600 m, and 4.0 mi more than 6.4 km. 6.4374² + π × 0.6096² / 2 = 41.440 + 0.584.
        (("chlorine", "truck", "low", "night"), 0.6096, 6.4374, 42.02),
        # 1,000 ft; 1.0 km is more than 0.6 mi. 1 + π × 0.3048² / 2 = 1 + 0.146.
        (("ammonia", "rail", "high", "day"), 0.3048, 1.0, 1.146),
        # 500 m; 7.4 km is more than 4.3 mi. 54.76 + 0.393.
        (("sulfur dioxide", "ton-cylinders", "low", "night"), 0.5, 7.4, 55.15),
        # 1,000 m; 7 miles or more. 11.2654² + π / 2 = 126.91 + 1.571.
        (("UN 1017", "rail", "low", "night"), 1.0, 11.2654, 128.48),
    ],
)
def test_a_zone_is_a_square_downwind_and_half_a_circle_upwind(case, isolate, downwind, by_hand):
    apart = hazmat.distances(hazmat.gas_named(case[0]), *case[1:])
    assert (apart.isolate_km, apart.downwind_km) == pytest.approx((isolate, downwind), abs=0.0001)
    for wind_from in (0, 100, 225, 337.5):
        shape = ground(wind_from, apart)
        assert square_km(shape) == pytest.approx(by_hand, rel=0.015)
        corner = downwind * math.sqrt(1.25)
        for bearing, km in [
            (180, downwind),
            (0, isolate),
            (180 + 26.565, corner),
            (95, downwind / 2),
            (265, downwind / 2),
        ]:
            assert holds(shape, wind_from + bearing, km * 0.97)
            assert not holds(shape, wind_from + bearing, km * 1.03)


def test_a_square_that_the_circle_holds_adds_nothing():
    assert square_km(ground(90, hazmat.Distances(1, 0.5))) == pytest.approx(math.pi, rel=0.005)


@pytest.mark.parametrize("name", ["chlorine dioxide", "ammonium nitrate", "hydrogen", "gas", "1018", ""])
def test_a_like_name_is_not_taken_for_one_of_the_six(name):
    assert hazmat.gas_named(name) is None


def test_the_wind_is_read_as_where_it_comes_from():
    for text in ("SW", "from the south-west", "out of the Southwest", "225", "225.0", "225°"):
        assert hazmat.read_wind_from(text) == 225
    for text in ("", "toward the SW", "-45", "400", "nan", "calm"):
        with pytest.raises(ValueError, match="coming from"):
            hazmat.read_wind_from(text)


@pytest.mark.parametrize(
    ("clock", "time"), [("07:15", "night"), ("07:26", "day"), ("16:59", "day"), ("17:10", "night")]
)
def test_day_is_from_sunrise_to_sunset(clock, time):
    # That day the sun rises there at 7:20 AM, and sets at 5:04 PM.
    assert hazmat.time_of_day(*SPILL, datetime.fromisoformat(f"2026-12-18T{clock}-05:00")) == time
