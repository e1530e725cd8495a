"""Taking back what another warning has made false, with the messages that were approved for that along with it."""

from collections.abc import Collection, Sequence

from sqlmodel import col, select

from orchestrator.engine import deliveries, orders
from orchestrator.engine.approved_with import approved_with
from orchestrator.engine.change import Change
from orchestrator.engine.drafts import proposal_of
from orchestrator.engine.history import ALONE, RECALL, approved_messages, carried_by, is_unsent
from orchestrator.engine.launch import launch, send_out
from orchestrator.engine.outdated import OVERTAKEN, why_to_take_back
from orchestrator.engine.overtaken import STILL_OWED, withhold
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.winding_up import supersede
from orchestrator.store.tables import Delivery, MessageRow
from orchestrator.store.timeline import Kind
from workflows.rules.audiences import ONE_AUDIENCE
from workflows.rules.follow_ups import REPEATING
from workflows.vocabulary import Medium, MessageKind, Reach, State, in_order, labels

_CANCELS = "A silent Cancel stops it from showing on more phones."
_NEWER = "A newer warning is in force for the same place."
_ENDED = "It says that another warning stands, and that one has ended or moved."

Request = tuple[Delivery, list[Medium]]


def take_back(change: Change, key: str) -> None:
    row = change.row(key)
    if not (why := why_to_take_back(change.session, change.incident, row, change.now)):
        return
    change.record(Kind.NOTE, why, message_id=key)
    proposal = proposal_of(change.session, key)
    if proposal.message.warns:
        _cancel_whole(change, row, proposal)
    else:
        _correct_ending(change, row, proposal, overtaken=why == OVERTAKEN)


def _cancel_whole(change: Change, row: MessageRow, proposal: Proposal) -> None:
    """The alert for those outside a narrowed area has nothing else to say."""
    if proposal.recall:
        cancel = _approved_with(change, row, RECALL, proposal.recall, _CANCELS)
        launch(change, cancel, proposal.recall, released=False)
        return
    supersede(change, row, MessageKind.CANCEL)
    if any(REPEATING.intersection(one.media) for one in carried_by(change.session, row.incident_id)):
        change.page("This alert still tells phones how another warning stood, which has changed. Cancel it.")


def _correct_ending(change: Change, row: MessageRow, proposal: Proposal, *, overtaken: bool) -> None:
    """Where it is repeating, it is stopped. Where it has yet to arrive, and on the web, it goes in its other words."""
    goals = [goal for goal in change.goals(row.id).values() if goal.replaced_at is None]
    carried = carried_by(change.session, row.incident_id)
    # A Cancel shows nothing on phones or the feed, so there it misleads nobody.
    goals = [goal for goal in goals if not (overtaken and row.kind is MessageKind.CANCEL and goal.medium in REPEATING)]
    repeating = [goal.medium for goal in goals if goal.medium in REPEATING and goal.reach is Reach.FULL]
    # An ending that only overstates the danger is better sent than not, where it has no other words.
    requests = _open_requests(change, row, [goal.medium for goal in goals]) if overtaken or proposal.alone else []
    with_people = {medium for _, media in requests for medium in media}
    to_reword = [
        goal.medium
        for goal in goals
        if goal.medium is Medium.WEB
        or (goal.medium in ONE_AUDIENCE | with_people and goal.reach is not Reach.FULL)
        or is_unsent(change.session, goal, carried)
    ]
    # With no other words it must not go, and the Cancel then stops its own warning too.
    stopped = in_order(REPEATING.intersection(to_reword)) if overtaken and not proposal.alone else ()
    released = any(goal.released for goal in goals)
    reworded = f"It goes to {labels(to_reword)} {'with' if overtaken else 'without'} word of the other warning."
    for ending, prepared, media, said in (
        (RECALL, proposal.recall, [*repeating, *stopped], _CANCELS),
        (ALONE, _other_words(proposal), to_reword, reworded),
    ):
        if prepared and media:
            later = _approved_with(change, row, ending, prepared, said)
            later.number = max(old.number for old in approved_messages(change.session, row.incident_id)) + 1
            send_out(change, later, _only(prepared, media), [row], released=released)

    about = f"The {row.kind} for {proposal.message.location}"
    _withdraw(change, row, requests, about, _NEWER if overtaken else _ENDED)
    in_doubt = {medium for one in carried if one.message == row.id for medium in one.media}.intersection(stopped)
    unstopped = () if proposal.recall else in_order([*repeating, *in_doubt])
    if not overtaken and (left := [*unstopped, *([] if proposal.alone else to_reword)]):
        said = f"{about} was written while another warning stood there."
        change.page(f"{said} That one has ended, and {labels(left)} may still say that it stands.", message_id=row.id)
    if overtaken and unstopped:
        said = f"{about} may be repeating on {labels(unstopped)}, where another warning has now begun."
        change.page(f"{said} Send that warning again if people may take it for over.", message_id=row.id)
    if stopped and proposal.recall:
        said = f"{about} was stopped on {labels(stopped)}. {_NEWER}"
        change.page(f"{said} {STILL_OWED[row.kind]}", message_id=row.id)


def _open_requests(change: Change, row: MessageRow, media: Collection[Medium]) -> list[Request]:
    """What offices, crews and siren operators have been asked, and have not yet confirmed."""
    query = select(Delivery).filter_by(message_id=row.id, relay=True, decided=False, stopped=None)
    asked = change.session.exec(query.where(col(Delivery.started_at).is_not(None)).order_by(col(Delivery.position)))
    left = ((one, [m for m in one.wanted if m in media and m not in one.reached]) for one in asked.all())
    return [request for request in left if request[1]]


def _withdraw(change: Change, row: MessageRow, requests: Sequence[Request], about: str, why: str) -> None:
    """They hold words that are false by now, whatever else they are sent."""
    goals = change.goals(row.id)
    for delivery, media in requests:
        withhold(change, [goals[medium] for medium in media if goals[medium].replaced_at is None])
        if not delivery.stopped and (going := [medium for medium in media if medium in delivery.wanted]):
            deliveries.drop(change, delivery, going, State.CANCELLED, f"Withdrawn. {why}")
    to_call = [delivery for delivery, media in requests if orders.call_off(change, delivery, media)]
    orders.page_to_stop(change, to_call, f"{about} must not go out as it was worded. {why}", row.id)


def _other_words(ending: Proposal) -> Proposal | None:
    """It keeps the first words in its turn, since the other warning can change again."""
    first = ending.model_copy(update=dict.fromkeys(("silence", "recall", "alone")))
    kept = {"silence": ending.silence, "recall": ending.recall, "alone": first}
    return ending.alone and ending.alone.model_copy(update=kept)


def _approved_with(change: Change, first: MessageRow, ending: str, proposal: Proposal, said: str) -> MessageRow:
    return approved_with(change, first, ending, proposal, f"{said} That was approved with the {first.kind}.")


def _only(proposal: Proposal, media: Collection[Medium]) -> Proposal:
    ladders = {medium: ladder for medium, ladder in proposal.plan.ladders.items() if medium in media}
    parcels = tuple(parcel for parcel in proposal.parcels if parcel.entry.media)
    plan = proposal.plan.model_copy(update={"ladders": ladders})
    return proposal.model_copy(update={"plan": plan, "parcels": parcels})
