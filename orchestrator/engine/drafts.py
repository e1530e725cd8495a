"""A message before its approval: saved as typed, previewed, submitted, sent back or discarded."""

import re
import secrets
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from orchestrator.engine import account_limits, audio, directory, halts, people
from orchestrator.engine.change import Change, found, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import history_of
from orchestrator.engine.links import page_link
from orchestrator.engine.overtaken import NO_LONGER_TRUE, other_warnings, speaks_falsely
from orchestrator.engine.placing import checked_on_map
from orchestrator.engine.proposals import Proposal, Setting, digest_of, parsed, propose
from orchestrator.engine.public_tests import check_tests_left
from orchestrator.engine.redaction import own_words
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.engine.site_wording import phrasebook_of
from orchestrator.engine.titles import draft_title, title_of
from orchestrator.engine.transaction import changing
from orchestrator.engine.withheld import Withheld, has_private_words
from orchestrator.engine.writers import note_edit
from orchestrator.store.tables import IncidentRow, MessageRow, ProposalRow, Status, Timer
from orchestrator.store.timeline import Kind
from workflows.directory import PRACTICE_PARTNERS
from workflows.message import Message
from workflows.problems import Refusal, errors_in, refusal
from workflows.rules.audiences import NOTICES
from workflows.rules.centers import with_centers, with_centers_if_found
from workflows.rules.follow_ups import why_outdated
from workflows.rules.paging import APPROVAL, Cause, Until
from workflows.vocabulary import MessageKind, Mode, labels
from workflows.wording import overrides
from workflows.wording.dating import with_fixed_days
from workflows.wording.notice_words import was_written_beside_another
from workflows.wording.phrasebook import Phrasebook

_EASY_TO_READ_OUT = "23456789ACDEFGHJKLMNPQRTUVWXY"


def new_id() -> str:
    return uuid.uuid4().hex


def open_incident(
    engine: Engine,
    mode: Mode,
    form: Mapping[str, Any],
    by: str,
    message_id: str | None = None,
    about_id: str | None = None,
) -> MessageRow:
    """Start an incident with a draft of its alert. Given the same `message_id` again, it returns the same draft."""
    engine.outlets(mode)
    message_id = message_id or new_id()
    if not re.fullmatch(r"[A-Za-z0-9_-]{8,64}", message_id):
        raise refusal("id", "id", "A draft's id is 8 to 64 letters, digits and hyphens.")
    form = with_centers_if_found(form, engine.atlas, engine.playbook.home)
    day = engine.clock().astimezone(engine.playbook.zone)
    incident_id = f"{day:%Y%m%d}-{''.join(secrets.choice(_EASY_TO_READ_OUT) for _ in range(6))}"
    try:
        with changing(engine, incident_id, by, create=True) as change:
            incident = IncidentRow(
                id=incident_id, mode=mode, playbook=engine.playbook.name, opened_by=by, opened_at=change.now
            )
            incident.about_id = about_id
            change.session.add(incident)
            row = add_draft(change, MessageKind.ALERT, form, message_id)
            change.record(Kind.OPENED, f"{by} opened a {mode} incident.", message_id=row.id, mode=mode.value)
            return row
    except IntegrityError:
        with engine.database.read() as session:
            return found(session.get(MessageRow, message_id), message_id)


def add_draft(change: Change, kind: MessageKind, form: Mapping[str, Any], message_id: str) -> MessageRow:
    row = MessageRow(
        id=message_id,
        incident_id=change.chain.id,
        kind=kind,
        status=Status.DRAFT,
        form=_fit_to_keep(change, form),
        follows_id=change.incident.latest_id,
        author=change.actor,
        edited_at=change.now,
    )
    change.session.add(row)
    _retitle(change, row)
    return row


def save_draft(engine: Engine, message_id: str, form: Mapping[str, Any], by: str) -> MessageRow:
    """Keep the form as typed, valid or not. Any edit voids a submission."""
    form = with_centers_if_found(form, engine.atlas, engine.playbook.home)
    with unapproved(engine, message_id, by) as (change, row):
        form = _fit_to_keep(change, form)
        # Saving it unchanged must not void a submission, whatever there is to remember.
        if row.form != form and row.form != (form := overrides.remember(form, row.form)):
            if row.status is Status.SUBMITTED:
                back_to_draft(change, row)
                change.record(
                    Kind.VOIDED, f"{by} edited the message, so it must be submitted again.", message_id=row.id
                )
            row.form, row.edited_at = dict(form), change.now
            note_edit(change, row)
            _retitle(change, row)
        return row


