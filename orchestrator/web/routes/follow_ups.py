"""The later messages of an incident: updates, the all-clear, a cancel, and the retraction with its report."""

from datetime import timedelta
from math import ceil
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response
from pydantic import Field

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import actions, follow_ups, placing
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.review.documents import false_alert
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.form import editing
from orchestrator.web.form.consequence import on_phones
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine, needs
from orchestrator.web.views import proposals
from workflows.incident import Line
from workflows.problems import refusal
from workflows.vocabulary import MessageKind

router, api = APIRouter(), APIRouter(tags=["follow-ups"])
offer = offering(router, api)

Retractor = Annotated[Caller, needs(Scope.RETRACT)]
Fact = Line | dict[str, Line]

_KINDS = {"extend": MessageKind.UPDATE, "widen": MessageKind.UPDATE, "lift": MessageKind.ALL_CLEAR}
_REMOVABLE = ("go_to", "route", "roads_closed", "extra")


@offer("/incidents/{id}/follow-ups", Scope.DRAFT)
class OpenFollowUp(Command):
    """Open a prefilled draft, to edit, submit and approve. `extend` and `widen` are updates.

    `disregard` is for those whom a narrowed area left outside. It is an alert of its own, in a new incident.
    With an update, `template` changes the action, and the other facts replace the earlier ones. An empty one is
    taken out. With `all-clear`, `zones` lifts only those, as does `lift`, which cannot be without them.
    """

    kind: Literal["update", "extend", "widen", "all-clear", "lift", "cancel", "disregard"]
    zones: tuple[Line, ...] = ()
    template: Line = ""
    blanks: dict[str, Line] = Field(default_factory=dict)
    go_to: Fact = ""
    route: Fact = ""
    roads_closed: Fact = ""
    extra: Fact = ""
    next_update: Line = ""
    sound_again: Line = ""
    duration: Line = ""
    area: dict[str, Any] | None = None

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        changes = self.model_dump(mode="json", exclude={"kind", "zones"}, exclude_unset=True, exclude_none=True)
        changes = {name: value for name, value in changes.items() if value or name in _REMOVABLE}
        if changes and self.kind not in ("update", "extend", "widen"):
            field = next(iter(changes))
            raise refusal("kind", field, f"Only an update takes `{field}`. Take it out, or send an update.")
        if "area" in changes:
            changes["area"] = placing.read_area(engine, changes["area"])
        # An empty list must not pass for all of them.
        zones = self.zones if self.kind == "lift" or "zones" in self.model_fields_set else None
        if self.kind == "disregard":
            row = follow_ups.open_disregard(engine, key, who.name)
            said = f"Began a notice for those outside the new area, as incident {row.incident_id}."
            actions.add_note(engine, key, who.name, said)
            return _opened(row)
        incident = _incident(engine, key)
        if self.kind == "extend" and (expires := incident.expires_at) and not self.duration:
            changes["duration"] = f"{max(ceil((expires - engine.clock()) / timedelta(hours=1)), 0) + 1}h"
        if self.template and incident.latest_id:
            # A pasted template left its blanks on the worksheet.
            before = editing.load(engine, incident.latest_id)
            if before.sheet.blanks and not before.row.form.get("template"):
                changes["blanks"] = before.sheet.blanks | self.blanks
        kind = _KINDS.get(self.kind) or MessageKind(self.kind)
        row = follow_ups.open_follow_up(engine, key, kind, who.name, changes, zones=zones)
        if kind is MessageKind.UPDATE and row.follows_id and not row.form.get("template"):
            # With the blanks, a wider area's new name is typed once and reaches every text.
            earlier = editing.load(engine, row.follows_id).sheet
            editing.keep(engine, Worksheet(message_id=row.id, template=earlier.template, blanks=earlier.blanks))
        return _opened(row, {"extend": "#duration", "widen": "#area"}.get(self.kind, ""))


@router.get("/incidents/{incident_id}/retract")
def retract_page(
    request: Request, engine: TheEngine, who: Retractor, incident_id: str, wrong_place: bool = False
) -> Response:
    incident = _incident(engine, incident_id)
    if incident.ended is MessageKind.RETRACTION:
        return go_to(f"/incidents/{incident_id}")
    proposal = follow_ups.preview_retraction(engine, incident_id, wrong_place=wrong_place)
    preview, zone = proposals.of_proposal(engine, proposal, incident_id), ZoneInfo(proposal.message.timezone)
    phones, _ = on_phones(preview, proposal, engine.playbook, engine.clock())
    values = {"mode": incident.mode, "zone": zone, "incident": incident, "preview": preview, "phones": phones}
    return page(request, "retract.html", **values)


@api.get("/incidents/{incident_id}/retract")
def preview_retraction(
    engine: TheEngine, who: Retractor, incident_id: str, wrong_place: bool = False
) -> dict[str, Any]:
    """The correction that a retraction would send now."""
    return follow_ups.preview_retraction(engine, incident_id, wrong_place=wrong_place).model_dump(mode="json")


@offer("/incidents/{id}/retract", Scope.RETRACT)
class Retract(Command):
    """Stop everything, and send the correction wherever the alert went or may have. It needs no second person.

    With `wrong_place` the danger is real elsewhere, and `right_place_draft` is the id of a new draft with no area.
    """

    reason: str = ""
    wrong_place: bool = False

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        row = follow_ups.retract(engine, key, who.name, self.reason.replace("\0", ""), wrong_place=self.wrong_place)
        again = follow_ups.draft_for_right_place(row) if message_of(row).wrong_place else None
        return Done(f"/incidents/{key}", data={"id": row.id, "right_place_draft": again})


@router.get("/incidents/{incident_id}/false-alert-report")
def report_page(request: Request, engine: TheEngine, who: Reader, incident_id: str) -> Response:
    incident, report = _incident(engine, incident_id), false_alert.draft_report(engine, incident_id)
    return page(request, "false_alert.html", mode=incident.mode, incident=incident, report=report)


@api.get("/incidents/{incident_id}/false-alert-report")
def false_alert_report(engine: TheEngine, who: Reader, incident_id: str) -> dict[str, str]:
    """The drafted report to the FCC. Tocsin does not send it."""
    return {"text": false_alert.draft_report(engine, incident_id)}


def _opened(row: MessageRow, part: str = "") -> Done:
    return Done(f"/drafts/{row.id}{part}", data={"id": row.id, "incident_id": row.incident_id, "form": row.form})


def _incident(engine: Engine, incident_id: str) -> IncidentRow:
    with engine.database.read() as session:
        return found(session.get(IncidentRow, incident_id), incident_id)
