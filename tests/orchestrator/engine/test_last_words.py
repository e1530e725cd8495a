"""What people are left with when a warning ends, judged by what the stand-ins received."""

import re
from email import message_from_bytes, policy

import pytest
from lxml import etree

from orchestrator.engine import directory, drafts, follow_ups
from orchestrator.review.integrity.verify import verify_database
from orchestrator.web.views.board import board_of
from orchestrator.web.views.verdict import verdict_of
from tests.scenarios.receipts import cap, code, parameter, triple
from tests.support import AFTERNOON, NIGHT
from tests.workflows.wording.built import DRAWN, ZONES, chlorine
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode

FIRE = {"template": "wildfire-evacuation", "blanks": {"place": "west Apex"}, "area": DRAWN}
THREE = {"template": "wildfire-evacuation", "area": {"zones": ["Zone 1", "Zone 2", "Zone 3"]}}
WEST = {"polygon": [[35.72, -78.86], [35.725, -78.86], [35.725, -78.855], [35.72, -78.855]]}


@pytest.fixture
def start(make_desk):
    def start(playbook="us-generic", at=AFTERNOON, **site):
        desk = make_desk(playbook, at, **site)
        directory.save_zones(desk.engine, ZONES, "admin")
        return desk

    return start


def warn(desk, form, media="wea", mode=Mode.DRILL, **changes):
    whole = {"checklist": True, "duration": "12h", "media": media} | form | changes
    return send(desk, drafts.open_incident(desk.engine, mode, whole, "officer")).incident_id


def send(desk, draft):
    desk.incident = draft.incident_id
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(seconds=70)
    return draft


def follow(desk, incident, kind, zones=None, **changes):
    if kind == "retraction":
        desk.incident = incident
        desk.retract(**changes)
        return desk.run(seconds=70)
    return send(
        desk, follow_ups.open_follow_up(desk.engine, incident, MessageKind(kind), "officer", changes, zones=zones)
    )


def repeating(desk, on="CMAS"):
    """The texts that IPAWS is still giving out there."""
    posts = [item for item in desk.received("ipaws") if on in item.to]
    ended = " ".join(cap(item, "references") or "" for item in posts)
    live = (item for item in posts if triple(item) not in ended and cap(item, "msgType") != "Cancel")
    return [cap(item, "headline") for item in live]


def on_phones(item, length="CMAMtext"):
    pairs = etree.fromstring(item.content).iter("{*}parameter")
    return [pair.findtext("{*}value") for pair in pairs if pair.findtext("{*}valueName") == length]


def text_of(item):
    if item.suffix != ".eml":
        return item.content.decode()
    mail = message_from_bytes(item.content, policy=policy.default)
    return " ".join(f"{mail['subject']} {mail.get_body(('plain',)).get_content()}".split())


@pytest.mark.parametrize("then", ["all-clear", "cancel", "retraction", "update"])
def test_word_to_those_outside_is_canceled_when_the_warning_ends_or_moves(start, then):
    desk = start()
    fire = warn(desk, FIRE)
    follow(desk, fire, "update", area=WEST)
    outside = send(desk, follow_ups.open_disregard(desk.engine, fire, "officer")).incident_id
    assert "still stands" in repeating(desk)[-1]
    follow(desk, fire, then, **{"area": DRAWN} if then == "update" else {})
    assert not [words for words in repeating(desk) + repeating(desk, "PUBLIC") if "still stands" in words]
    assert len(repeating(desk)) == (then != "cancel")
    assert board_of(desk.engine, outside).incident.ended == "cancel"
    assert all(verdict.ok for verdict in verify_database(desk.engine))


def test_where_the_county_may_not_cancel_the_state_is_asked_to(start):
    desk = start("wake-county")
    fire = warn(desk, FIRE)
    follow(desk, fire, "update", area=WEST)
    outside = send(desk, follow_ups.open_disregard(desk.engine, fire, "officer")).incident_id
    follow(desk, fire, "all-clear")
    (asked,) = (words for words in map(text_of, desk.received("ncem", ".eml")) if outside in words)
    assert "Cancel the earlier WEA" in asked


