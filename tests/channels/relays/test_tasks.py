import pytest

from channels.base import BOARD, Job
from channels.relays.assignments import ASSIGNMENTS
from channels.relays.task import Task
from tests.channels.sheets import attachment_of, pages_of, words_of
from tests.support import AFTERNOON, message
from workflows import event_codes
from workflows.incident import RESPONSES
from workflows.outcomes import Accepted
from workflows.playbook import ChannelSpec
from workflows.problems import Refusal
from workflows.vocabulary import Medium, MessageKind, Mode

MEDIA = (Medium.FIELD,)
STORM = {"category": "Met"}
CREWS = ["route-alerting", "door-to-door", "printed-notice"]
NOTICES = [MessageKind.ALL_CLEAR, MessageKind.CANCEL, MessageKind.RETRACTION]


def spec(*tasks, **options):
    return ChannelSpec(name="tasks", kind="task", title="Tasks", options={"tasks": list(tasks), **options})


def live(name="apex-chlorine", **changes):
    return message(name, mode=Mode.LIVE, **changes)


def rendered(task, warning, **options):
    return Task.render(spec(task, **options), warning, MEDIA)[0]


def printed(task, warning):
    return pages_of(Task.paper(spec(task), Job(warning, rendered(task, warning), MEDIA, AFTERNOON)))


@pytest.mark.parametrize(("from_zones", "zones"), [(True, ["A", "B"]), (False, ["A", "B", None])])
def test_crews_get_a_sheet_for_each_zone_and_one_for_what_the_zones_leave_out(from_zones, zones):
    area = live().area.model_copy(update={"zones": ("A", "B"), "from_zones": from_zones})
    tasks = spec("route-alerting", "door-to-door", "printed-notice")
    renderings = Task.render(tasks, live("garner-evacuation").model_copy(update={"area": area}), MEDIA)
    assert [rendering.zone for rendering in renderings] == [*zones, *zones, None]
    assert len({rendering.destination for rendering in renderings}) == len(renderings)
    assert ("The part of A that is inside" in renderings[0].text) != from_zones


@pytest.mark.parametrize("task", ASSIGNMENTS)
def test_every_task_has_a_script_a_step_and_a_sheet_marked_on_each_page(task):
    warning = message("garner-evacuation")
    rendering = rendered(task, warning)
    assert rendering.relay
    assert warning.area.description in rendering.script
    assert all(page.startswith("TEST - DRILL") for page in printed(task, warning))


def test_a_task_with_no_address_goes_on_the_board_at_once(clock):
    channel = Task(spec("sirens"), Task.Settings(), Mode.LIVE, clock)
    rendering = rendered("sirens", live())
    assert channel.transports(rendering) == (BOARD,)
    assert isinstance(channel.send(Job(live(), rendering, MEDIA, AFTERNOON, transport=BOARD)), Accepted)


def test_a_task_with_an_address_is_mailed_with_its_sheet(rig):
    field = rig("field")
    field.send(field.job(message(), [Medium.WEA], tried=("NCEM did not confirm.",)))
    sheet = words_of(attachment_of(field.received[0]))
    assert "NCEM did not confirm." in sheet
    assert "Loudspeaker script TEST: Attention" in sheet


def test_the_notice_is_a_page_of_its_own_in_english_and_spanish():
    _, notice = printed("printed-notice", live(**STORM))
    assert all(live().plain(language).instruction in notice for language in ("en", "es"))
    assert "Duty officer" not in notice
    assert "Salga de esta zona ahora" in printed("printed-notice", live("garner-evacuation"))[1]


def test_a_language_that_cannot_be_printed_is_left_off_the_notice_and_the_crew_is_told():
    texts = {"zh": {"headline": "立即进入"}, "vi": {"headline": "Vào nhà"}}
    crew, notice = printed("printed-notice", live(text=texts, **STORM))
    assert "The text in zh cannot be printed" in crew
    assert "Vào nhà" in notice
    assert "U+" not in notice


