"""What may have changed while a message waited for approval: the time, the submitter, the partners and the rules."""

from dataclasses import replace
from datetime import timedelta

from orchestrator.engine import partner_changes
from orchestrator.engine.account_limits import why_disowned
from orchestrator.engine.change import Change
from orchestrator.engine.drafts import setting_for
from orchestrator.engine.outdated import other_has_ended
from orchestrator.engine.overtaken import NO_LONGER_TRUE, speaks_falsely, warnings_over
from orchestrator.engine.proposals import OTHER_ENDED, Proposal, fingerprint, propose
from orchestrator.engine.public_tests import check_tests_left
from orchestrator.store.tables import MessageRow
from orchestrator.store.timeline import Kind
from workflows.problems import Refusal, errors_in, refusal
from workflows.prose import listed
from workflows.rules.approval import too_late
from workflows.rules.follow_ups import History, Proviso
from workflows.rules.planner import spoken
from workflows.vocabulary import WAKING_MEDIA, MessageKind
from workflows.wording.notice_words import says_another_stands


def as_of_now(change: Change, row: MessageRow, proposal: Proposal) -> tuple[Proposal, Refusal | None]:
    """The proposal to launch, or why it must be submitted again."""
    message, again = proposal.message, "It is a draft again: check it, and submit it."
    if min(message.expires, (proposal.rest or proposal).message.expires) <= change.now:
        return proposal, refusal("expired", "duration", f"The message expired while it waited. {again}")
    if message.warns and too_late(message, change.now):
        left = spoken(timedelta(seconds=int((message.expires - change.now).total_seconds())))
        return proposal, refusal(
            "expired", "duration", f"The message has waited until only {left} of it is left. {again}"
        )
    if row.kind is MessageKind.ALERT and speaks_falsely(change.session, change.incident, change.now):
        return proposal, refusal("stale", "digest", f"{NO_LONGER_TRUE} Discard it.")
    if says_another_stands(message) and other_has_ended(change.session, change.incident, row, change.now):
        return proposal, refusal("stale", "digest", OTHER_ENDED)
    # The first release, whose proposals name no playbook, had no words for that. Sending still withholds its sound.
    unaware = proposal.playbook and not (message.warns or message.another_stands)
    if unaware and (newer := warnings_over(change.session, change.incident, message, change.now)):
        said = f"Another warning has begun over this area: {'; '.join(newer)}. People would take this for its end too."
        return proposal, refusal("stale", "digest", f"{said} Discard it and begin again, for words that say so.")
    if used_up := errors_in(check_tests_left(change.session, message)):
        return proposal, Refusal(*used_up)
    if disowned := why_disowned(change.engine, change.session, row):
        return proposal, refusal("stale", "digest", f"{disowned} It is a draft again, for an officer to submit.")
    partners = partner_changes.since_submission(change.session, row)
    # A threat to life does not wait for one partner's address. Its approver is shown the change.
    if partners.moved and not message.threat_to_life:
        return proposal, refusal("stale", "digest", f"{partners.moved} {again}")
    proposal, outdated = _under_the_rules(change, row, proposal, again)
    if outdated:
        return proposal, outdated
    return partner_changes.leave_out_removed(change, row, proposal, partners.removed), None


def _under_the_rules(
    change: Change, row: MessageRow, proposal: Proposal, again: str
) -> tuple[Proposal, Refusal | None]:
    engine = change.engine
    if proposal.playbook == fingerprint(engine.playbook):
        return proposal, None
    setting = setting_for(engine, change.session, change.incident.mode, row.kind, row.incident_id)
    try:
        fresh = propose(row.form, replace(setting, now=row.submitted_at or change.now))
    except Refusal as refused:
        why: str | None = str(refused)
    else:
        why = _differs(proposal, fresh, setting.history)
    if why:
        return proposal, refusal("stale", "digest", f"The rules have changed since this was submitted. {why} {again}")
    if proposal.playbook:
        said = "The playbook has changed since this was submitted. It was checked again, and is still allowed."
        change.record(Kind.NOTE, said, message_id=row.id)
        return proposal, None
    # The first release decided at submission what is now decided when sending.
    provisos = dict.fromkeys(WAKING_MEDIA - set(fresh.message.media), Proviso.IF_UNSENT) | fresh.provisos
    return proposal.model_copy(update={"provisos": provisos, "silence": fresh.silence}), None


def _differs(approved: Proposal, fresh: Proposal, history: History | None) -> str | None:
    if errors := errors_in(fresh.problems):
        return errors[0].message
    if approved.rest and fresh.rest and (why := _differs(approved.rest, fresh.rest, history)):
        return why
    for medium, ladder in fresh.plan.ladders.items():
        before = {name for rung in approved.plan.ladders.get(medium, ()) for name in rung.channels}
        if barred := before - {name for rung in ladder for name in rung.channels}:
            return f"{medium.label} may no longer go by {listed(sorted(barred))}."
        owed = approved.message.warns or (history is not None and medium in history.carried_media)
        if ladder and not before and owed and medium not in fresh.provisos:
            return f"It must now go to {medium.label} as well."
    if history and not approved.message.warns and not approved.playbook:
        rendered = {parcel.entry.channel for parcel in approved.parcels}
        now_needed = {entry.channel for entry in fresh.plan.entries if entry.action != "standby" and entry.media}
        if missing := now_needed - rendered:
            return f"It must now go by {listed(sorted(missing))} as well."
    return None
