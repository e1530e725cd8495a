"""What was approved is what goes out, once, and only with the right people's word."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update

from orchestrator.engine import drafts
from orchestrator.engine.approval import approve
from orchestrator.store.tables import IncidentRow, ProposalRow
from tests.support import form
from workflows.problems import Refusal
from workflows.vocabulary import Mode


def test_nothing_is_sent_before_approval_and_what_is_sent_is_what_was_shown(desk):
    row = desk.submit(media="social")
    desk.run(minutes=10)
    assert {item.channel for item in desk.received()} == {"pager"}
    with desk.engine.database.read() as session:
        shown = drafts.proposal_of(session, row.id)
    approve(desk.engine, row.id, row.digest, "approver")
    desk.run(seconds=1)
    (posts,) = [parcel.renderings for parcel in shown.parcels if parcel.entry.channel == "mastodon"]
    assert {item.summary for item in desk.received("mastodon")} == {post.text for post in posts}


def test_any_edit_voids_the_submission_and_changes_the_digest(desk):
    row = desk.submit(media="web")
    drafts.save_draft(desk.engine, row.id, form(media="web, wea"), "officer")
    with pytest.raises(Refusal, match="not waiting"):
        approve(desk.engine, row.id, row.digest, "approver")
    assert drafts.submit(desk.engine, row.id, "officer").digest != row.digest
    with pytest.raises(Refusal, match="changed after you opened it"):
        approve(desk.engine, row.id, row.digest, "approver")


def test_a_proposal_altered_in_the_database_cannot_be_approved(desk):
    row = desk.submit(media="web")
    (stored,) = desk.rows(ProposalRow)
    with desk.engine.database.write() as session:
        session.exec(update(ProposalRow).values(body=stored.body.replace("Apex", "Cary")))
    with pytest.raises(Refusal, match="changed"):
        approve(desk.engine, row.id, row.digest, "approver")


def test_approvers_at_once_and_a_resubmitted_form_launch_once(desk):
    first = drafts.open_incident(desk.engine, Mode.DRILL, form(media="wea"), "officer", "the-same-form")
    again = drafts.open_incident(desk.engine, Mode.DRILL, form(media="wea"), "officer", "the-same-form")
    assert (again.incident_id, len(desk.rows(IncidentRow))) == (first.incident_id, 1)
    row = drafts.submit(desk.engine, first.id, "officer")
    with ThreadPoolExecutor(4) as pool:
        launched = list(pool.map(lambda n: approve(desk.engine, row.id, row.digest, f"approver {n}"), range(4)))
    desk.run(minutes=1)
    assert (launched.count(True), len(desk.received("ipaws"))) == (1, 1)
    with pytest.raises(Refusal, match="Send an update"):
        drafts.save_draft(desk.engine, row.id, form(), "officer")


def test_the_submitter_may_release_only_a_threat_to_life_alone_after_the_wait_and_with_a_reason(make_desk):
    desk = make_desk("us-generic")
    mild = desk.submit("water-outage", media="web")
    row = desk.submit(media="web")
    with pytest.raises(Refusal, match="alone in 2 min"):
        approve(desk.engine, row.id, row.digest, "officer", solo_reason="Nobody answers.")
    desk.run(minutes=2)
    assert len([page for page in desk.pages() if "No approver has answered" in page]) == 2
    with pytest.raises(Refusal, match="second person must"):
        approve(desk.engine, mild.id, mild.digest, "officer", solo_reason="Nobody answers.")
    with pytest.raises(Refusal, match="Say why"):
        approve(desk.engine, row.id, row.digest, "officer")
    assert approve(desk.engine, row.id, row.digest, "officer", solo_reason="Nobody answers.")
    assert desk.events("approved")[0].data["solo_reason"] == "Nobody answers."


def test_under_a_one_person_playbook_the_submitter_approves_and_nobody_is_paged(make_desk):
    desk = make_desk("minnesota-county")
    row = desk.submit("aitkin-chlorine", media="web")
    assert approve(desk.engine, row.id, row.digest, "officer")
    desk.run(minutes=5)
    assert not desk.pages()


def test_a_message_that_expired_while_it_waited_is_not_sent(desk):
    row = desk.submit(media="web", duration="10m")
    desk.run(minutes=10)
    with pytest.raises(Refusal, match="expired"):
        approve(desk.engine, row.id, row.digest, "approver")


def test_live_mode_is_off_until_the_site_turns_it_on(desk):
    with pytest.raises(Refusal, match="Live mode is off"):
        desk.submit(mode=Mode.LIVE)
