"""Finding a place, making an area from the map, and saving one as a zone."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query
from pydantic import Field
from shapely import union_all
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import zone_edits
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.drafts import phrasebook_for
from orchestrator.engine.placing import as_json, places_found
from orchestrator.store.tables import MessageRow
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.permissions import Reader, TheEngine
from workflows.geography import hazmat, search
from workflows.geography.area import Circle, Ring, Zone, shape_of, square_km
from workflows.geography.area_tools.made import outline_of
from workflows.geography.hazmat_table import CREDIT, GASES
from workflows.geography.people import people_in
from workflows.incident import AreaInput, Line
from workflows.problems import refusal
from workflows.reading.documents import validate
from workflows.rules.area_requests import AreaRequest, make
from workflows.rules.locate import locate
from workflows.wording.area_words import words_for

router, api = APIRouter(), APIRouter(tags=["map"])
offer = offering(router, api)

ZoneName = Annotated[Line, Field(min_length=1, max_length=120, pattern=r"\S")]


@router.get("/map/find")
@api.get("/map/find")
def find(engine: TheEngine, who: Reader, q: str = "", typing: bool = False) -> list[dict[str, Any]]:
    """The best first. Unless there is one match and it is `exact`, a person must choose."""
    return [as_json(one) for one in places_found(engine, q, typing=typing)]


@router.post("/map/area")
@api.post("/map/area")
def area(engine: TheEngine, who: Reader, body: Annotated[dict[str, Any], Body()]) -> dict[str, Any]:
    """A `tool` and its inputs give an incident file's `area`, with its words and its people. Nothing is stored."""
    asked, atlas = validate(AreaRequest, body), engine.atlas()
    made = make(asked, atlas, engine.playbook.home)
    given = AreaInput(polygons=made.polygons, circles=made.circles, zones=asked.zones, named=made.named)
    with engine.database.read() as session:
        zones, glossary = _zones(engine, asked.zones), phrasebook_for(engine, session).glossary
    ground = locate(given, "", engine.playbook, zones).geometry()
    words, people = words_for(given, glossary), people_in(ground, atlas)
    return {
        "area": {
            "circles": ["{},{} {}".format(*circle.center, circle.radius_km) for circle in made.circles],
            "polygons": [" ".join(f"{lat},{lon}" for lat, lon in ring) for ring in made.polygons],
            "zones": list(asked.zones),
            "named": made.named,
        },
        "words": words,
        "features": [{"type": "Feature", "properties": {"kind": "area"}, "geometry": mapping(ground)}],
        "square_miles": round(square_km(ground) / 1.609344**2, 2),
        "people": people and people.as_json(),
        "notes": made.notes,
    }


@router.get("/map/hazmat")
@api.get("/map/hazmat")
def hazmat_choices(
    engine: TheEngine,
    who: Reader,
    lat: Annotated[float | None, Query(ge=-90, le=90)] = None,
    lon: Annotated[float | None, Query(ge=-180, le=180)] = None,
) -> dict[str, Any]:
    """What the hazmat tool takes. `time` is by the sun at that point, or else in the site's counties."""
    home = search.home_of(engine.playbook.home)
    at = (lat, lon) if lat is not None and lon is not None else home and home.center
    return {
        "substances": [
            {"key": gas.key, "name": gas.name, "id": gas.ids[0], "containers": _choices(hazmat.containers_of(gas))}
            for gas in GASES
        ],
        "winds": _choices(hazmat.WINDS),
        "time": at and hazmat.time_of_day(*at, engine.clock()),
        "credit": CREDIT,
    }


@offer("/zones", Scope.DRAFT)
class SaveZone(Command):
    """From shapes and other zones, or from the area of a submitted `message`. A name that is taken is refused."""

    name: ZoneName
    polygons: tuple[Ring, ...] = ()
    circles: tuple[Circle, ...] = ()
    zones: tuple[Line, ...] = ()
    message: Line = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        return self._save(engine, who, "/")

    def _save(self, engine: Engine, who: Caller, onward: str, replace: bool = False) -> Done:
        shapes = [self._of_message(engine)] if self.message else []
        if self.polygons or self.circles or self.zones:
            given = AreaInput(polygons=self.polygons, circles=self.circles, zones=self.zones)
            area = locate(given, "", engine.playbook, _zones(engine, self.zones))
            shapes.append(shape_of(area.polygons, area.circles))
        if not shapes:
            raise refusal("zone", "polygons", "There is no area to save. Draw one first.")
        rings, was_filled = outline_of(union_all(shapes))
        zone_edits.save_zone(engine, Zone(name=self.name, polygons=rings), who.name, replace=replace)
        said = [f"{self.name} is saved as a zone.", *(["A gap inside it is included."] if was_filled else [])]
        return Done(onward, said, data={"name": self.name})

    def _of_message(self, engine: Engine) -> BaseGeometry:
        with engine.database.read() as session:
            row = found(session.get(MessageRow, self.message), self.message)
        if not row.digest:
            raise refusal("zone", "message", "That message has not been submitted. Give its shapes instead.")
        return message_of(row).area.geometry()


@offer("/admin/zones/draw", Scope.ADMIN)
class DrawZone(SaveZone):
    """As `POST /zones`. With `replace`, a zone of that name is redrawn, unless it is part of a warning."""

    replace: bool = False

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        return self._save(engine, who, "/admin/zones", self.replace)


@offer("/zones/rename", Scope.ADMIN)
class RenameZone(Command):
    """Refused while the zone is part of a warning that is in force or waits for approval."""

    name: str
    to: ZoneName

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        zone_edits.rename_zone(engine, self.name, self.to, who.name)
        advice = "If your Everbridge settings name this zone, change it there too."
        return Done("/admin/zones", [f"{self.name} is now {self.to}.", advice], data={"name": self.to})


def _zones(engine: Engine, names: tuple[str, ...]) -> list[Zone]:
    with engine.database.read() as session:
        zones = zone_edits.zones_called(session, names)
    if missing := set(names) - {zone.name for zone in zones}:
        raise refusal("zone", "zones", f"There is no saved zone called {min(missing)}. Pick one from the list.")
    return zones


def _choices(names: dict[str, str]) -> list[dict[str, str]]:
    return [{"key": key, "name": name} for key, name in names.items()]
