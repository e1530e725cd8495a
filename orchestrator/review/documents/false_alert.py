"""The draft of a false-alert report to the FCC. Tocsin never sends it: a person completes it and does."""

from collections.abc import Callable, Sequence
from datetime import datetime

from sqlmodel import col, select

from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.store import timeline
from orchestrator.store.tables import Delivery, IncidentRow
from workflows.message import full_time
from workflows.problems import refusal
from workflows.rules.planner import spoken
from workflows.vocabulary import Medium, MessageKind, Mode, State, labels

TO_COMPLETE = "[to complete]"
_WEA_RULE = "47 CFR 10.520(d)(2) encourages the same for a false Wireless Emergency Alert, to the same address."


def draft_report(engine: Engine, incident_id: str) -> str:
    with engine.database.read() as session:
        incident = found(session.get(IncidentRow, incident_id), incident_id)
        rows = approved_messages(session, incident_id)
        query = select(Delivery).filter_by(incident_id=incident_id).order_by(col(Delivery.position))
        deliveries = session.exec(query).all()
        events = timeline.events_of(session, incident_id)
    if incident.ended is not MessageKind.RETRACTION:
        raise refusal("not-retracted", "incident", "This incident has not been retracted, so there is no false alert.")
    first, last = rows[0], rows[-1]
    alert, correction = message_of(first), message_of(last)
    reason = next((e.data.get("reason") for e in events if e.message_id == last.id and e.data.get("reason")), None)

    def when(moment: datetime | None) -> str:
        return full_time(alert.local(moment)) if moment else "not yet"

    def lines(of: list[Delivery], media: Callable[[Delivery], Sequence[Medium]]) -> list[str]:
        def line(delivery: Delivery) -> str:
            spec = engine.playbook.channels.get(delivery.channel)
            sure = "delivered" if delivery.state is State.DELIVERED else f"{delivery.state}, not confirmed"
            carrying = labels(media(delivery)) or "a courtesy copy"
            title = spec.title if spec else delivery.channel
            if delivery.reached and (doubted := {*media(delivery)} - {*delivery.reached}):
                sure += f", but not confirmed for {labels(doubted)}"
            return f"  - {title}, {carrying}: {sure}. Sent: {when(delivery.started_at)}."

        return list(dict.fromkeys(map(line, of))) or ["  - None."]

    false = [d for d in deliveries if d.message_id != last.id and (d.may_be_out or d.state is State.SENDING)]
    corrections = [d for d in deliveries if d.message_id == last.id and d.state not in (State.STANDBY, State.CANCELLED)]
    took = f", {spoken(last.approved_at - first.approved_at)} later" if last.approved_at and first.approved_at else ""
    subject, wrong = "False alert report", "in error, and has retracted it"
    if correction.wrong_place:
        subject = "Wrong-area alert report"
        wrong = "to the wrong area, and has retracted it there. It has not said that there is no danger"
    false_media = {medium for delivery in false for medium in delivery.media_out}
    return "\n".join(
        [
            *([] if incident.mode is Mode.LIVE else [f"TEST: this was a {incident.mode} incident. Do not send.", ""]),
            "To: FCC Operations Center, at the address given in 47 CFR 11.45",
            f"Subject: {subject} from {alert.source}",
            "",
            "47 CFR 11.45(c) encourages a government to report a false alert. Stations must do so within 24 hours.",
            *([_WEA_RULE] if Medium.WEA in false_media else []),
            "",
            f"{alert.source} issued an alert {wrong}.",
            "",
            f"Reference: {incident.id}",
            f"Event: {alert.event}, {alert.event_name}",
            f"Area: {alert.area.description}",
            f"Counties: {', '.join(f'{place.full_name} ({place.same})' for place in correction.area.counties)}",
            f"Approved: {when(first.approved_at)}",
            f"Text: {alert.text().wea_360}",
            "Went out, or may have, through:",
            *lines(false, lambda delivery: delivery.media_out),
            "",
            f"Retracted: {when(last.approved_at)}{took}",
            f"Correction: {correction.text().wea_360}",
            "The correction goes through:",
            *lines(corrections, lambda delivery: delivery.reached or delivery.media),
            "",
            f"Cause: {reason or TO_COMPLETE}",
            f"Steps taken to prevent another: {TO_COMPLETE}",
            f"Contact name, phone and email: {TO_COMPLETE}",
        ]
    )
