"""A tool and its inputs as the form sends them, and the area that they make."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from workflows.geography import area_tools, hazmat
from workflows.geography.area import Point, Ring
from workflows.geography.area_tools import Made
from workflows.geography.atlas import Atlas
from workflows.geography.coordinates import read_length
from workflows.geography.counties import County
from workflows.geography.hazmat_table import CREDIT
from workflows.incident import Line
from workflows.problems import refusal
from workflows.vocabulary import Frozen

T = TypeVar("T")
Short = Annotated[Line, Field(max_length=200)]

_FURTHEST_KM = 81
_SUGGESTION = (
    "This is a suggestion for the first 30 minutes of a spill with no fire. Confirm it with the incident commander. "
    "If a whole tank has failed at once, the book says to double the distances."
)


class AreaRequest(Frozen):
    tool: Literal["within", "along", "between", "town", "zones", "drawn", "hazmat"]
    lat: float | None = Field(default=None, ge=-85, le=85)
    lon: float | None = Field(default=None, ge=-180, le=180)
    name: Short = ""
    radius: Short = ""
    road: Short = ""
    start: Short = Field(default="", alias="from")
    to: Short = ""
    width: Short = ""
    roads: tuple[Short, ...] = Field(default=(), max_length=20)
    town: Short = ""
    near: Point | None = None
    """A pin, which settles which of several areas is meant."""
    zones: tuple[Line, ...] = Field(default=(), max_length=5000)
    polygons: tuple[Ring, ...] = ()
    substance: Short = ""
    container: Short = ""
    wind_from: Short | float = ""
    wind: Short = ""
    time: Short = ""
    isolate: Short = ""
    downwind: Short = ""


def make(asked: AreaRequest, atlas: Atlas, home: Sequence[County]) -> Made:
    match asked.tool:
        case "within":
            return area_tools.within(_spot(asked), asked.name, _read(read_length, asked.radius, "radius"), atlas, home)
        case "along":
            if bool(asked.start) != bool(asked.to):
                raise refusal("map", "to" if asked.start else "from", "Give both crossings, or neither for all of it.")
            crossings, km = [asked.start, asked.to] if asked.to else [], _read(read_length, asked.width, "width")
            road = _given(asked.road, "road", "Name the road, creek or railroad.")
            return area_tools.along(road, crossings, km, atlas, home, asked.near)
        case "between":
            return area_tools.between(list(filter(None, asked.roads)), asked.town, atlas, home, asked.near)
        case "town":
            return area_tools.town(_given(asked.town, "town", "Name the town."), atlas, home)
        case "hazmat":
            return _hazmat(asked, atlas, home)
        case "drawn":
            return Made(_given(asked.polygons, "polygons", "Draw the area first."))
        case "zones":
            _given(asked.zones, "zones", "Pick at least one zone.")
            return Made()


def _hazmat(asked: AreaRequest, atlas: Atlas, home: Sequence[County]) -> Made:
    at, wind_from = _spot(asked), _read(hazmat.read_wind_from, str(asked.wind_from), "wind_from")
    gas = hazmat.gas_named(asked.substance)
    if gas and not (asked.isolate or asked.downwind):
        choices = {"container": hazmat.containers_of(gas), "wind": hazmat.WINDS, "time": hazmat.TIMES}
        for field, known in choices.items():
            if getattr(asked, field) not in known:
                raise refusal("map", field, f"Choose the {field}: {', '.join(known)}.")
        apart = hazmat.distances(gas, asked.container, asked.wind, asked.time)
        notes = [f"{CREDIT} They are for a large spill, of over 55 gallons."]
        if apart.or_more:
            notes.insert(0, "The book gives 7 miles or more downwind. The gas may go further than this area.")
    else:
        said = "Look this substance up in Table 1 of the Emergency Response Guidebook, and type its two distances."
        typed = {name: _given(getattr(asked, name), name, said) for name in ("isolate", "downwind")}
        isolate_km, downwind_km = (_read(read_length, text, name) for name, text in typed.items())
        apart, notes = hazmat.Distances(isolate_km, downwind_km), []
        if max(apart.isolate_km, apart.downwind_km) > _FURTHEST_KM:
            field = "isolate" if apart.isolate_km > _FURTHEST_KM else "downwind"
            raise refusal("map", field, "That is over 50 miles, far more than the book gives. Check the unit.")
    made = area_tools.downwind(at, asked.name, wind_from, apart, atlas, home)
    distances = f"Isolate {_spoken(apart.isolate_km)} all around. Protect {_spoken(apart.downwind_km)} downwind."
    return replace(made, notes=(distances, *made.notes, _SUGGESTION, *notes))


def _spoken(km: float) -> str:
    miles = round(km / 1.609344, 1)
    return f"{km / 0.0003048:,.0f} feet" if km < 1.1 else f"{miles:g} mile{'' if miles == 1 else 's'}"


def _spot(asked: AreaRequest) -> tuple[float, float]:
    if asked.lat is None or asked.lon is None:
        raise refusal("map", "lat", "Find the place first, or mark it on the map.")
    return asked.lat, asked.lon


def _given(value: T, field: str, ask: str) -> T:
    if not value:
        raise refusal("map", field, ask)
    return value


def _read(reader: Callable[[str], float], text: str, field: str) -> float:
    try:
        return reader(text)
    except ValueError as unreadable:
        raise refusal("map", field, str(unreadable)) from None
