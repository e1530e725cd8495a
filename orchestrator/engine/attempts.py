"""Making a claimed attempt, outside any transaction, and recording how it ended."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any

from sqlalchemy import update
from sqlalchemy.exc import DBAPIError
from sqlmodel import col
from tenacity import retry, retry_if_exception_type, stop_after_delay, wait_exponential

from channels.base import Job, make_move
from channels.formats.maps.right_of_way import right_of_way
from channels.relays.base import EMAIL, FAX
from channels.transports.deadline import Deadline
from orchestrator.engine import deliveries, ladders, trouble
from orchestrator.engine.change import Change
from orchestrator.engine.core import Claim, Engine
from orchestrator.engine.gates import leave_for
from orchestrator.engine.redaction import blank
from orchestrator.engine.rings import ring_office
from orchestrator.engine.sheet_maps import map_drawer
from orchestrator.engine.tickets import set_aside_alone
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Attempt, Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.outcomes import Accepted, Move, NotSent, Outcome, Pending, Refused, Unknown
from workflows.rules.moves import SETTLED
from workflows.rules.paging import TROUBLE, Cause, Until
from workflows.rules.recovery import after, is_background
from workflows.vocabulary import State, in_order

_WORDS = {Accepted: "accepted", Pending: "pending", NotSent: "not-sent", Refused: "refused", Unknown: "unknown"}


def perform(engine: Engine, claim: Claim) -> None:
    conclude(engine, claim, attempt(engine, claim))


def attempt(engine: Engine, claim: Claim) -> Outcome:
    channel = engine.outlets(claim.ticket.mode).channel(claim.ticket.channel)
    last_start = claim.lease_until - timedelta(seconds=channel.settings.timeout)
    claim.job.leased = lambda: engine.clock() < last_start
    claim.job.save_memo = lambda memo: _save_memo(engine, claim, memo)
    claim.job.draw_map = map_drawer(engine, claim.job.message)
    if not claim.job.leased():
        return (NotSent if claim.move is Move.SEND else Unknown)("The runner's lease ran out before it could start.")
    hurried = claim.ticket.urgent and not claim.job.rendering.relay
    # Each request has its own deadline. This one is for an attempt of many, which must end within its lease.
    with right_of_way() if hurried else nullcontext(), Deadline(3 * channel.settings.timeout + 1):
        return make_move(channel, claim.move, claim.job)


def conclude(engine: Engine, claim: Claim, outcome: Outcome) -> None:
    conclude_all(engine, [(claim, outcome)])


def conclude_all(engine: Engine, ended: Sequence[tuple[Claim, Outcome]]) -> None:
    """Record attempts of one incident in one transaction. Where one cannot be recorded, the others still are."""
    try:
        _record(engine, [_blanked(engine, claim, outcome) for claim, outcome in ended])
    except DBAPIError:
        raise
    except Exception as failure:
        if len(ended) == 1:
            set_aside_alone(engine, ended[0][0].ticket, failure)
        for pair in ended if len(ended) > 1 else ():
            conclude_all(engine, [pair])


def _blanked(engine: Engine, claim: Claim, outcome: Outcome) -> tuple[Claim, Outcome, Any]:
    secrets = [*engine.outlets(claim.ticket.mode).secrets(claim.ticket.channel), *_secrets_of(claim.job)]
    outcome = replace(outcome, **blank({key: value for key, value in vars(outcome).items() if key in _WORDED}, secrets))
    return claim, outcome, blank([asdict(exchange) for exchange in claim.job.transcript], secrets)


# What was learned is worth waiting for the database for: without it, the attempt can only count as unknown.
@retry(
    retry=retry_if_exception_type(DBAPIError), wait=wait_exponential(0.1, 2), stop=stop_after_delay(60), reraise=True
)
def _record(engine: Engine, ended: Sequence[tuple[Claim, Outcome, Any]]) -> None:
    tickets = [claim.ticket for claim, _, _ in ended]
    with changing(engine, tickets[0].incident_id, launching=any(ticket.urgent for ticket in tickets)) as change:
        for claim, outcome, transcript in ended:
            transport = change.get(Transport, claim.ticket.transport_id)
            delivery = change.get(Delivery, transport.delivery_id)
            row = change.get(Attempt, claim.attempt_id)
            row.transcript = transcript
            if transport.attempt_id == claim.attempt_id:
                record_outcome(change, transport, delivery, row, outcome)
            elif isinstance(outcome, Accepted) and transport.state is not State.DELIVERED:
                # The lease was lost, but this is still the truth, and it saves a second send.
                transport.stamped, transport.carried = claim.job.stamped, claim.job.media
                record_outcome(change, transport, delivery, row, outcome)


def record_outcome(change: Change, transport: Transport, delivery: Delivery, row: Attempt, outcome: Outcome) -> None:
    row.ended_at, row.outcome, row.detail = change.now, _WORDS[type(outcome)], outcome.detail
    leave = leave_for(change, transport, delivery)
    before = deliveries.standing_of(transport)
    standing = after(before, row.move, outcome, leave, change.now, change.engine.chance())
    deliveries.put(transport, standing)
    had_last_word, transport.detail = transport.detail == delivery.detail, outcome.detail
    if isinstance(outcome, Accepted | Pending | Refused):
        delivery.evidence = delivery.evidence | outcome.evidence
    if isinstance(outcome, Pending):
        transport.memo = transport.memo | outcome.evidence
    if isinstance(outcome, Accepted) and not delivery.relay:
        # A machine's acceptance outranks a person's guess that it did not go out.
        delivery.decided, delivery.unsure, known = False, outcome.unsure, delivery.reached
        delivery.reached = in_order(
            set(transport.carried if outcome.media is None else outcome.media) & {*delivery.media}
        )
        trouble.page_doubles(change, delivery, [medium for medium in delivery.reached if medium not in known])

    was_out = delivery.may_be_out
    changed = deliveries.refresh(change, delivery, deliveries.transports_of(change, delivery))
    if not delivery.decided and (
        changed or had_last_word or delivery.state is not State.AWAITING or not delivery.relay
    ):
        delivery.detail = outcome.detail
    if changed or not is_background(row.move, before.state) or standing.state is not before.state:
        kind = Kind(delivery.state.value) if changed and delivery.state in _NEWS else Kind.OUTCOME
        by = f" by {transport.name}" if transport.name else ""
        said = f"{change.name(delivery)}{by}: {outcome.detail}"
        change.record_on(
            delivery, kind, said, attempt=row.id, move=row.move.value, transport=transport.name, outcome=row.outcome
        )
    if isinstance(outcome, Accepted) and outcome.notice:
        cause = Cause(Until.SETTLED, (delivery.id,)) if delivery.relay else TROUBLE
        change.page(f"{change.name(delivery)}: {outcome.notice}", message_id=delivery.message_id, cause=cause)
    if isinstance(outcome, Accepted) and delivery.relay and transport.name in (EMAIL, FAX):
        ring_office(change, delivery, transport.name)
    if changed or delivery.may_be_out != was_out:
        ladders.follow_up_on(change, delivery)


_WORDED = ("detail", "evidence", "notice")
_NEWS = (State.AWAITING, *SETTLED)


def _secrets_of(job: Job) -> list[str]:
    held = [job.code, *((job.address.address, job.address.secret) if job.address else ())]
    link = [job.confirm_url.rpartition("/")[2]] if job.confirm_url else []
    return [secret.get_secret_value() for secret in held if secret] + link


def _save_memo(engine: Engine, claim: Claim, memo: dict[str, Any]) -> None:
    mine = update(Transport).where(col(Transport.id) == claim.ticket.transport_id)
    with engine.database.write(urgent=claim.ticket.urgent) as session:
        session.exec(mine.where(col(Transport.attempt_id) == claim.attempt_id).values(memo=memo))
