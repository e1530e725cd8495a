"""Administration of the site's map: downloading it, loading files, and removing a layer."""

from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from pydantic import Field
from starlette.datastructures import FormData

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import map_loads, map_progress
from orchestrator.engine.core import Engine
from orchestrator.maps import census, uploads
from orchestrator.maps.reader import Source
from orchestrator.web.allowances import SIGNED_IN_BYTES
from orchestrator.web.commands import Command, Done, answer, content_of, offering
from orchestrator.web.pages import page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.views.map_layers import as_data, layer_lines
from workflows.geography.atlas import FacilityKind
from workflows.problems import refusal
from workflows.reading.documents import validate
from workflows.reading.layers.columns import ROLES, ROLES_OF
from workflows.reading.layers.model import Choices, Kind

router, api = APIRouter(), APIRouter(tags=["map"])
offer = offering(router, api)

PAGE = "/admin/map"


@router.get(PAGE)
def map_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    # In this order, so that a load which is shown as finished has its layers in the list.
    with engine.database.read() as session:
        progress = map_progress.latest(engine, session)
    layers = layer_lines(engine)
    return page(
        request,
        "admin/map.html",
        layers=layers,
        progress=progress,
        atlas=engine.atlas(),
        site=engine.site,
        census_host=urlsplit(engine.site.census_url).hostname,
        year=census.YEAR,
        kinds=list(Kind),
        facility_kinds=list(FacilityKind),
        roles={kind: {role: ROLES[role].label for role in roles} for kind, roles in ROLES_OF.items()},
        is_kept=lambda digest: uploads.kept(engine.site.data_dir, digest) is not None,
        most_megabytes=SIGNED_IN_BYTES // 1_000_000,
    )


@api.get(PAGE)
def map_layers(engine: TheEngine, who: Admin) -> dict[str, Any]:
    """The layers, and how the latest load stands."""
    with engine.database.read() as session:
        progress = map_progress.latest(engine, session)
    told = progress and progress.model_dump(include={"running", "step", "share", "notes", "problems"})
    return {"layers": [as_data(line) for line in layer_lines(engine)], "load": told}


@router.post(PAGE)
@api.post(PAGE)
def load_files(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    """Starts loading each `file`. The form may also give `kind`, `projection`, `facility_kind` and `column.ROLE`."""
    folder, again = engine.site.data_dir, str(posted.get("name", ""))
    sources = [
        Source(path=uploads.keep(folder, content_of(file)), name=file.filename)
        for file in posted.getlist("file")
        if not isinstance(file, str) and file.filename
    ]
    if not sources and (path := uploads.kept(folder, str(posted.get("kept", "")))):
        sources = [Source(path=path, name=again)]
    if not sources:
        said = "That file is no longer here. Choose it again." if again else "No file was chosen. Choose one."
        raise refusal("file", "file", said)
    map_loads.start(engine, map_loads.Order(sources, _choices(posted)), who.name)
    return answer(request, Done(PAGE))


@offer(f"{PAGE}/download", Scope.ADMIN)
class DownloadMap(Command):
    """Starts a download from the Census Bureau, for this county or else the playbook's."""

    county: str = ""
    year: int = Field(ge=2020, le=2099)
    """Required, so that an empty request starts no download."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        named = [county.strip() for county in self.county.split(";") if county.strip()]
        map_loads.start(engine, map_loads.Order(counties=named, year=self.year), who.name)
        return Done(PAGE)


@offer(f"{PAGE}/remove", Scope.ADMIN)
class RemoveLayer(Command):
    """By its id or its file's name. Messages keep their areas and their counts of people."""

    name: str

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        map_loads.remove(engine, self.name, who.name)
        return Done(PAGE)


def _choices(posted: FormData) -> Choices:
    texts = {name: value for name, value in posted.items() if isinstance(value, str)}
    values: dict[str, Any] = {name: texts[name] for name in ("kind", "facility_kind", "projection") if texts.get(name)}
    # Columns that were chosen for another kind are guessed afresh.
    if texts.get("columns_for", texts.get("kind")) == texts.get("kind"):
        values["columns"] = {name[7:]: value for name, value in texts.items() if name.startswith("column.")}
    return validate(Choices, values)
