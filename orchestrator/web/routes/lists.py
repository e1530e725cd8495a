"""Administration of the site's lists: zones, partners and authentication codes."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response, UploadFile

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import code_list, directory
from orchestrator.engine.core import Engine
from orchestrator.web.commands import Command, Done, answer, content_of, offering
from orchestrator.web.pages import page
from orchestrator.web.permissions import Admin, Reader, TheEngine
from orchestrator.web.views import lists
from workflows.reading.code_lists import read_codes
from workflows.reading.partner_lists import read_partners
from workflows.reading.shapes import read_zone_file

router, api = APIRouter(), APIRouter(tags=["lists"])
offer = offering(router, api)

SHOWN = 200


@router.get("/admin/zones")
def zones_page(request: Request, engine: TheEngine, who: Admin, find: str = "") -> Response:
    return page(request, "admin/zones.html", **_found(lists.zones(engine), find), site=engine.site)


@api.get("/zones")
def list_zones(engine: TheEngine, who: Reader) -> list[dict[str, Any]]:
    return lists.zones(engine)


@router.post("/admin/zones")
@api.post("/admin/zones")
def import_zones(
    request: Request,
    engine: TheEngine,
    who: Admin,
    file: UploadFile,
    name_column: Annotated[str, Form()] = "",
    preview: Annotated[bool, Form()] = False,
) -> Response:
    """From GeoJSON, Esri JSON, TopoJSON, KML, KMZ, a GeoPackage or a zipped shapefile.

    A zone of the same name is replaced. `name_column` names the zones. With `preview`, nothing is saved.
    """
    read = read_zone_file(content_of(file), file.filename or "", name_column.strip())
    said = [f"Zones saved: {len(read.zones)}.", read.named_from, *(note.message for note in read.notes)]
    if preview:
        said[0] = f"Zones found: {len(read.zones)}. Nothing was saved."
        said += [f"Or from {other}." for other in read.other_columns]
    else:
        directory.save_zones(engine, read.zones, who.name)
    facts = {"names": [zone.name for zone in read.zones], "name_columns": read.name_columns}
    return answer(request, Done("/admin/zones", said, data=facts))


@offer("/admin/zones/remove", Scope.ADMIN)
class RemoveZone(Command):
    """Alerts that used it keep their area."""

    name: str

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        directory.remove_zone(engine, self.name, who.name)
        return Done("/admin/zones")


@router.get("/admin/partners")
def partners_page(request: Request, engine: TheEngine, who: Admin, find: str = "") -> Response:
    return page(request, "admin/partners.html", **_found(lists.partners(engine), find))


@api.get("/admin/partners")
def list_partners(engine: TheEngine, who: Admin) -> list[dict[str, Any]]:
    """Without their addresses, which are secret."""
    return lists.partners(engine)


@router.post("/admin/partners")
@api.post("/admin/partners")
def import_partners(request: Request, engine: TheEngine, who: Admin, file: UploadFile) -> Response:
    """From CSV or xlsx. A partner of the same name is replaced."""
    entries = read_partners(content_of(file), engine.playbook.state)
    directory.save_partners(engine, entries, who.name)
    return answer(request, Done("/admin/partners", [f"Partners saved: {len(entries)}."]))


@offer("/admin/partners/remove", Scope.ADMIN)
class RemovePartner(Command):
    """It is told of no new alert, and is still told if one that it had is retracted."""

    name: str

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        directory.remove_partner(engine, self.name, who.name)
        return Done("/admin/partners")


@router.get("/admin/codes")
def codes_page(request: Request, engine: TheEngine, who: Admin, find: str = "") -> Response:
    return page(request, "admin/codes.html", **_found(lists.codes(engine), find), supply=code_list.supply(engine))


@api.get("/admin/codes")
def list_codes(engine: TheEngine, who: Admin) -> dict[str, Any]:
    """Each line's name, dates and state. The codes themselves are never listed."""
    return {"supply": code_list.supply(engine), "codes": lists.codes(engine)}


@router.post("/admin/codes")
@api.post("/admin/codes")
def import_codes(
    request: Request, engine: TheEngine, who: Admin, file: UploadFile, replace: Annotated[bool, Form()] = False
) -> Response:
    """From CSV or xlsx. With `replace`, codes that the file lacks are retired."""
    entries = read_codes(content_of(file))
    added = code_list.import_codes(engine, entries, who.name, replace=replace)
    return answer(request, Done("/admin/codes", [f"Codes read: {len(entries)}. New: {added}."]))


def _found(rows: list[dict[str, Any]], find: str) -> dict[str, Any]:
    matching = [row for row in rows if find.casefold() in row["name"].casefold()]
    return {"rows": matching[:SHOWN], "matching": len(matching), "total": len(rows), "find": find}
