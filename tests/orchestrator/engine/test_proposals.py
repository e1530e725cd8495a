"""The playbooks' rules, as a proposal applies them."""

import pytest

from orchestrator.engine.proposals import Setting, propose
from orchestrator.site import load_playbook
from tests.support import AFTERNOON, NIGHT, ROOT, bundled, form
from workflows.directory import PRACTICE_PARTNERS
from workflows.playbook import WeaRules, bundled_names
from workflows.problems import Refusal, errors_in
from workflows.vocabulary import Mode

WAKE, MINNESOTA = "wake-county", "minnesota-county"
WEST_CARY = [[35.84, -78.93], [35.84, -78.88], [35.81, -78.88], [35.81, -78.93]]
DURHAM = [[36.0, -78.91], [36.0, -78.89], [35.98, -78.89]]


def proposal(name="apex-chlorine", playbook=WAKE, at=AFTERNOON, without=(), **changes):
    rules = bundled(playbook) if isinstance(playbook, str) else playbook
    channels = frozenset(rules.channels) - set(without)
    return propose(form(name, **changes), Setting(rules, Mode.LIVE, at, channels, partners=PRACTICE_PARTNERS))


def ladder(made, medium):
    return [name for rung in made.plan.ladders[medium] for name in rung.channels]


def refused(made):
    return {problem.rule: problem.message for problem in errors_in(made.problems)}


@pytest.mark.parametrize(
    ("name", "playbook", "ladders"),
    [
        ("apex-chlorine", WAKE, {"wea": ["ipaws", "ncem", "field"]}),
        (
            "garner-evacuation",
            WAKE,
            {"wea": ["ncem", "ipaws", "field"], "eas": ["ncem", "nws", "briefing"], "nwr": ["ncem", "nws"]},
        ),
        ("harris-multi-county", WAKE, {"wea": ["ncem", "field"], "eas": ["ncem", "nws", "briefing"]}),
        (
            "aitkin-chlorine",
            MINNESOTA,
            {"wea": ["ipaws", "dispatch", "field"], "eas": ["ipaws", "nws", "briefing"], "nwr": ["nws"]},
        ),
    ],
)
def test_the_ladders_of_the_procedures(name, playbook, ladders):
    made = proposal(name, playbook)
    assert made.ok
    assert {medium: ladder(made, medium) for medium in ladders} == ladders


def test_media_that_share_a_channel_share_one_delivery():
    (entry,) = [entry for entry in proposal("garner-evacuation").plan.entries if entry.channel == "ncem"]
    assert (entry.action, entry.media) == ("send", ("wea", "eas", "nwr"))


def test_failover_is_a_minute_for_machines_and_five_for_people():
    assert [rung.deadline.seconds for rung in proposal().plan.ladders["wea"]] == [60, 300, 300]


@pytest.mark.parametrize(
    ("playbook", "event", "rule", "said"),
    [
        (WAKE, "TOR", "event-weather", "National Weather Service"),
        (WAKE, "CAE", "event-referred", "Center for Missing Persons"),
        (WAKE, "RWT", "event-test", "drill"),
        (WAKE, "FRW", "event-not-allowed", "CDW, CEM"),
        (MINNESOTA, "BLU", "event-referred", "BCA"),
        (MINNESOTA, "CAE", "event-referred", "BCA"),
        (MINNESOTA, "NUW", "event-referred", "state"),
        (MINNESOTA, "RMT", "event-referred", "state"),
        (MINNESOTA, "LAE", "event-not-allowed", "EAS Plan 2025"),
        ("us-generic", "FFW", "event-weather", "National Weather Service"),
        ("us-generic", "EAN", "event-not-allowed", "47 CFR"),
    ],
)
def test_a_code_that_is_not_ours_is_refused_with_what_to_do_instead(playbook, event, rule, said):
    name = "aitkin-chlorine" if playbook == MINNESOTA else "apex-chlorine"
    assert said in refused(proposal(name, playbook, event=event))[rule]


@pytest.mark.parametrize("playbook", bundled_names())
def test_every_allowed_code_passes(playbook):
    name = "aitkin-chlorine" if playbook == MINNESOTA else "garner-evacuation"
    for code in bundled(playbook).events.allowed:
        # A test code needs words that say so.
        words = {"hazard": "Required test", "text": None} if code in ("RWT", "RMT", "DMO") else {}
        assert refused(proposal(name, playbook, event=code, media="web", **words)) == {}, code


@pytest.mark.parametrize(
    ("area", "rule"),
    [
        ({"counties": ["Durham"], "polygon": DURHAM}, "area-outside-remit"),
        ({"counties": ["Wake"], "polygon": DURHAM}, "polygon-outside-counties"),
        ({"counties": ["Wake"], "polygon": WEST_CARY}, "polygon-spills"),
        ({"counties": ["Wake", "Chatham"], "annexed": "Cary"}, "area-annexed"),
        ({"counties": ["Wake", "Chatham"], "polygon": WEST_CARY, "annexed": "Zebulon"}, "area-annexed"),
    ],
)
def test_an_area_outside_wakes_remit_is_refused(area, rule):
    assert rule in refused(proposal(area=area))