@pytest.mark.parametrize(("ending", "lasts"), [("all-clear", "12h"), ("retraction", "12h"), ("all-clear", "6m")])
def test_an_ending_stops_saying_that_another_warning_stands_when_that_one_ends(start, ending, lasts):
    desk = start()
    fire, leak = warn(desk, FIRE), warn(desk, chlorine(), "wea, feed, web, subscribers", duration=lasts)
    follow(desk, leak, ending)
    desk.run(minutes=10)
    assert all("Another warning" in repeating(desk, on)[-1] for on in ("CMAS", "PUBLIC"))
    assert "Another warning" in text_of(desk.received("wordpress")[-1])
    calls = len(desk.received("everbridge"))
    follow(desk, fire, "all-clear")
    for on in ("CMAS", "PUBLIC"):
        assert repeating(desk, on) == ["TEST: All clear. The warning for west Apex (wildfire) has ended."]
    assert "Another warning" not in text_of(desk.received("wordpress")[-1])
    assert len(desk.received("everbridge")) == calls
    assert "was taken back" in str(verdict_of(board_of(desk.engine, leak), desk.clock()))
    assert all(verdict.ok for verdict in verify_database(desk.engine))


@pytest.mark.parametrize("expires", [False, True])
def test_an_all_clear_held_overnight_does_not_speak_of_a_warning_that_ended_meanwhile(start, expires):
    desk = start(at=NIGHT)
    fire, leak = warn(desk, FIRE, duration="2h" if expires else "12h"), warn(desk, chlorine(), "wea, subscribers")
    follow(desk, leak, "all-clear")
    if not expires:
        follow(desk, fire, "all-clear")
    desk.run(hours=5, minutes=10)
    morning = [text_of(item) for item in desk.received() if (item.at - NIGHT).seconds >= 5 * 3600]
    assert len([words for words in morning if "You may go outside" in words]) == 2
    assert not any("Another warning" in words for words in morning)


def test_an_ending_whose_words_have_become_false_is_not_approved(start):
    desk = start()
    fire, _ = warn(desk, FIRE), warn(desk, chlorine())
    waiting = desk.submit_follow_up("all-clear")
    follow(desk, fire, "cancel")
    for step in (lambda: desk.approve(waiting), lambda: drafts.submit(desk.engine, waiting.id, "officer")):
        with pytest.raises(Refusal, match="it has ended"):
            step()


def test_a_lift_that_spoke_of_another_warning_pages_once_and_leaves_its_own_warning_running(start):
    desk = start()
    leak, fire = warn(desk, chlorine()), warn(desk, THREE)
    follow(desk, fire, "all-clear", ["Zone 1"])
    follow(desk, leak, "cancel")
    follow(desk, leak, "all-clear")
    assert len(desk.pages("may still say that it stands")) == 1
    assert any("Zones 2 and 3" in words for words in repeating(desk))


@pytest.mark.parametrize("zones", [None, ["Zone 1"]])
def test_those_who_left_before_the_order_to_shelter_are_told_that_they_may_go_home(start, zones):
    desk = start()
    fire = warn(desk, THREE)
    follow(desk, fire, "update", template="fire-smoke")
    follow(desk, fire, "all-clear", zones)
    ending = desk.received("ipaws")[2]
    english, spanish = on_phones(ending, "CMAMlongtext")
    assert "If you left, you may go back home. You may go outside." in english
    assert "puede regresar a casa" in spanish
    assert "hot ash" in cap(ending, "instruction")


