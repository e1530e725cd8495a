"""Writing down, as an incident goes, what was approved and what the board showed."""

from sqlmodel import col, select

from orchestrator.engine import drafts
from orchestrator.store.tables import MessageRow, Status
from orchestrator.web.views.board import board_of
from tests.judge.record import Approval, Look


def approvals_since(engine, incident_id, known, at, override=False):
    """The approved messages after the first `known`. One approval makes two where an all-clear is held."""
    query = select(MessageRow).filter_by(incident_id=incident_id, status=Status.APPROVED)
    with engine.database.read() as session:
        rows = session.exec(query.where(MessageRow.number > known).order_by(col(MessageRow.number))).all()
        return [
            Approval(at, row.id, drafts.proposal_of(session, row.id), row.form.get("sound_again", ""), override)
            for row in rows
        ]


def look_at(engine, incident_id):
    board = board_of(engine, incident_id)
    shown = {
        target.medium: (str(target.reach), getattr(target, "message_id", board.row.id)) for target in board.targets
    }
    return Look(engine.clock(), shown)
