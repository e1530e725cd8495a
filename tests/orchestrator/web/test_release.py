"""The news release: who may change its words, what stops it, and what the page says went."""

import pytest

from channels.stand_ins.relay import NEWSROOMS
from tests.orchestrator.review.scripted import reviewed
from tests.orchestrator.web.steps import relay_link, tree, under_way, words

NOTE = "[CHECK WITH CHIEF: 3 injured?]"


@pytest.fixture
def address(console):
    under_way(console, media=["press"])
    return f"/deliveries/{console.desk.delivery('press').id}/release"


def to_newsrooms(desk):
    desk.run(seconds=2, people=False)
    return [mail.summary for mail in desk.received("press") if NEWSROOMS[0] in mail.to]


def post(client, response, do, **typed):
    (form,) = tree(response).xpath("//main//form")
    return client.post(form.action, data=dict(form.form_values()) | {"do": do} | typed)


def test_a_link_releases_the_approved_draft_and_no_other_words(console, address):
    desk, office, link = console.desk, console.public_port(), relay_link(console.desk, "press")
    shown = office.get(link)
    assert all(recipient in words(shown, "request") for recipient in NEWSROOMS)
    assert not tree(shown).xpath("//textarea[@name='text']")
    forged = office.post(link, data={"do": "release", "name": "Anyone", "text": "EVACUATE all of Raleigh now"})
    assert (forged.status_code, to_newsrooms(desk)) == (403, [])

    # The released form posted the draft back, with a browser's line ends.
    draft = desk.delivery("press").rendering["data"]["release"].replace("\n", "\r\n")
    sent = [office.post(link, data={"do": "release", "name": "Press officer", "text": draft}) for _ in range(2)]
    assert [response.status_code for response in sent] == [303, 409]
    assert "It has not gone yet." in words(office.get(link), "went")
    (mail,) = to_newsrooms(desk)
    assert words(shown, "release-text") in " ".join(mail.split())
    assert "Media contact: Public information" in mail
    after = office.get(link)
    assert (words(after, "standing"), "released the approved draft" in words(after, "went")) == ("", True)
    assert "release-edited" not in {finding.rule for finding in reviewed(desk).findings}


def test_an_edit_is_seen_before_it_goes_a_note_stops_it_and_the_page_then_shows_what_went(console, address):
    desk, office = console.desk, console.client("communications")
    edit = f"Stay inside in Apex\n\nCrews are at the scene. {NOTE}"
    unseen = post(office, office.get(address), "send", text=edit)
    assert ("Not sent yet" in words(unseen, "preview"), tree(unseen).xpath("//mark/text()")) == (True, [NOTE])
    stopped = post(office, unseen, "send")
    assert (stopped.status_code, tree(stopped).xpath("//textarea")[0].value) == (422, edit)
    assert office.post(f"{address}-press", data={"text": edit}).status_code == 422
    assert to_newsrooms(desk) == []

    previewed = post(office, stopped, "preview", text=edit.removesuffix(NOTE))
    assert post(office, previewed, "send").is_redirect
    (mail,) = to_newsrooms(desk)
    after = console.client("officer").get(address)
    assert words(after, "release-text") == words(previewed, "release-text")
    assert words(after, "release-text") in " ".join(mail.split())
    assert all(said in words(after, "went") for said in ("Sent.", "an edit of the approved draft", *NEWSROOMS))
    assert desk.pages("changed the words of the news release")
    review = reviewed(desk)
    assert ("release-edited" in {finding.rule for finding in review.findings}, review.verdict.ok) == (True, True)


def test_brackets_can_be_meant_and_a_release_that_bounced_is_not_shown_as_sent(console, address):
    api, text = console.api("communications", "press"), "Update\n\n“[The leak] is stopped,” the chief said."
    assert api.post(address, json={"text": text}).json()["notes"] == ["[The leak]"]
    console.desk.fail(press="refuse")
    assert api.post(address, json={"text": text, "send": True, "keep_notes": True}).status_code == 200
    assert to_newsrooms(console.desk) == []
    assert "It did not go." in words(console.client("officer").get(address), "went")


def test_an_edit_of_a_release_that_was_replaced_meanwhile_is_kept_and_not_sent(console, address):
    office = console.client("communications")
    previewed = post(office, office.get(address), "preview", text="Our own long words")
    console.desk.follow_up("all-clear")
    late = post(office, previewed, "send")
    assert (late.status_code, "Our own long words" in words(late), to_newsrooms(console.desk)) == (409, True, [])
