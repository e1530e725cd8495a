"""A short chaos run on each shape, and proof that its verdict can fail."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

from tests.chaos.deployment import unfinished
from tests.chaos.faults import AFTER, BEFORE, KILL, OUTAGE, PAUSE, RECEIVER, SITE, URGENT_SENDERS, Fault
from tests.chaos.plans import Plan
from tests.chaos.report import report
from tests.chaos.run import Run
from tests.chaos.saboteur import Blow
from tests.chaos.timing import Timing
from tests.chaos.troubles import UNEXPLAINED, Troubles
from tests.chaos.verdict import verdict_on
from tests.desk import Desk
from tests.live_site import PLAYBOOK
from workflows.playbook import read_playbook

BRISK = Timing(timeout=1.5, deadline=7, relay=3, longest_wait=2, hesitation=1)


def passed(folder, shape, steps):
    run = Run(folder, shape, steps, rate=1, timing=BRISK)()
    assert not run.failures, "\n".join(report(run))
    assert len(run.troubles.blows) == sum(isinstance(step, Fault) for step in steps)
    return run


def test_a_cluster_keeps_its_promises_under_faults(tmp_path):
    steps = [
        *(Fault(URGENT_SENDERS, KILL, BEFORE, "ipaws"), Plan(confirms=True)),
        *(Fault("routine worker", PAUSE, AFTER, "mastodon"), Plan(follow_ups=("quiet update", "retraction"))),
        *(Fault("Redis", "restart"), Plan(follow_ups=("narrower area", "all-clear"))),
        *(Fault(RECEIVER, "lost-reply", channel="nws", seconds=3), Plan(confirms=True)),
        *(Fault("PostgreSQL", "restart"), Plan(follow_ups=("cancel",))),
    ]
    run = passed(tmp_path, "cluster", steps)
    assert sum(len(notes.approved) for notes in run.notes) == 10


def test_an_embedded_site_passes_after_a_long_outage_and_fails_with_tampered_receipts(tmp_path):
    steps = [
        Plan(approved=False),
        *(Fault(SITE, OUTAGE, BEFORE, "ipaws", seconds=BRISK.deadline + 1), Plan()),
        *(Fault(RECEIVER, "slow", channel="mastodon", seconds=2), Plan(follow_ups=("new action",))),
    ]
    evidence = passed(tmp_path, "embedded", steps).evidence
    unapproved, lone, updated = sorted(evidence.notes, key=lambda notes: notes.number)
    cases = evidence.sorted_receipts()

    def last(notes, channel):
        return [item for item in cases[notes.number] if item.channel == channel][-1]

    def broken(lose=(), add=(), **changes):
        received = [item for item in evidence.received if item not in lose]
        return verdict_on(replace(evidence, received=[*received, *add], **changes)).broken

    post = last(lone, "mastodon")
    assert broken(lose=[post]) >= {"warned", "reach"}
    assert broken(lose=[last(updated, "mastodon")]) & {"told again", "warned"}
    assert broken(lose=[item for item in cases[lone.number] if item.suffix == ".pdf"]) == {"every way"}
    assert "copies" in broken(add=[post])
    assert "words" in broken(lose=[post], add=[replace(post, summary=post.summary.replace("inside", "outside"))])
    assert "expiry" in broken(lose=[post], add=[replace(post, at=post.at + timedelta(days=3))])
    assert broken(add=[replace(post, summary=f"Case {unapproved.number:05d}")]) == {"words"}
    assert broken(add=[replace(post, summary="Case 99999")]) == {"stray"}
    other = {key: replace(request, digest="another") for key, request in lone.approved.items()}
    assert broken(notes=[unapproved, replace(lone, approved=other), updated]) == {"approval"}
    early = replace(evidence.boards[lone.incident_id], at=evidence.approvals[lone.incident_id][0].at)
    assert broken(notes=[unapproved, replace(lone, looks=[early]), updated]) == {"reach"}
    assert broken(unfinished=[(lone.incident_id, "ipaws")], broken_chains=["altered"]) == {"stuck", "timeline"}


def test_work_is_seen_until_it_ends_and_a_lost_attempt_is_excused_only_by_a_fault(tmp_path):
    with closing(Desk(tmp_path, read_playbook(PLAYBOOK.read_bytes()))) as desk:
        began = desk.clock()
        desk.fail(mastodon="lost-reply")
        desk.launch(media="social")
        assert (desk.incident, "mastodon") in unfinished(desk.engine)
        desk.run(minutes=1)
        assert unfinished(desk.engine) == []

        unharmed = Troubles(desk.engine, [], BRISK, desk.clock())
        assert (unharmed.of(desk.incident), unharmed.spoiled[UNEXPLAINED]) == ([], 1)
        killed = Troubles(desk.engine, [Blow(Fault("web 2", KILL), began, began)], BRISK, desk.clock())
        assert [(one.kind, one.channel) for one in killed.of(desk.incident)] == [("crash", "mastodon")]
