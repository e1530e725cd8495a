from dataclasses import replace

import pytest

from channels.stand_ins.relay import NEWSROOMS
from tests.channels.sheets import attachment_of, mail_of, words_of
from tests.support import message
from workflows.outcomes import Accepted, Refused
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind


def released(press, edit):
    job = press.job(message(), confirm_url="https://tocsin.example.org/confirm/token")
    return replace(job, rendering=press.channel.release(press.spec, job.message, job.rendering, edit))


def test_the_draft_goes_to_the_office_alone_and_waits_for_its_word(rig):
    press = rig("press")
    job = press.job(message())
    assert job.rendering.relay
    press.send(job)
    [kept] = press.received
    assert kept.to == "press@example.org"
    assert all(message().plain(tag).description in words_of(attachment_of(kept)) for tag in ("en", "es"))


def test_the_edited_release_goes_to_a_hidden_media_list_with_nothing_internal(rig):
    press = rig("press")
    job = released(press, "Stay inside in Apex\r\n\r\nCrews are at the <b>scene</b>.")
    assert (job.rendering.destination, job.rendering.relay) == ("media list", False)
    assert isinstance(press.send(job), Accepted)
    [kept] = press.received
    assert kept.to.split(", ") == NEWSROOMS
    assert mail_of(kept)["Subject"] == "TEST: Stay inside in Apex"
    assert b"desk@" not in kept.content
    for copy in (kept.summary, words_of(attachment_of(kept))):
        assert "Crews are at the <b>scene</b>." in copy
        assert not any(internal in copy for internal in ("rail car", "confirm", "919-555"))


def test_an_unedited_release_is_the_draft_without_the_note_to_the_office(rig):
    press = rig("press")
    request = press.job(message()).rendering
    [text] = {released(press, edit).rendering.text for edit in (None, " ", request.text, press.channel.draft(request))}
    assert message().plain().description in text
    assert "Please review" not in text
    assert "TEST: TEST" not in text


def test_an_edit_with_a_control_character_is_refused(rig):
    with pytest.raises(Refusal, match="control character"):
        released(rig("press"), "Stay\x00inside")


def test_with_no_media_list_a_release_is_refused_with_the_setting_to_add(rig):
    press = rig("press", media_list=[])
    assert not press.channel.has_media_list
    outcome = press.send(released(press, None))
    assert isinstance(outcome, Refused)
    assert "media_list" in outcome.detail


def test_newsrooms_get_the_wea_texts_as_plain_mail_with_nothing_to_confirm(rig):
    newsrooms = rig("newsrooms")
    job = newsrooms.job(message())
    assert (job.media, job.rendering.relay) == ((), False)
    assert isinstance(newsrooms.send(job), Accepted)
    [kept] = newsrooms.received
    assert mail_of(kept).get_content_type() == "text/plain"
    assert all(message().text(tag).wea_360 in kept.summary for tag in ("en", "es"))
    assert b"desk@" not in kept.content


def test_newsrooms_see_a_retraction_in_the_subject(rig):
    retraction = message().model_copy(update={"kind": MessageKind.RETRACTION})
    assert rig("newsrooms").job(retraction).rendering.title.startswith("TEST: FALSE ALERT - RETRACTION")


def test_newsrooms_are_not_told_that_a_cancel_reaches_phones(rig):
    text = rig("newsrooms").job(message().model_copy(update={"kind": MessageKind.CANCEL})).rendering.text
    assert "Phones get no new text" in text
    assert "this text for a Wireless Emergency Alert" not in text


@pytest.mark.parametrize(("media", "told"), [("eas", 1), ("wea", 0)])
def test_the_communications_office_is_told_of_eas_without_press_ticked(desk, media, told):
    desk.launch("garner-evacuation", media=media)
    desk.run(seconds=2, people=False)
    mails = desk.received("communications")
    assert [kept.to for kept in mails] == ["communications@example.org"] * told
    assert all("activating the Emergency Alert System" in kept.summary for kept in mails)
    assert all("Gas pipeline fire in central Garner" in kept.summary for kept in mails)


def test_a_request_for_a_release_says_whether_eas_carries_the_message(rig):
    press = rig("press")
    assert "(EAS) is approved" in press.job(message("garner-evacuation")).rendering.text
    assert "EAS)" not in press.job(message()).rendering.text
