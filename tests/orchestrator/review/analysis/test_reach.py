"""The review says how far each medium got, and no further."""

import io
from datetime import date

from pypdf import PdfReader

from orchestrator.engine import actions
from orchestrator.review.analysis.summary import headlines, story
from orchestrator.review.display.swim_lanes import lanes_of
from orchestrator.review.display.tables import brief_words, folded, tables_of
from orchestrator.review.documents.exports import export
from orchestrator.review.history import across, weekly_log
from tests.orchestrator.review.scripted import at, reviewed
from tests.support import NIGHT


def results(figures):
    return {item.medium: (item.result, item.reach) for item in figures.media}


def keys(review):
    return {finding.key: finding for finding in review.findings}


def logged(desk):
    return weekly_log.weeks(desk.engine, date(2026, 12, 13))[0].lines


def test_a_correction_that_one_network_refused_is_partial_and_serious(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="social")
    desk.run(seconds=5)
    desk.fail(x="refuse")
    desk.retract()
    desk.run(seconds=5)
    review = reviewed(desk)
    assert results(review.figures[1]) == {"social": ("reached in part", "partial")}
    finding = keys(review)["partly-reached-2-social"]
    assert (finding.level, "X" in finding.text) == ("serious", True)
    assert "It reached Social media only in part" in story(review)[1]
    assert (logged(desk)[1].reached, logged(desk)[1].in_part) == ("", "Social media")
    assert across.search(desk.engine).incidents[0].in_part == ("social",)


def test_a_medium_is_timed_to_its_last_audience(make_desk):
    desk = make_desk("us-generic")
    desk.fail(x="down")
    desk.launch(media="social")
    desk.run(seconds=20)
    desk.fail(x=None)
    desk.run(minutes=2)
    assert reviewed(desk).figures[0].media[0].reached_at == desk.events("delivered")[-1].at > at("14:00:20")


def test_a_confirmation_that_was_taken_back_counts_for_nothing(desk):
    desk.launch(media="eas", checklist="confirmed")
    desk.run(minutes=1, people=False)
    ncem = desk.delivery("ncem").id
    actions.confirm(desk.engine, ncem, "Anyone")
    desk.run(minutes=1, people=False)
    actions.undo(desk.engine, ncem, "officer", "Nobody there did.")
    review = reviewed(desk)
    assert results(review.figures[0]) == {"eas": ("not reached yet", "none")}
    assert (headlines(review)[2][0], review.figures[0].relays[0].confirmed_at) == ("0 of 1", None)
    (undone,) = (finding for finding in review.findings if finding.rule == "confirmation-undone")
    assert undone.text.endswith("Nobody there did. It had stood for 1 min.")

    desk.run(minutes=1, people=False)
    actions.confirm(desk.engine, ncem, "officer", who="Watch officer")
    review = reviewed(desk)
    (figures,) = review.figures
    assert (figures.media[0].approval_to_reached, figures.relays[0].confirmed_by) == (180, "Watch officer")
    assert [lane.result for lane in lanes_of(review, *review.messages[0]) if lane.channel == "ncem"] == [
        "Confirmed +3 min"
    ]


def test_a_medium_that_a_quiet_update_left_with_the_alert_is_not_overtaken(desk):
    desk.launch(media="eas, web", checklist="confirmed")
    desk.run(seconds=10, people=False)
    desk.follow_up("update")
    desk.run(seconds=10, people=False)
    review = reviewed(desk)
    assert results(review.figures[0])["eas"] == ("not reached yet", "none")
    assert "It did not go to TV and radio (EAS), which kept the earlier message." in story(review)[1]
    assert across.search(desk.engine).incidents[0].unreached == ()


def test_a_notice_with_nobody_to_tell_is_not_needed_even_once_it_is_replaced(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea, web")
    desk.run(seconds=5)
    desk.follow_up("cancel")
    desk.run(seconds=5)
    desk.retract()
    desk.run(seconds=5)
    review = reviewed(desk)
    assert [results(figures)["wea"][0] for figures in review.figures] == ["stopped", "not needed", "not needed"]
    assert [(line.unreached, line.not_needed) for line in logged(desk)] == [
        ("Phones (WEA)", ""),
        *[("", "Phones (WEA)")] * 2,
    ]


def test_the_silent_cancel_is_named_and_told_no_phone_anything(make_desk):
    desk = make_desk("us-generic", at=NIGHT)
    desk.launch(media="wea")
    desk.run(seconds=5)
    desk.follow_up("all-clear")
    desk.run(seconds=5)
    review = reviewed(desk)
    sent, figures = review.messages[1]
    assert (sent.label, review.verdict.ok) == ("Message 2 (silent Cancel)", True)
    assert story(review)[1].endswith("stopped the warning on Phones (WEA) at once. Phones show nothing for a Cancel.")
    assert [table.title for table in tables_of(review, sent, figures)] == ["Ways of warning"]
    assert sent.label not in {row.cells[0] for row in brief_words(review).rows}
    assert any("silent Cancel" in line.what for line in logged(desk))


def test_a_long_outage_is_told_once(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch(media="wea")
    desk.run(minutes=5)
    short = reviewed(desk)
    desk.run(minutes=25)
    review = reviewed(desk)
    (setback,) = (setback for setback in review.figures[0].setbacks if setback.channel == "ipaws")
    assert setback.tries == desk.delivery("ipaws").attempts >= short.figures[0].setbacks[0].tries + 20
    assert len(folded(review, review.record.events)) <= len(folded(short, short.record.events)) + 5
    pages = PdfReader(io.BytesIO(export(desk.engine, desk.incident, ["pdf"])["pdf"])).pages
    # On page 1, as a finding, among the failures and on the timeline.
    assert "".join(page.extract_text() for page in pages).count("No connection") == 4
