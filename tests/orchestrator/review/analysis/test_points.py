"""What a reader is told first: the bottom line, each outage, and nothing twice."""

from orchestrator.engine import drafts
from orchestrator.review.analysis.summary import bottom_line
from orchestrator.review.display.passages import BREAK, chapters_of
from tests.orchestrator.review.scripted import reviewed


def points(review):
    return {point.title: point for point in review.points}


def test_an_outage_is_one_finding_with_its_length_and_the_backup_that_it_started(scripted):
    review = reviewed(scripted)
    outage, silence = (
        points(review)[title] for title in ("IPAWS was down", "NCEM 24-hour Operations Center did not confirm in time")
    )
    assert "failed from 2:03 PM. It worked again at 2:21 PM, 18 min later." in outage.text
    assert "NCEM 24-hour Operations Center was tried next for Phones (WEA) at 2:04 PM." in outage.text
    assert silence.text.endswith("never confirmed. Only a stop-gap was left for Phones (WEA): Field crews.")
    assert (outage.level, silence.level) == ("serious", "serious")
    assert [title for title in points(review) if " used: " in title] == []
    # An action that names a finding keeps its place, whichever entry now tells that finding.
    assert review.label_of("target-missed-1-wea") == review.label_of("never-reached-1-wea") != ""
    assert all(review.label_of(finding.key) for finding in review.findings)


def test_the_bottom_line_counts_no_stop_gap_and_says_when_phones_first_had_it(scripted):
    words, bad = bottom_line(reviewed(scripted))
    assert bad
    assert words.startswith("The alert was retracted. No phone alert is known to have gone out until 2:21 PM, 18 min")


def test_two_outages_of_one_service_are_two_findings_and_one_that_spans_messages_is_one(make_desk):
    desk = make_desk("us-generic")
    desk.fail(wordpress="down")
    desk.launch(media="web")
    desk.run(seconds=70)
    desk.follow_up("update")
    desk.run(seconds=20)
    desk.fail(wordpress=None)
    desk.run(minutes=2)
    desk.fail(wordpress="down")
    desk.follow_up("all-clear")
    desk.run(seconds=5)
    first, second = (finding for finding in reviewed(desk).findings if finding.rule == "outage")
    assert ("It worked again" in first.text, "not seen to work again" in second.text) == (True, True)
    assert bottom_line(reviewed(desk))[0].endswith("(all-clear) fell short on: Web.")


def test_a_clean_incident_says_so_and_a_caution_on_every_message_is_said_once(desk):
    desk.launch(media="wea, eas, web", checklist="confirmed")
    desk.run(minutes=2)
    desk.follow_up("update", duration="5h")
    desk.run(minutes=2)
    review = reviewed(desk)
    assert bottom_line(review) == ("The alert went out every way that was chosen.", False)
    (cautions,) = review.points
    assert (cautions.messages, cautions.text.count("ignores the drawn area")) == ((1, 2), 1)


def test_a_threat_to_life_with_phones_left_out_is_never_summed_up_as_well_done(desk):
    desk.launch(media="web")
    desk.run(seconds=1)
    assert bottom_line(reviewed(desk)) == ("No phone alert went out: phones were not chosen.", True)


def test_the_exact_texts_can_be_put_together_again_from_their_passages(scripted):
    first = chapters_of(reviewed(scripted).record.sent)[0]
    assert len(first.wordings) > 3 < len(first.passages)
    for wording, text in first.wordings:
        assert not any(passage.words in text for passage in first.passages)
        whole = text.replace(BREAK, "\n")
        for passage in first.passages:
            whole = whole.replace(f"[{passage.label}]", passage.words)
        assert " ".join(whole.split()).endswith(" ".join(wording.text.split()))


def test_a_follow_up_that_is_still_being_tried_has_not_fallen_short_yet(desk):
    desk.launch(media="wea")
    desk.run(seconds=1)
    desk.fail(ipaws="down")
    desk.follow_up("update", duration="5h")
    desk.run(seconds=5)
    assert bottom_line(reviewed(desk))[0] == "Message 2 (update) is still short on: Phones (WEA)."


def test_a_message_that_was_sent_back_is_not_said_to_have_been_left_waiting(desk):
    drafts.send_back(desk.engine, desk.submit(media="web").id, "approver", "Wrong street")
    desk.run(minutes=11)
    (point,) = reviewed(desk).points
    assert (point.title, "Wrong street" in point.text) == ("A message went back to a draft, and was never sent", True)
