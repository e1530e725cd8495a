"""One incident with most things wrong, on a clock that makes every figure a round number.

13:52:00  the field asks              14:10:00  a crew confirms: a stop-gap, and no phone alert
14:00:00  drafted                     14:20:00  update drafted; 14:21:00 released alone; IPAWS works again
14:02:00  submitted                   14:30:00  retracted
14:03:00  approved; IPAWS is down     14:32:30  NCEM confirms the retraction
14:04:00  NCEM takes over, silent     14:40:00  the review is read
14:09:00  field crews are asked
"""

from datetime import datetime

from orchestrator.engine import actions, drafts, follow_ups
from orchestrator.engine.approval import approve
from orchestrator.review.analysis.record import read_record
from orchestrator.review.analysis.summary import review_of
from tests.desk import SECRET
from tests.support import form
from workflows.vocabulary import MessageKind, Mode

SPANISH = {
    "wea_90": "Condado de Wake: Gas cloro en Apex. Salga ya hacia el norte.",
    "wea_360": "Condado de Wake: Gas cloro en Apex. ¡Evacúe ya hacia el norte con niños y mascotas!",
    "headline": "¡Evacúe ya el centro de Apex!",
    "description": "El gas cloro daña los pulmones. ¿Está cerca de la estación? Váyase ya.",
}


def play(desk):
    engine = desk.engine
    desk.fail(ipaws="down", ncem="silent")
    alert = form(media="wea, web, subscribers, feed", requested_at="2026-12-18 13:52")
    draft = drafts.open_incident(engine, Mode.DRILL, alert, "Duty officer")
    desk.incident = draft.incident_id
    desk.run(minutes=2, people=False)
    row = drafts.submit(engine, draft.id, "Duty officer")
    desk.run(minutes=1, people=False)
    approve(engine, row.id, row.digest, "Deputy director")
    desk.run(minutes=7, people=False)
    actions.confirm(engine, desk.deliveries("field")[0].id, "Duty officer", who="Engine 4")
    desk.run(minutes=10, people=False)

    changes = {"event": "EVI", "action": "Leave now, and go north", "response": "Evacuate", "text": {"es": SPANISH}}
    draft = follow_ups.open_follow_up(engine, desk.incident, MessageKind.UPDATE, "Duty officer", changes)
    row = drafts.submit(engine, draft.id, "Duty officer")
    desk.run(minutes=1, people=False)
    desk.fail(ipaws=None)
    approve(engine, row.id, row.digest, "Duty officer", solo_reason="No approver answers.")
    desk.run(minutes=9, people=False)

    follow_ups.retract(engine, desk.incident, "Duty officer", "The car held water, not chlorine.")
    desk.run(minutes=2, seconds=30, people=False)
    actions.confirm(engine, desk.delivery("ncem").id, "Duty officer", who="Watch officer")
    desk.run(minutes=7, seconds=30, people=False)
    return desk


def reviewed(desk, **options):
    return review_of(read_record(desk.engine, desk.incident), **options)


def at(clock):
    return datetime.fromisoformat(f"2026-12-18T{clock}-05:00")


def site_file(desk):
    path = desk.site.data_dir / "tocsin.yaml"
    path.write_text(f"data_dir: .\nsecret_key: {SECRET}\n")
    return path