@pytest.mark.parametrize("task", ["printed-notice", "media-briefing"])
def test_a_notice_or_briefing_is_not_worded_as_proof(task):
    assert "may not have" in rendered(task, live(**STORM)).steps[0].label


def test_the_text_to_paste_holds_the_warning_and_nothing_internal():
    paste = rendered("nextdoor", message()).data["paste"]
    assert paste.startswith("TEST")
    assert message().plain().instruction in paste
    assert "Paste" not in paste


@pytest.mark.parametrize("kind", NOTICES)
def test_when_a_warning_ends_no_siren_sounds_and_no_stock_wording_repeats_the_order(kind):
    ended = live("garner-evacuation").model_copy(update={"kind": kind})
    assert "DO NOT sound" in rendered("sirens", ended).text
    assert "EVACUATE" not in rendered("signs", ended).text
    assert "Salga" not in rendered("route-alerting", ended).text


@pytest.mark.parametrize("changes", [{"urgency": "Future"}, {"response": ["Evacuate", "Shelter"]}])
def test_stock_wording_orders_nobody_out_unless_the_codes_do(changes):
    assert "EVACUATE" not in rendered("signs", live("garner-evacuation", event="CEM", **changes)).data["multi"]


def test_stock_wording_fits_a_portable_sign_for_every_event_and_response():
    warning, signs = live(), spec("signs")
    for event in event_codes.CIVIL | event_codes.TESTS:
        for response in RESPONSES:
            problems = Task.check(signs, warning.model_copy(update={"event": event, "responses": (response,)}), MEDIA)
            assert {problem.rule for problem in problems} <= {"sign-no-action"}


def test_a_threat_to_life_whose_codes_give_a_sign_no_order_asks_for_its_text():
    attacker = {"event": "LEW", "response": "Execute"}
    assert [problem.rule for problem in Task.check(spec("signs"), live(**attacker), MEDIA)] == ["sign-no-action"]
    assert Task.check(spec("signs"), live(**attacker, sign="KEEP\nAWAY"), MEDIA) == []


@pytest.mark.parametrize(
    ("changes", "sign", "markup"),
    [
        ({}, {}, "[pt30o0][jl3]DANGER[nl]IN AREA[np]SHELTER[nl]IN PLACE[nl]NOW"),
        ({}, {"characters": 20, "phases": 1, "seconds": 2.5}, "[pt25o0][jl3]SHELTER IN PLACE NOW"),
        ({"sign": "gas\nleak\n\n[np] 12"}, {}, "[pt30o0][jl3]GAS[nl]LEAK[np][[NP]] 12"),
    ],
)
def test_a_sign_comes_with_its_multi_markup(changes, sign, markup):
    assert rendered("signs", live(**changes), sign=sign).data["multi"] == markup


def test_each_phase_of_a_drill_sign_begins_with_test_and_no_word_is_cut():
    roomy = rendered("signs", message(), sign={"lines": 4}).data["multi"]
    assert roomy == "[pt30o0][jl3]TEST[nl]DANGER[nl]IN AREA[np]TEST[nl]SHELTER[nl]IN PLACE[nl]NOW"
    full = rendered("signs", message())
    assert full.data["multi"] == "[pt30o0][jl3]TEST[nl]ONLY"
    assert '"DANGER IN AREA", then "SHELTER IN PLACE NOW"' in full.script


@pytest.mark.parametrize(
    ("text", "said", "fix"),
    [
        ("Gas leak ahead", "14 characters", "GAS LEAK\nAHEAD"),
        ("EVACUATION", "10 characters", None),
        ("A\n\nB\n\nC", "3 phases", None),
        ("A\nB\nC\nD", "4 lines", "A B C D"),
        ("ATENCIÓN", "ASCII", None),
    ],
)
def test_sign_text_that_does_not_fit_is_an_error_and_is_never_cut(text, said, fix):
    [problem] = Task.check(spec("signs"), live(sign=text), MEDIA)
    assert (problem.level, problem.field, problem.fix) == ("error", "sign", fix)
    assert said in problem.message
    assert text.upper() in rendered("signs", live(sign=text)).script
    assert not Task.check(spec("sirens"), live(sign=text), MEDIA)