def setting_for(
    engine: Engine, session: Session, mode: Mode, kind: MessageKind = MessageKind.ALERT, incident_id: str | None = None
) -> Setting:
    # A notice goes to the partners that had the warning, wherever that was, so it does not wait for the directory.
    notice = kind in NOTICES
    partners = () if notice else directory.partners(session) or (PRACTICE_PARTNERS if mode is Mode.DRILL else ())
    incident = session.get(IncidentRow, incident_id) if incident_id else None
    return Setting(
        playbook=engine.playbook,
        mode=mode,
        now=engine.clock(),
        channels=engine.outlets(mode).names,
        zones=SavedZones(engine.database),
        partners=partners,
        kind=kind,
        history=history_of(session, incident_id) if incident_id and kind is not MessageKind.ALERT else None,
        phrasebook=phrasebook_for(engine, session),
        link=page_link(engine.site, engine.playbook, mode, incident_id),
        others=other_warnings(session, mode, incident_id, engine.clock()),
        about_another=bool(incident and incident.about_id),
        atlas=engine.atlas,
    )


def phrasebook_for(engine: Engine, session: Session) -> Phrasebook:
    return engine.phrasebook or phrasebook_of(session)


def preview(
    engine: Engine,
    form: Mapping[str, Any],
    mode: Mode,
    kind: MessageKind = MessageKind.ALERT,
    incident_id: str | None = None,
) -> Proposal:
    """What the form would send now. Nothing is stored."""
    form = with_centers(form, engine.atlas, engine.playbook.home)
    with engine.database.read() as session:
        setting = setting_for(engine, session, mode, kind, incident_id)
        withheld = Withheld(session, engine.keys)
    proposal = checked_on_map(propose(form, setting), form, engine.atlas, engine.playbook)
    if secrets_in_it := tuple(withheld.problems_in(form)):
        proposal = proposal.model_copy(update={"problems": (*secrets_in_it, *proposal.problems)})
    if not proposal.message.public_test:
        return proposal
    with engine.database.read() as session:
        return proposal.model_copy(
            update={"problems": (*check_tests_left(session, proposal.message), *proposal.problems)}
        )


def submit(engine: Engine, message_id: str, by: str) -> MessageRow:
    """Fix the renderings and the plan under a digest, and ask for approval. Raises `Refusal` with every error."""
    with engine.database.read() as session:
        seen = found(session.get(MessageRow, message_id), message_id)
        incident = found(session.get(IncidentRow, seen.incident_id), seen.incident_id)
        disowned = seen.status is Status.SUBMITTED and account_limits.why_disowned(engine, session, seen)
    if disowned:
        seen = _take_over(engine, message_id, by)
    if seen.status in (Status.SUBMITTED, Status.APPROVED):
        return seen
    refuse_if_ended(incident, seen.kind)
    # Rendering is slow next to a transaction, so it is done first and checked to be still current.
    form = with_centers(seen.form, engine.atlas, engine.playbook.home)
    proposal = preview(engine, form, incident.mode, seen.kind, incident.id)
    if beyond := account_limits.problems_for(engine, by, proposal.message):
        raise Refusal(*beyond, *errors_in(proposal.problems))
    counts = people.rows_for(engine, message_id, proposal, form)
    heard = audio.attach(engine, seen, proposal)
    proposal = heard.proposal
    with unapproved(engine, message_id, by) as (change, row):
        if row.status is Status.SUBMITTED:
            return row
        if (
            row.form != seen.form
            or change.incident.latest_id != incident.latest_id
            or audio.is_outdated(change, row, heard)
        ):
            raise refusal("stale", "form", "The incident changed just now. Read the form again, and submit it.")
        _refuse_if_outdated(change, row, proposal.message)
        fix(change, row, proposal)
        audio.store(change, row, heard)
        # Updates begin from this form, and no later map may move their area.
        row.form = with_fixed_days(form, change.now, ZoneInfo(proposal.message.timezone))
        for count in counts:
            change.session.merge(count)
        rule = engine.playbook.approval
        if rule.people == 2:
            change.page(_asks_approval(proposal.message, by), "approvers", message_id=row.id, cause=APPROVAL)
            row.timer, row.due_at = Timer.ALTERNATES, change.now + rule.alternates_after
        if row.kind is MessageKind.CANCEL:
            halts.halt(change, row)
        return row


def _take_over(engine: Engine, message_id: str, by: str) -> MessageRow:
    with unapproved(engine, message_id, by) as (change, row):
        if row.status is Status.SUBMITTED and (why := account_limits.why_disowned(engine, change.session, row)):
            back_to_draft(change, row)
            change.record(Kind.VOIDED, f"{why} {by} took it over.", message_id=row.id)
        return row


def refuse_if_ended(incident: IncidentRow, kind: MessageKind | None = None) -> None:
    """A draft begun before a retraction must not bring the false alert back.

    An all-clear may follow a cancel, which tells nobody on phones.
    """
    if incident.about_id and kind is MessageKind.ALL_CLEAR:
        said = "This alert only told of a change in another warning's area, so an all-clear would be taken for its end."
        raise refusal("ended", "incident", f"{said} To end that warning, go to its own board.")
    if incident.ended and (incident.ended, kind) != (MessageKind.CANCEL, MessageKind.ALL_CLEAR):
        raise refusal("ended", "incident", f"This incident ended with its {incident.ended}. Open a new one.")