def test_an_annexed_part_of_a_wake_town_is_sent_by_the_county_itself():
    area = {"counties": ["Wake", "Chatham"], "polygon": WEST_CARY}
    assert "ipaws" not in ladder(proposal(area=area), "wea")
    annexed = proposal(area=area | {"annexed": "cary"})
    assert annexed.ok
    assert ladder(annexed, "wea")[0] == "ipaws"


def test_minnesota_refuses_several_counties_and_names_the_neighbour():
    made = proposal("aitkin-chlorine", MINNESOTA, area={"counties": ["Aitkin", "Crow Wing"]})
    assert "Coordinate with Crow Wing County" in refused(made)["area-several-counties"]


def test_the_checklist_guards_eas_in_wake_and_wea_too_in_minnesota():
    assert "checklist" in refused(proposal("garner-evacuation", checklist=None))
    assert proposal("garner-evacuation", checklist=None, media="wea").ok
    answers = dict.fromkeys(bundled(MINNESOTA).checklist.questions, "yes")
    assert len(answers) == 5
    assert proposal("aitkin-chlorine", MINNESOTA, media="wea", checklist=answers).ok
    one_no = proposal("aitkin-chlorine", MINNESOTA, media="wea", checklist=answers | {"sudden": "no"})
    assert "is no" in refused(one_no)["checklist"]


def words(count):
    return {"en": {"description": "Go. " * count}}


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"text": {"en": {"wea_90": "x" * 91}}}, "wea-length"),
        ({"text": {"es": {"wea_360": "x" * 361}}}, "wea-length"),
        ({"text": {"en": {"wea_90": "Fire 🔥 [now]"}}}, "wea-characters"),
        ({"urgency": "Future"}, "wea-class"),
        ({"duration": "25h"}, "wea-duration"),
        ({"text": words(201)}, "nwem-words"),
        ({"text": {"en": {"description": "x" * 1801}}}, "eas-length"),
        ({"location": "[[place]]"}, "blank-unfilled"),
        ({"action": None}, "element-missing"),
        ({"media": []}, "media"),
        ({"send_at": "2026-12-18T09:00"}, "schedule"),
    ],
)
def test_hard_limits_are_errors(changes, rule):
    assert rule in refused(proposal("garner-evacuation", **changes))


def test_text_at_the_limit_passes_and_a_long_weather_radio_text_only_warns():
    assert proposal(text={"en": {"wea_90": "x" * 90, "wea_360": "x " * 179 + "xx"}}).ok
    made = proposal("garner-evacuation", text=words(130))
    assert made.ok
    assert "nwem-words" in {problem.rule for problem in made.problems}


def test_a_playbook_can_forbid_links_and_phone_numbers_on_phones():
    strict = bundled(WAKE).model_copy(update={"wea": WeaRules(links=False, phone_numbers=False)})
    assert proposal("garner-evacuation", strict).ok
    texts = {"en": {"wea_360": "See example.org or call 919-555-0100."}}
    assert {"wea-link", "wea-phone"} <= set(refused(proposal("garner-evacuation", strict, text=texts)))


def test_a_message_that_would_expire_while_held_is_an_error_unless_overridden():
    assert "expires-while-held" in refused(proposal("water-outage", at=NIGHT, duration="4h"))
    assert proposal("water-outage", at=NIGHT, duration="4h", blackout_override="The hospital must know.").ok


def test_a_channel_that_is_not_set_up_leaves_its_ladder_and_never_blocks_the_rest():
    made = proposal(without=["ipaws", "partners"])
    assert made.ok
    assert ladder(made, "wea") == ["ncem", "field"]
    assert "no-channel" in {problem.rule for problem in made.problems}
    assert not proposal(without=["partners"], media="partners").ok


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("wea: [ipaws, ncem, field]", "wea: [ipaws, ncm]", "not under `channels`"),
        ("wea: [ipaws, ncem, field]", "wea: [mastodon]", "cannot carry wea"),
        ("kind: everbridge", "kind: pigeon", "No kind of channel"),
        ("America/New_York", "Raleigh", "not a time zone"),
        ("blackout:", "blakout:", "blackout"),
    ],
)
def test_a_faulty_playbook_is_refused_with_the_cause(tmp_path, old, new, said):
    path = tmp_path / "ours.yaml"
    path.write_text((ROOT / "workflows/playbooks/wake-county.yaml").read_text().replace(old, new))
    with pytest.raises(Refusal, match=said):
        load_playbook(str(path))