def test_a_sign_too_small_for_any_stock_wording_asks_for_text():
    [problem] = Task.check(spec("signs", sign={"lines": 1, "characters": 4}), live(), MEDIA)
    assert "no stock wording fits" in problem.message


def test_an_administrative_update_leaves_the_signs_as_they_are():
    update = live().model_copy(update={"kind": MessageKind.UPDATE, "event": "ADR", "responses": ("Monitor",)})
    assert "Leave the signs as they are" in rendered("signs", update).text


@pytest.mark.parametrize("wrong", [spec(), spec("skywriting"), spec("signs", sign={"seconds": 5})])
def test_wrong_options_name_their_field(wrong):
    with pytest.raises(Refusal) as refused:
        Task.options(wrong)
    assert refused.value.problems[0].field.startswith("channels.tasks.options.")


@pytest.mark.parametrize(
    ("tasks", "own"),
    [
        (CREWS, {"field"}),
        (["media-briefing"], {"press"}),
        (["neighbourhood-lists"], set()),
        (["nextdoor", "sirens", "signs"], {"social", "sirens", "signs"}),
    ],
)
def test_a_task_is_a_stop_gap_for_every_medium_but_its_own(tasks, own):
    assert {medium for medium in Medium if not Task.is_stop_gap(spec(*tasks), medium)} == own


@pytest.mark.parametrize("task", CREWS)
def test_crews_work_goes_to_incident_command_with_the_hazard_first(task):
    rendering = rendered(task, live("garner-evacuation"))
    assert rendering.script.startswith("Call incident command and say:\nHAZARD: Gas pipeline fire.\n")
    assert rendering.text.startswith(f"To incident command: {rendering.destination}\n\nHAZARD: Gas pipeline fire.\n")


@pytest.mark.parametrize(
    ("event", "response", "categories", "on_foot"),
    [
        ("SPW", "Monitor", "CBRNE", False),
        ("CEM", "Shelter", "Safety", False),
        ("LEW", "Shelter", "Security", False),
        ("CDW", "Execute", "Security", False),
        ("SPW", "Shelter", "Met CBRNE", False),
        ("HMW", "Shelter", "Geo", False),
        ("SPW", "Shelter", "Met Safety", True),
        ("VOW", "Shelter", "Geo", True),
        ("EVI", "Evacuate", "CBRNE", True),
    ],
)
def test_nobody_is_sent_on_foot_where_people_stay_in_from_poison_or_an_attacker(event, response, categories, on_foot):
    codes = {"event": event, "responses": (response,), "categories": tuple(categories.split())}
    renderings = Task.render(spec(*CREWS), live().model_copy(update=codes), MEDIA)
    assert [rendering.data["task"] for rendering in renderings] == (CREWS if on_foot else CREWS[:1])
    assert ("Stay outside the hazard unless incident command" in renderings[0].script) != on_foot
    assert ("Drive every road" in renderings[0].text) == on_foot


@pytest.mark.parametrize("kind", NOTICES)
def test_a_notice_has_every_crew_task_and_rouses_nobody(kind):
    renderings = Task.render(spec(*CREWS), live().model_copy(update={"kind": kind}), MEDIA)
    assert [rendering.data["task"] for rendering in renderings] == CREWS
    for words in (words for rendering in renderings for words in (rendering.text, rendering.script)):
        assert "Stop giving the warning, and tell those who were warned." in words
        assert ("Do not wake anyone between 11:00 PM and 7:00 AM" in words) == (kind is not MessageKind.RETRACTION)
        assert not any(word in words.lower() for word in ("rouse", "siren"))


@pytest.mark.parametrize(("kind", "loud"), [(MessageKind.ALERT, [*CREWS, "sirens"]), (MessageKind.ALL_CLEAR, CREWS)])
def test_only_work_that_makes_a_sound_can_be_held(kind, loud):
    renderings = Task.render(spec(*ASSIGNMENTS), live(**STORM).model_copy(update={"kind": kind}), MEDIA)
    assert [rendering.data["task"] for rendering in renderings if rendering.wakes] == loud