def _refuse_if_outdated(change: Change, row: MessageRow, draft: Message) -> None:
    latest = change.incident.latest_id
    if speaks_falsely(change.session, change.incident, change.now) and row.kind is MessageKind.ALERT:
        raise refusal("stale", "form", f"{NO_LONGER_TRUE} Discard this draft.")
    if draft.another_stands and not was_written_beside_another(draft):
        said = "Another warning has begun over this area since this was written, and people would take it for its end."
        raise refusal("stale", "form", f"{said} Discard this draft, and begin again, for words that say so.")
    if (
        row.follows_id
        and latest
        and row.follows_id != latest
        and (why := why_outdated(draft, change.message(row.follows_id), change.message(latest)))
    ):
        raise refusal(
            "stale",
            "form",
            f"Another message has gone out since this was begun, and {why}. Discard this draft, and begin again.",
        )


def fix(change: Change, row: MessageRow, proposal: Proposal) -> None:
    """Store a proposal as the message's submission."""
    if errors := errors_in(proposal.problems):
        raise Refusal(*errors)
    body = proposal.model_dump_json()
    change.session.merge(ProposalRow(message_id=row.id, body=body))
    row.content, row.digest = proposal.message.model_dump_json(), digest_of(body)
    row.status, row.submitted_by, row.submitted_at = Status.SUBMITTED, change.actor, change.now
    row.follows_id, row.expires_at = change.incident.latest_id, proposal.message.expires
    if row.kind is MessageKind.ALERT:
        change.incident.title = title_of(proposal.message)
    said = f"{change.actor} submitted the {row.kind} for {labels(proposal.message.media)}."
    change.record(Kind.SUBMITTED, said, message_id=row.id, digest=row.digest)


def proposal_of(session: Session, message_id: str) -> Proposal:
    return parsed(found(session.get(ProposalRow, message_id), message_id).body)


def send_back(engine: Engine, message_id: str, by: str, reason: str) -> None:
    """An approver declines, and the message is a draft again."""
    with unapproved(engine, message_id, by) as (change, row):
        reason = own_words(change, reason, "reason", "Say what must change.")
        if row.status is Status.SUBMITTED:
            back_to_draft(change, row)
            change.record(Kind.RETURNED, f"{by} sent it back: {reason}", message_id=row.id, reason=reason)
            change.page(
                f"{by} did not approve the {row.kind}: {reason}", message_id=row.id, cause=Cause(Until.TAKEN_UP)
            )


def discard(engine: Engine, message_id: str, by: str) -> None:
    with unapproved(engine, message_id, by) as (change, row):
        row.status, row.timer, row.due_at = Status.DISCARDED, None, None
        change.record(Kind.DISCARDED, f"{by} discarded the draft {row.kind}.", message_id=row.id)
        halts.lift(change, row.id)


def page_alternates(change: Change, row: MessageRow) -> None:
    waiting = _asks_approval(change.message(row.id), row.submitted_by or row.author)
    change.page(f"No approver has answered. {waiting}", "alternates", message_id=row.id, cause=APPROVAL)


@contextmanager
def unapproved(engine: Engine, message_id: str, by: str) -> Iterator[tuple[Change, MessageRow]]:
    with changing(engine, incident_of(engine, MessageRow, message_id), by) as change:
        row = change.row(message_id)
        refuse_if_settled(row)
        account_limits.check(change, by, row)
        yield change, row


def refuse_if_settled(row: MessageRow) -> None:
    if row.status is Status.APPROVED:
        raise refusal("approved", "form", "This message has been approved and cannot change. Send an update.")
    if row.status is Status.DISCARDED:
        raise refusal("discarded", "form", "This draft was discarded. Start a new one.")


def back_to_draft(change: Change, row: MessageRow) -> None:
    row.status, row.digest, row.timer, row.due_at = Status.DRAFT, "", None, None
    halts.lift(change, row.id)


def _fit_to_keep(change: Change, form: Mapping[str, Any]) -> dict[str, Any]:
    return Withheld(change.session, change.engine.keys).out_of_form(form) if has_private_words(form) else dict(form)


def _retitle(change: Change, row: MessageRow) -> None:
    if row.kind is MessageKind.ALERT:
        book = phrasebook_for(change.engine, change.session) if row.form.get("template") else None
        change.incident.title = draft_title(row.form, book)


def _asks_approval(message: Message, by: str) -> str:
    return f"{by} asks for approval of the {message.kind}: {message.plain().headline[:200]}"
