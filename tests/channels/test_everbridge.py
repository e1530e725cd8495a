import json

import pytest
from shapely import Polygon

from channels.base import Ahead, Earlier
from channels.stand_ins.faults import Fault
from tests.support import message
from workflows.geography.area import Zone
from workflows.outcomes import Accepted, NotSent, Pending, Refused, Unknown
from workflows.vocabulary import MessageKind, Mode

ZONES = (
    Zone(name="North", polygons=([[35.75, -78.87], [35.75, -78.83], [35.73, -78.83], [35.73, -78.87]],)),
    Zone(name="South", polygons=([[35.73, -78.87], [35.73, -78.83], [35.71, -78.83], [35.71, -78.87]],)),
)
BY_GROUP = {"polygons": False}
BOTH = BY_GROUP | {"zones": {"North": "Zone N", "South": "Zone S"}}
NORTH = {"zones": ["North"]}


def launch(everbridge, alert=None, **fields):
    job = everbridge.job(alert or message(), **fields)
    outcome = everbridge.send(job)
    assert isinstance(outcome, Pending), outcome
    job.memo |= outcome.evidence
    return job


def as_earlier(job, memo):
    return Earlier(job.reference, job.message.kind, job.stamped, job.message.expires, True, job.media, {}, memo)


def problems(everbridge, alert):
    return everbridge.channel.check(everbridge.spec, alert, alert.media)


def test_a_healthy_launch_takes_two_requests_and_is_accepted_at_the_first_poll(rig):
    everbridge = rig("everbridge")
    job = launch(everbridge)
    assert len(job.transcript) == 2
    assert everbridge.poll(job).detail == "1,182 of 1,200 contacts reached, 18 unreachable."
    sent = json.loads(everbridge.received[0].content)["message"]
    assert sent["textMessage"] in job.rendering.text
    assert sent["textSmsMessage"] in job.rendering.text
    assert "Entre ya" in sent["textMessage"]


@pytest.mark.parametrize(
    ("options", "area", "to", "warned"),
    [
        (BOTH, {"area": NORTH}, "Zone N", ""),
        (BOTH | {"polygons": True}, {"area": NORTH}, "Zone N", ""),
        (BOTH, {}, "Zone N, Zone S", "none outside these zones"),
        (BY_GROUP | {"zones": {"North": "Zone N"}}, {}, "All subscribers", "including those outside the area"),
        (BY_GROUP, {"area": NORTH}, "All subscribers", "including those outside the area"),
        (BOTH, {"area": {"counties": ["Wake"]}}, "All subscribers", ""),
        ({"polygons": True}, {}, "a search by shape", ""),
        (BOTH, {"area": NORTH, "lists": ["Vulnerable-Facilities"]}, "Vulnerable facilities, Zone N", ""),
    ],
)
def test_an_audience_that_is_not_the_area_is_named_in_the_rendering_and_a_warning(rig, options, area, to, warned):
    everbridge, alert = rig("everbridge", options=options), message(zones=ZONES, **area)
    job = launch(everbridge, alert)
    assert everbridge.received[0].to == to
    found = problems(everbridge, alert)
    assert [problem.level for problem in found] == (["warning"] if warned else [])
    assert all(warned in problem.message and warned in job.rendering.text for problem in found)


def test_a_circle_goes_as_a_polygon_that_covers_it_with_longitude_as_x(rig):
    everbridge = rig("everbridge", options={"polygons": True})
    alert = message(area={"circle": {"center": [35.73, -78.85], "radius_km": 2}})
    launch(everbridge, alert)
    [shape] = json.loads(everbridge.received[0].content)["broadcastContacts"]["searchShapes"]
    assert Polygon([(point["x"], point["y"]) for point in shape["shape"]["points"]]).covers(alert.area.geometry())