@pytest.mark.parametrize("place", ["Apex", "downtown Apex", "Wake Forest Rd at Six Forks Rd"])
@pytest.mark.parametrize("another", [False, True])
def test_word_of_the_wrong_place_reads_neither_as_safety_nor_as_the_order(start, place, another):
    desk = start()
    if another:
        warn(desk, FIRE)
    follow(desk, warn(desk, chlorine(place)), "retraction", wrong_place=True)
    english, spanish = on_phones(desk.received("ipaws")[-1])
    assert re.fullmatch(
        r"TEST: (WRONG AREA|CORRECTION).*\. Danger may be real\. (Check news|Another warning.*)\.", english
    )
    assert re.fullmatch(r"TEST: ERROR DE ZONA.*\. Puede haber peligro\. (Vea noticias|.*tra alerta.*)\.", spanish)
    assert ("Another" in english, "tra alerta" in spanish) == (another, another)


def test_an_update_renames_the_incident_for_its_pages(start):
    desk = start()
    follow(desk, warn(desk, THREE, duration="30m"), "update", area={"zones": ["Zone 2"]})
    desk.run(minutes=20)
    assert "Tocsin: Wildfire, Zone 2" in text_of(desk.received("pager")[-1])


@pytest.mark.parametrize("ending", ["all-clear", "cancel", "retraction"])
def test_a_sign_keeps_the_warning_that_still_stands(start, ending):
    desk = start(live_channels=["signs"])
    warn(desk, FIRE, "signs", Mode.LIVE)
    follow(desk, warn(desk, chlorine(), "signs", Mode.LIVE), ending)
    sheet = text_of(desk.received("signs", ".eml")[-1])
    assert re.search(r"ONE\S* ?ALERT.*\[np\]ANOTHER\[nl\]WARNING\[nl\]STANDS", sheet.replace("[nl]", " ", 1)), sheet


@pytest.mark.parametrize("ending", ["all-clear", "cancel", "retraction"])
@pytest.mark.parametrize("by_hand", [False, True])
def test_the_end_of_a_search_speaks_of_no_warning(start, ending, by_hand):
    desk = start()
    form = {"template": "child-abduction", "blanks": {"place": "Apex", "person": "Girl, 6", "suspect": "Blue van"}}
    if by_hand:
        form = {"event": "MEP", "hazard": "Missing person", "location": "Apex", "action": "Call 911 if you see her"}
        form |= {"urgency": "Immediate", "severity": "Severe", "certainty": "Observed"}
    search = warn(desk, form, "wea, nwr, subscribers, web, press, partners, signs, field", area=DRAWN)
    desk.run(minutes=5)
    before = len(desk.received())
    follow(desk, search, ending)
    sent = [item for item in desk.received()[before:] if item.suffix != ".pdf" and item.channel != "pager"]
    assert {"ipaws", "press", "field"} <= {item.channel for item in sent}
    assert [
        found
        for item in sent
        for found in re.findall(r"(?i).{0,30}\bwarn(?:ing|ed)\b(?! system|\").{0,30}", text_of(item))
    ] == []


def test_an_amber_alert_is_no_warning_that_still_stands(start):
    desk = start()
    warn(
        desk,
        {"template": "child-abduction", "blanks": {"place": "Apex", "person": "Girl, 6", "suspect": "Van"}},
        area=DRAWN,
    )
    follow(desk, warn(desk, FIRE), "all-clear")
    assert "You may go back" in parameter(desk.received("ipaws")[-1], "CMAMlongtext")


@pytest.mark.parametrize("newer", [False, True])
def test_a_lift_that_was_held_is_never_the_last_word_on_air(start, newer):
    desk = start(at=NIGHT)
    fire = warn(desk, THREE, "wea, eas, nwr")
    follow(desk, fire, "all-clear", ["Zone 1"])
    if newer:
        follow(desk, fire, "update", area={"zones": ["Zone 2", "Zone 3", "BLD-001"]})
    desk.run(hours=5, minutes=10)
    for on, last in (("EAS", "Leave now"), ("NWEM", "Leave now"), ("CMAS", "All clear")):
        assert last in cap([item for item in desk.received("ipaws") if on in item.to][-1], "headline")
    assert len(desk.pages("The all-clear for Zone 1 was not sent")) == 1
    follow(desk, fire, "all-clear")
    assert "Zones 1, 2" in cap(desk.received("ipaws")[-1], "headline").replace("Zone 1, Zone 2", "Zones 1, 2")


