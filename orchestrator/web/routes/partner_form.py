"""Adding and editing one partner, and the sample file for a list of them."""

from fastapi import APIRouter, Request, Response

from orchestrator.engine import directory
from orchestrator.engine.change import found
from orchestrator.setup import partner_edits
from orchestrator.web.pages import download, page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.settings_forms import saved_at, text_in
from workflows.geography import counties

router = APIRouter()

_BOXES = ("name", "via", "address", "secret", "drop_secret", "counties", "polygon", "acknowledges", "extended_header")


@router.get("/admin/partners/sample.csv")
def sample_file(engine: TheEngine, who: Admin) -> Response:
    return download(partner_edits.sample_file(engine.playbook).encode("utf-8-sig"), "text/csv", "partners.csv")


@router.get("/admin/partners/edit")
def partner_page(request: Request, engine: TheEngine, who: Admin, name: str = "") -> Response:
    with engine.database.read() as session:
        partner = found(next((one for one in directory.partners(session) if one.name == name), None), name)
    # A part of a county has only its code.
    named = [(code, counties.by_same(code)) for code in partner.counties]
    serves = "; ".join(county.label if county and code.startswith("0") else code for code, county in named)
    outline = "; ".join(" ".join(f"{lat},{lon}" for lat, lon in ring) for ring in partner.polygons)
    return page(request, "admin/partner.html", partner=partner, serves=serves, outline=outline)


@router.post("/admin/partners/edit")
def save_partner(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    typed = {name: text_in(posted, name) for name in _BOXES}
    partner_edits.save_partner(engine, typed, who.name, editing=bool(text_in(posted, "editing")))
    return saved_at(request, "/admin/partners")