def test_an_unknown_list_is_an_error_that_names_the_choices(rig):
    [problem] = problems(rig("everbridge"), message(area={"counties": ["Wake"]}, lists=["schools"]))
    assert (problem.level, problem.field) == ("error", "lists")
    assert "vulnerable facilities" in problem.message


def test_a_long_description_gives_way_to_a_shorter_whole_text(rig):
    alert = message(mode=Mode.LIVE, text={"en": {"description": "Word " * 600}})
    job = launch(rig("everbridge"), alert)
    assert job.rendering.data["body"].startswith(alert.plain().wea_360)


@pytest.mark.parametrize(
    ("contacts", "unreachable", "untried", "outcome", "partly_out"),
    [
        (100, 25, 0, Accepted, None),
        (100, 26, 0, Refused, True),
        (100, 100, 0, Refused, False),
        (0, 0, 0, Refused, False),
        (100, 5, 20, Accepted, None),
        (100, 5, 21, Pending, None),
    ],
)
def test_the_counts_decide(rig, clock, contacts, unreachable, untried, outcome, partly_out):
    everbridge = rig("everbridge")
    vars(everbridge.stand_in).update(contacts=contacts, unreachable=unreachable, untried=untried)
    job = launch(everbridge)
    clock.advance(seconds=20)
    result = everbridge.poll(job)
    assert (type(result), getattr(result, "partly_out", None)) == (outcome, partly_out)


def test_a_notification_that_tries_nobody_is_never_delivered_even_when_completed(rig, clock):
    everbridge = rig("everbridge")
    everbridge.stand_in.set_fault(Fault.SILENT)
    job = launch(everbridge)
    assert isinstance(everbridge.poll(job), Pending)
    clock.advance(hours=1)
    assert isinstance(everbridge.poll(job), Refused)


def test_a_lost_launch_is_found_by_its_stored_event_even_where_the_filter_is_ignored(rig):
    everbridge, stored = rig("everbridge"), {}
    everbridge.stand_in.ignores_filters = True
    everbridge.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(everbridge.send(everbridge.job(message(), save_memo=stored.update)), Unknown)
    for number in range(11):
        launch(everbridge, reference=f"T-1{number}")
    found = everbridge.look_up(everbridge.job(message(), memo=stored))
    assert found.evidence["notification"] == next(iter(everbridge.stand_in.notifications))
    assert isinstance(everbridge.look_up(everbridge.job(message(), memo={"event": 1})), NotSent)
    assert len(everbridge.received) == 12


@pytest.mark.parametrize(("kind", "to"), [(MessageKind.UPDATE, "Zone N"), (MessageKind.RETRACTION, "Zone N, Zone S")])
def test_a_follow_up_stops_the_earlier_one_and_a_retraction_reaches_all_who_had_it(rig, kind, to):
    everbridge = rig("everbridge", options=BOTH)
    first = launch(everbridge, message(zones=ZONES))
    reply_lost = as_earlier(first, {name: first.memo[name] for name in ("event", "groups")})
    later = message(zones=ZONES, area=NORTH).model_copy(update={"kind": kind})
    job = launch(everbridge, later, reference="T-0002", earlier=(reply_lost,))
    assert [one["stopped"] for one in everbridge.stand_in.notifications.values()] == [True, False]
    assert everbridge.received[1].to == to
    assert everbridge.poll(job).notice == ""


def test_only_a_stop_that_fails_is_brought_to_the_officer(rig, clock):
    everbridge = rig("everbridge")
    first = launch(everbridge)
    clock.advance(hours=1)
    assert everbridge.poll(launch(everbridge, earlier=(as_earlier(first, first.memo),))).notice == ""
    unknown = as_earlier(first, {"event": 1, "notification": 2})
    assert "Stop it in Everbridge" in everbridge.poll(launch(everbridge, earlier=(unknown,))).notice


