"""The judge passes an incident that went well, and names each thing that is then spoiled in its record."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from orchestrator.engine import actions
from tests.desk import Desk
from tests.judge import Act, Look, Record, Trouble, approvals_since, judge
from tests.support import NIGHT, ROOT
from workflows.playbook import read_playbook
from workflows.vocabulary import Medium

PLAYBOOK = read_playbook((ROOT / "tests" / "chaos" / "playbook.yaml").read_bytes())
MEDIA = "wea, nwr, subscribers, social"
MINUTE = timedelta(minutes=1)


def watch(folder, play, **desk):
    with closing(Desk(folder, PLAYBOOK, **desk)) as desk:
        approvals = []

        def approved(_):
            approvals.extend(approvals_since(desk.engine, desk.incident, len(approvals), desk.clock()))

        play(desk, approved)
        return Record(PLAYBOOK, approvals, desk.received(), end=desk.clock())


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    def play(desk, approved):
        approved(desk.launch(media=MEDIA))
        desk.run(minutes=30)

    return watch(tmp_path_factory.mktemp("clean"), play)


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """IPAWS has the alert, and dispatch has a request for it too."""

    def play(desk, approved):
        desk.fail(ipaws="down")
        approved(row := desk.launch(media="wea"))
        desk.run(people=False, seconds=1)
        actions.start_backup(desk.engine, row.id, [Medium.WEA], "officer")
        desk.run(people=False, seconds=1)

    record = watch(tmp_path_factory.mktemp("backed-up"), play)
    return replace(record, end=record.end + 30 * MINUTE)


@pytest.fixture(scope="module")
def retracted(tmp_path_factory):
    def play(desk, approved):
        approved(desk.launch(media="wea, subscribers, social"))
        desk.run(minutes=5)
        approved(desk.retract())
        desk.run(minutes=30)

    return watch(tmp_path_factory.mktemp("retracted"), play)


def broken(record, **changes):
    return judge(replace(record, **changes)).broken


def without(record, channel, since=None):
    since = since or record.approvals[0].at
    return [item for item in record.received if item.channel != channel or item.at < since]


def on(record, channel):
    return [item for item in record.received if item.channel == channel]


def look(record, **reach):
    return [Look(record.end, {Medium(name): (shown, record.approvals[-1].id) for name, shown in reach.items()})]


def test_incidents_that_went_well_pass_with_no_allowance(clean, retracted):
    for verdict in map(judge, (clean, retracted)):
        assert (verdict.wrongs, verdict.allowed) == ([], {})


@pytest.mark.parametrize("channel", ["ipaws", "mastodon", "everbridge", "nws"])
def test_a_missing_receipt_fails(clean, channel):
    assert broken(clean, received=without(clean, channel)) == {"warned"}


def test_other_words_fail_at_every_receiver(clean):
    for item in (item for item in clean.received if item.channel != "pager" and item.suffix != ".pdf"):
        content, summary = (item.content.replace(b"inside", b"outside"), item.summary.replace("inside", "outside"))
        rest = [other for other in clean.received if other is not item]
        if summary != item.summary:
            assert "words" in broken(clean, received=[*rest, replace(item, content=content, summary=summary)])
        assert "words" in broken(clean, received=[*rest, replace(item, content=b"", summary="All is well")])


def test_another_area_or_another_messages_fax_fails(clean, retracted):
    (alert,) = on(clean, "ipaws")
    moved = replace(alert, content=alert.content.replace(b"35.745", b"35.945"))
    assert "words" in broken(clean, received=[*without(clean, "ipaws"), moved])
    faxes = [item for item in clean.received if item.suffix == ".pdf"]
    assert "words" in broken(retracted, received=[*retracted.received, *faxes])


def test_what_was_not_yet_approved_fails(clean):
    assert "words" in broken(clean, approvals=[replace(clean.approvals[0], at=clean.end)])
    assert broken(clean, approvals=[]) == {"words"}


def test_three_days_late_fails(clean):
    assert "expiry" in broken(clean, received=[replace(one, at=one.at + timedelta(days=3)) for one in clean.received])


def test_fifty_copies_of_each_email_fail(clean):
    emails = [item for item in clean.received if item.suffix == ".eml"]
    assert broken(clean, received=clean.received + emails * 49) == {"copies"}


def test_a_lost_reply_excuses_one_more_email_and_no_second_call(clean):
    (email,), (call,) = on(clean, "newsrooms"), on(clean, "everbridge")
    lost = [Trouble("lost-reply", email.at, email.at)]
    again = [replace(email, at=email.at + MINUTE * count) for count in (1, 2)]
    assert judge(replace(clean, received=clean.received + again[:1], troubles=lost)).allowed == {"email repeated": 1}
    assert broken(clean, received=clean.received + again, troubles=lost) == {"copies"}
    assert broken(clean, received=[*clean.received, call], troubles=lost) == {"copies", "twice"}


def test_no_wea_and_an_unanswered_request_to_dispatch_fail(backed_up):
    assert on(backed_up, "dispatch")
    blip = Trouble("down", backed_up.approvals[0].at, backed_up.approvals[0].at + MINUTE, "ipaws")
    assert broken(backed_up, troubles=[blip]) == {"warned"}
    assert judge(replace(backed_up, troubles=[replace(blip, end=backed_up.end)])).allowed == {"never well": 1}


def test_a_confirmation_stands_for_the_wea_until_it_is_taken_back(backed_up):
    (approval,) = backed_up.approvals
    confirmed = Act(approval.at + MINUTE, "confirm", approval.id, "dispatch", "Partner dispatch", (Medium.WEA,))
    assert broken(backed_up, acts=[confirmed], looks=look(backed_up, wea="full")) == set()
    undone = [confirmed, replace(confirmed, kind="undo", at=confirmed.at + MINUTE)]
    assert broken(backed_up, acts=undone, looks=look(backed_up, wea="full")) == {"warned", "reach"}


def test_ipaws_had_it_and_dispatch_was_asked_too_fails(clean, backed_up):
    both = [*on(clean, "ipaws"), *backed_up.received]
    record = replace(clean, received=without(clean, "ipaws") + [one for one in both if one.channel != "newsrooms"])
    assert broken(record) == {"two routes"}


def test_a_sound_in_a_hold_fails_unless_overridden(clean):
    (approval,) = clean.approvals
    shift = NIGHT - approval.at
    message = approval.message.model_copy(update={"urgency": "Future"})
    held = replace(approval, at=NIGHT, proposal=approval.proposal.model_copy(update={"message": message}))
    night = replace(clean, received=[replace(item, at=item.at + shift) for item in clean.received])
    assert broken(night, approvals=[held]) == {"hold"}
    assert broken(night, approvals=[replace(held, override=True)]) == set()


@pytest.mark.parametrize("channel", ["ipaws", "mastodon", "everbridge"])
def test_a_retraction_that_misses_a_carrier_fails(retracted, channel):
    assert broken(retracted, received=without(retracted, channel, retracted.approvals[1].at)) == {"told again"}


def test_a_refusal_is_excused_only_with_a_page(retracted):
    at = retracted.approvals[1].at
    refused = replace(
        retracted, received=without(retracted, "mastodon", at), troubles=[Trouble("refuse", at, at, "mastodon")]
    )
    assert broken(refused) == {"paged"}
    page = replace(refused.received[0], channel="pager", at=at, summary="Mastodon refused it.")
    assert broken(refused, received=[*refused.received, page]) == set()


def test_expiry_with_an_unreached_medium_needs_a_page(clean):
    (approval,) = clean.approvals
    down = [Trouble("down", approval.at, channel="ipaws")]
    received = [item for item in without(clean, "ipaws") if item.channel != "pager"]
    expired = replace(clean, received=received, troubles=down, end=approval.message.expires + 10 * MINUTE)
    assert any("with wea unreached" in said for _, said in judge(expired).wrongs)
    page = replace(received[0], channel="pager", at=approval.message.expires, summary="Never reached: Phones (WEA).")
    assert not any(
        "with wea unreached" in said for _, said in judge(replace(expired, received=[*received, page])).wrongs
    )


def test_a_warning_after_its_retraction_fails(retracted):
    alert, retraction = on(retracted, "everbridge")
    received = [*without(retracted, "everbridge"), retraction, replace(alert, at=retraction.at + MINUTE)]
    assert broken(retracted, received=received) >= {"order", "stopped"}


def test_a_retraction_where_the_warning_never_went_fails(retracted):
    _, retraction = on(retracted, "everbridge")
    assert "needless" in broken(retracted, received=[*without(retracted, "everbridge"), retraction])


def test_a_retraction_that_leaves_the_wea_in_force_fails(retracted):
    alert, retraction = on(retracted, "ipaws")
    unnamed = replace(retraction, content=retraction.content.replace(b"references>", b"incidents>"))
    assert broken(retracted, received=[*without(retracted, "ipaws"), alert, unnamed]) == {"replaces"}


def test_the_board_must_equal_the_receipts(retracted):
    assert broken(retracted, looks=look(retracted, wea="full", subscribers="full", social="full")) == set()
    assert broken(retracted, looks=look(retracted, wea="full", subscribers="full", social="partial")) == {"reach"}
    one_language = replace(
        retracted, received=[one for one in retracted.received if one is not on(retracted, "mastodon")[-1]]
    )
    assert "reach" in broken(one_language, looks=look(retracted, wea="full", subscribers="full", social="full"))
    assert "reach" not in broken(one_language, looks=look(retracted, wea="full", subscribers="full", social="partial"))
    assert "reach" in broken(one_language, looks=look(retracted, wea="full", subscribers="full"))