@pytest.mark.parametrize("ending", ["all-clear", "retraction"])
def test_the_feed_gets_an_all_clear_of_its_own(start, ending):
    desk = start()
    follow(desk, warn(desk, FIRE, "wea, feed"), ending)
    alert, *endings = desk.received("ipaws")
    coded = {item.to: [cap(item, name) for name in ("responseType", "urgency", "references")] for item in endings}
    assert coded == {"CMAS": [None, "Immediate", triple(alert)], "PUBLIC": ["AllClear", "Past", triple(alert)]}


def test_the_state_is_asked_for_the_feeds_own_all_clear(start):
    desk = start("wake-county")
    follow(desk, warn(desk, FIRE, "wea, feed"), "all-clear")
    assert "coded Past, Minor, Observed, response type AllClear" in text_of(desk.received("ncem", ".eml")[-1])


def test_a_hand_written_alert_links_to_its_page_and_keeps_its_words(start):
    desk = start(public_url="https://alerts.example.org")
    sent = []
    for media in ("wea", "wea, web"):
        desk.launch(media=media, more_info=None)
        desk.run(seconds=5)
        sent.append(desk.received("ipaws")[-1])
    assert [cap(item, "web") for item in sent] == [None, f"https://alerts.example.org/alerts/{desk.incident}"]
    assert on_phones(sent[0], "CMAMlongtext") == on_phones(sent[1], "CMAMlongtext")


PUBLIC_TEST = {"template": "public-test", "area": {"counties": ["Wake"]}, "duration": "30m"}


def test_a_county_has_two_public_tests_a_year(start):
    desk = start(live_channels=["ipaws"])
    unsent = warn(desk, PUBLIC_TEST, mode=Mode.LIVE, send_at="2026-12-19 10:00")
    follow(desk, unsent, "cancel")
    follow(desk, warn(desk, PUBLIC_TEST, mode=Mode.LIVE), "all-clear")
    late = drafts.open_incident(desk.engine, Mode.LIVE, PUBLIC_TEST | {"media": "wea"}, "officer")
    late = drafts.submit(desk.engine, late.id, "officer")
    warn(desk, PUBLIC_TEST, mode=Mode.LIVE)
    for third in (lambda: desk.approve(late), lambda: warn(desk, PUBLIC_TEST, mode=Mode.LIVE)):
        with pytest.raises(Refusal, match="Wake County has had its 2 public tests of 2026"):
            third()
    warn(desk, PUBLIC_TEST, mode=Mode.LIVE, send_at="2027-01-02 10:00")
    sent = desk.received("ipaws")
    assert [(code(item), parameter(item, "WEAHandling")) for item in sent] == [("CEM", "Public Safety")] * 3
    assert all("test" in on_phones(item)[0] and "prueba" in on_phones(item)[1] for item in sent)


@pytest.mark.parametrize(
    ("playbook", "at", "changes", "rule"),
    [
        ("wake-county", AFTERNOON, {}, "event-test"),
        ("us-generic", AFTERNOON, {"media": "wea, eas"}, "public-test"),
        ("us-generic", AFTERNOON, {"text": {"en": {"wea_90": "Emergency in Wake County."}}}, "test-not-said"),
        ("us-generic", NIGHT, {}, "expires-while-held"),
    ],
)
def test_a_public_test_cannot_pass_for_an_emergency(start, playbook, at, changes, rule):
    problems = drafts.preview(start(playbook, at).engine, PUBLIC_TEST | changes, Mode.DRILL).problems
    assert {problem.rule for problem in problems if problem.level == "error"} == {rule}