def test_groups_and_paths_are_found_by_name_and_a_missing_group_fails_without_holding_up_the_rest(rig):
    everbridge = rig("everbridge", options=BY_GROUP, groups={}, paths=[])
    assert {reading.level for reading in rig("everbridge").channel.probe(None)} == {"ok"}
    del everbridge.stand_in.groups["Vulnerable facilities"]
    outcome = everbridge.poll(launch(everbridge, message(lists=["vulnerable facilities"])))
    assert outcome.partly_out
    assert "Vulnerable facilities" in outcome.detail
    assert [reading.name for reading in everbridge.channel.probe(None) if reading.level == "error"] == ["groups"]
    assert [sent.to for sent in everbridge.received] == ["All subscribers"]


@pytest.mark.parametrize("stalled", [{"untried": 1200}, {"undelivered": 1200}])
def test_nobody_counts_as_reached_until_a_path_has_got_through(rig, stalled):
    everbridge = rig("everbridge")
    vars(everbridge.stand_in).update(stalled)
    job = launch(everbridge)
    outcome = everbridge.poll(job)
    assert (type(outcome), outcome.detail) == (Pending, "0 of 1,200 contacts reached, 18 unreachable.")
    assert "Resident" not in repr(job.transcript)


def test_the_last_count_stands_when_the_list_comes_back_empty(rig, clock):
    everbridge = rig("everbridge")
    everbridge.stand_in.untried = 600
    job = launch(everbridge)
    job.memo |= everbridge.poll(job).evidence
    clock.advance(hours=1)
    outcome = everbridge.poll(job)
    assert (outcome.detail.partition(" contacts")[0], outcome.partly_out) == ("582 of 1,200", True)


def test_a_list_too_long_to_count_is_only_said_to_be_launched(rig):
    everbridge = rig("everbridge")
    everbridge.stand_in.contacts = 250_000
    outcome = everbridge.poll(launch(everbridge))
    assert outcome.detail.startswith("Launched to 250,000 contacts")
    assert "reached" not in outcome.evidence
    assert "Watch its progress" in outcome.notice


@pytest.mark.parametrize("form", ["whole", "status"])
def test_a_false_alarms_calls_are_stopped_in_either_form(rig, form):
    everbridge = rig("everbridge")
    everbridge.stand_in.stops_by = form
    first = launch(everbridge)
    retraction = message().model_copy(update={"kind": MessageKind.RETRACTION})
    launch(everbridge, retraction, reference="T-0002", earlier=(as_earlier(first, first.memo),))
    assert [one["stopped"] for one in everbridge.stand_in.notifications.values()] == [True, False]


def test_an_event_whose_reply_was_lost_does_not_block_the_next_try(rig):
    everbridge = rig("everbridge")
    forgotten = everbridge.job(message())
    everbridge.channel._api.create_event(forgotten, f"{forgotten.message.mark(forgotten.message.event_name)} T-0001")
    launch(everbridge)
    assert len(everbridge.received) == 1


def test_quiet_times_do_not_hold_a_warning_and_listings_are_called_inside_a_shape(rig):
    everbridge = rig("everbridge", options={"polygons": True}, resident_paths=[{"id": 1, "path_id": 2}])
    everbridge.stand_in.quiet_time = True
    assert isinstance(everbridge.poll(launch(everbridge)), Accepted)
    sent = json.loads(everbridge.received[0].content)
    assert sent["enableLifeSafety"]
    assert sent["broadcastSettings"]["residentConnectionDeliveryPaths"] == [{"id": 1, "pathId": 2}]
    assert sent["broadcastContacts"]["searchShapes"][0]["residentContactTypes"]


def test_an_event_made_before_approval_saves_a_request_and_serves_one_launch_only(rig):
    everbridge = rig("everbridge")
    for _ in range(2):
        everbridge.channel.stay_ready(Ahead((everbridge.job(message()).rendering,)))
    assert not everbridge.received
    first, second = (launch(everbridge, reference=name) for name in ("T-1", "T-2"))
    assert [len(job.transcript) for job in (first, second)] == [1, 2]
    assert first.memo["event"] != second.memo["event"]
