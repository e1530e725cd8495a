from datetime import date

import pytest

from orchestrator.engine import actions, drafts
from orchestrator.engine.transaction import changing
from orchestrator.readiness.exercises import log_exercise
from orchestrator.review.history import across, weekly_log
from orchestrator.review.integrity.verify import verify_database
from tests.orchestrator.review.scripted import reviewed
from tests.servers import Postgres, shared
from workflows.problems import Refusal
from workflows.vocabulary import Mode


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, make_desk):
    store = {"database_url": shared(Postgres).fresh_database()} if request.param == "postgresql" else {}
    return make_desk(live_channels=["wordpress"], **store)


def test_statistics_search_and_the_check_agree_on_both_stores(either):
    desk, ids = either, []
    for seconds in (10, 20, 60, 130):
        desk.launch(media="signs", location=f"{seconds}% of Apex")
        desk.run(seconds=seconds, people=False)
        actions.confirm(desk.engine, desk.delivery("signs").id, "officer")
        ids.append(desk.incident)
    desk.launch("water-outage", media="signs", duration="1h")
    desk.run(days=1, people=False)
    assert reviewed(desk).figures[0].never_reached == ["signs"]
    desk.launch(mode=Mode.LIVE, media="web")
    desk.run(seconds=1)

    found = {(item.mode, item.channel): item for item in across.statistics(desk.engine)}
    signs = found["drill", "signs"]
    assert (signs.delivered, signs.failed, signs.success_rate, signs.median, signs.slowest) == (4, 1, 0.8, 40, 130)
    assert (found["live", "wordpress"].success_rate, ("drill", "wordpress") in found) == (1, False)
    assert {item.mode for item in across.statistics(desk.engine, since="2026-12-19")} == {"live"}

    def search(*words, **options):
        return [item.id for item in across.search(desk.engine, *words, **options).incidents]

    assert search("CHLORINE", mode="drill") == ids[::-1]
    assert search("60%") == search(ids[2].lower()) == [ids[2]]
    assert len(search("vagón approver spw")) == 5
    assert search("_") == search("hazard") == search("' OR 1=1 --") == []
    assert search(since="2026-12-19") == [desk.incident]
    assert [item.unreached for item in across.search(desk.engine, until="2026-12-18").incidents][:2] == [("signs",), ()]
    assert [verdict.ok for verdict in verify_database(desk.engine)] == [True] * 7
    assert len(weekly_log.weeks(desk.engine, date(2026, 12, 13))[0].lines) == 6


def test_search_finds_the_facts_of_a_template(either):
    facts = {"blanks": {"substance": "ammonia"}, "go_to": "the armory", "extra": {"en": "Bring pets."}}
    draft = drafts.open_incident(either.engine, Mode.DRILL, {"template": "chemical-evacuation", **facts}, "officer")
    assert [item.id for item in across.search(either.engine, "ammonia armory pets").incidents] == [draft.incident_id]
    assert not across.search(either.engine, "chlorine").incidents


def test_a_silent_relay_counts_as_failed_though_an_update_closed_it(scripted):
    found = {item.channel: (item.delivered, item.failed) for item in across.statistics(scripted.engine)}
    # The state also got word of the update, and IPAWS's tries for phones were split from those for the feed.
    assert (found["ncem"], found["ipaws"], found["field"]) == ((2, 1), (1, 2), (1, 0))
    assert across.search(scripted.engine).incidents[0].unreached == ("wea", "feed")


def test_one_failure_among_thousands_is_not_shown_as_a_perfect_score():
    nearly = across.Performance(Mode.LIVE, "partners", "Partners", 9999, 1, 0, 0.9999, 1, 2)
    assert across.statistics_tables([nearly])[Mode.LIVE].rows[0].cells[1] == "99.9%"


def test_the_weekly_log_is_signed_as_read_and_shows_what_came_after(desk):
    def week():
        return weekly_log.weeks(desk.engine, date(2026, 12, 13))[0]

    desk.launch(media="web")
    read = week()
    log_exercise(desk.engine, "weekly", "officer", "Done on paper.")
    with pytest.raises(Refusal, match="has grown"):
        weekly_log.sign_week(desk.engine, read.start, "reviewer", read.digest)
    for _ in range(2):
        weekly_log.sign_week(desk.engine, read.start, "reviewer", week().digest)
    assert (week().status, len(week().lines), len(week().signatures)) == ("signed", 2, 1)
    # Saturday at 23:59 on the county's clock is Sunday in UTC.
    desk.run(hours=33, minutes=59)
    desk.launch(media="web")
    desk.run(minutes=1)
    desk.launch(media="web")
    assert (week().status, len(week().lines)) == ("changed", 3)
    with pytest.raises(Refusal, match="has not begun"):
        weekly_log.sign_week(desk.engine, date(2026, 12, 27), "reviewer", "")
    desk.run(days=800)
    assert weekly_log.week_csv(desk.engine, week()).decode().count("SPW alert") == 2


def test_a_line_of_the_weekly_log_keeps_its_place_when_the_incident_is_retitled(desk):
    desk.launch(media="web", location="downtown Apex")
    with changing(desk.engine, desk.incident) as change:
        change.incident.title = "Chlorine, Salem Street"
    (line,) = weekly_log.weeks(desk.engine, date(2026, 12, 13))[0].lines
    assert line.what.endswith(", downtown Apex")
