"""Every export of an incident, by the name that the console, the API and the command line share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from sqlmodel import col, select

from orchestrator.engine.core import Engine
from orchestrator.review.analysis.record import record_in
from orchestrator.review.analysis.summary import Review, review_of
from orchestrator.review.documents import sheets
from orchestrator.review.documents.bundle import make_bundle
from orchestrator.review.documents.report import report_pdf
from orchestrator.review.integrity.evidence import snapshot
from orchestrator.store.tables import Attempt, Delivery


class Export(NamedTuple):
    file: str
    media_type: str
    title: str


EXPORTS = {
    "pdf": Export("after-action-report.pdf", "application/pdf", "After-action report (PDF)"),
    "ics-214": Export("activity-log.pdf", "application/pdf", "ICS 214 log (PDF)"),
    "csv": Export("timeline.csv", "text/csv", "Timeline (CSV)"),
    "deliveries": Export("deliveries.csv", "text/csv", "Deliveries (CSV)"),
    "json": Export("review.json", "application/json", "JSON"),
    "bundle": Export("records.zip", "application/zip", "Records bundle (zip)"),
}
_MAKERS: dict[str, Callable[[Review], bytes]] = {
    "pdf": report_pdf,
    "ics-214": sheets.activity_log,
    "csv": sheets.timeline_csv,
    "deliveries": sheets.deliveries_csv,
    "json": sheets.review_json,
}


def export(engine: Engine, incident_id: str, kinds: Iterable[str] = EXPORTS, *, utc: bool = False) -> dict[str, bytes]:
    """The files by kind, all from one reading of the record."""
    kinds = list(kinds)
    query = select(Attempt).join(Delivery, col(Delivery.id) == Attempt.delivery_id)
    query = query.where(Delivery.incident_id == incident_id).order_by(col(Attempt.started_at), col(Delivery.position))
    with snapshot(engine) as session:
        record = record_in(session, engine, incident_id)
        attempts = session.exec(query).all() if "bundle" in kinds else ()
    review = review_of(record, utc=utc)
    made = {kind: make(review) for kind, make in _MAKERS.items() if kind in kinds or "bundle" in kinds}
    if "bundle" in kinds:
        made["bundle"] = make_bundle(review, {EXPORTS[kind].file: made[kind] for kind in made}, attempts, engine.keys)
    return {kind: made[kind] for kind in kinds}


def write_report(
    engine: Engine, incident_id: str, folder: Path, kinds: Iterable[str] = EXPORTS, *, utc: bool = False
) -> list[Path]:
    """Write the exports directly into `folder`."""
    made = export(engine, incident_id, kinds, utc=utc)
    folder.mkdir(parents=True, exist_ok=True)
    for kind, content in made.items():
        (folder / EXPORTS[kind].file).write_bytes(content)
    return [folder / EXPORTS[kind].file for kind in made]
