import logging

import pytest
from lxml import etree

from tests.orchestrator.web.steps import relay_link, tree, words
from workflows.vocabulary import Mode

EAS = {"media": ["eas"], "checklist": "confirmed"}
NAMES = {"atom": "http://www.w3.org/2005/Atom", "cap": "urn:oasis:names:tc:emergency:cap:1.2"}


def published(desk, **changes):
    desk.launch(media=["web"], **changes)
    desk.run(seconds=1)
    return f"/alerts/{desk.delivery('web').id}"


def cap_of_feed(public):
    links = etree.fromstring(public.get("/alerts/feed.atom").content).xpath(
        "//atom:link[@type='application/cap+xml']/@href", namespaces=NAMES
    )
    return [etree.fromstring(public.get(link).content) for link in links]


def test_a_live_site_shows_no_drill_and_no_draft(make_console):
    console = make_console(live_channels=["ipaws"])
    desk, public = console.desk, console.public_port()
    drill = published(desk)
    desk.submit(mode=Mode.LIVE, media=["web"])
    assert "No alert is posted" in words(public.get("/alerts"))
    assert [public.get(path).status_code for path in (drill, f"{drill}/cap.xml")] == [404, 404]
    live = published(desk, mode=Mode.LIVE)
    assert set(tree(public.get("/alerts")).xpath("//h2/a/@href")) == {live}
    assert "TEST" not in public.get(live).text
    assert [alert.findtext("cap:status", namespaces=NAMES) for alert in cap_of_feed(public)] == ["Actual"]


def test_a_drill_site_shows_a_drill_marked_and_only_once_it_is_delivered(console):
    console.desk.launch(media=["web"])
    public, address = console.anonymous(), f"/alerts/{console.desk.delivery('web').id}"
    assert public.get(address).status_code == 404
    console.desk.run(seconds=1)
    assert "This is a test. There is no emergency." in public.get(address).text


def test_pages_are_cacheable_and_the_same_for_staff(console):
    address, public = published(console.desk), console.anonymous()
    for path in ("/alerts", address, "/alerts/feed.atom", f"{address}/cap.xml"):
        first = public.get(path)
        console.desk.run(seconds=5)
        assert first.headers["cache-control"] == "public, max-age=5"
        assert public.get(path, headers={"If-None-Match": first.headers["etag"]}).status_code == 304
        assert console.client("officer").get(path).content == first.content


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("retraction", "FALSE ALARM"),
        ("cancel", "was canceled"),
        ("all-clear", "All clear"),
        ("update", "Replaced by a newer"),
    ],
)
def test_a_page_says_that_it_has_ended_before_anything_more_is_sent(console, kind, said):
    address = published(console.desk)
    console.desk.retract() if kind == "retraction" else console.desk.follow_up(kind)
    for path in (address, "/alerts"):
        shown = words(console.anonymous().get(path))
        assert (said in shown, "In effect now" in shown) == (True, False)


@pytest.mark.parametrize(("kind", "said"), [("all-clear", "has ended"), ("cancel", "was canceled")])
def test_a_notice_with_no_code_ends_as_a_notice(console, kind, said):
    address = published(console.desk, event="")
    console.desk.follow_up(kind)
    for path in (address, "/alerts"):
        [banner] = tree(console.anonymous().get(path)).xpath("//p[contains(@class, 'standing')]//strong/text()")
        assert banner == f"This notice {said}."


def test_until_a_new_order_has_its_page_the_old_page_gives_the_new_words(console):
    address = published(console.desk)
    words_by_hand = {"headline": "Leave Apex now", "description": "Leave Apex now.", "instruction": "Go north."}
    console.desk.follow_up("update", event="EVI", action="Leave now", response="Evacuate", text={"en": words_by_hand})
    for path in (address, "/alerts"):
        page = console.anonymous().get(path)
        assert ("Go north." in words(page), "Go inside" in words(page), "void" in page.text) == (True, False, False)


def test_the_end_of_one_warning_is_followed_at_once_by_the_one_that_stands(console):
    published(console.desk, text={"en": {"headline": "The first warning"}})
    address = published(console.desk)
    console.desk.follow_up("cancel")
    assert "still in effect Esta otra alerta sigue vigente TEST: The first" in words(
        console.anonymous().get(address), "lead"
    )


def test_a_page_gives_its_time_on_the_messages_own_clock(make_console):
    console = make_console("us-generic")
    page = tree(console.anonymous().get(published(console.desk)))
    assert page.xpath("//*[@class='issued']/dd/text()")[0].endswith("PM EST")


def test_the_feed_keeps_each_message_with_its_references_until_a_day_after_it_ends(console):
    address, public = published(console.desk), console.anonymous()
    console.desk.follow_up("update")
    console.desk.run(minutes=1)
    update, alert = cap_of_feed(public)
    named = ",".join(alert.findtext(f"cap:{name}", namespaces=NAMES) for name in ("sender", "identifier", "sent"))
    assert update.findtext("cap:references", namespaces=NAMES) == named
    console.desk.run(hours=27)
    assert cap_of_feed(public) == []
    assert "has expired" in words(public.get(address))


def test_opening_a_relay_link_changes_nothing_and_a_name_confirms(console, caplog):
    desk, office = console.desk, console.public_port()
    desk.launch(**EAS)
    desk.run(seconds=2, people=False)
    link, before = relay_link(desk, "ncem"), len(desk.events())
    caplog.set_level(logging.INFO, "tocsin.access")
    assert [office.get(link).status_code, office.head(link).status_code] == [200, 200]
    assert "Give your name" in office.post(link, data={"steps": "eas_broadcast"}).text
    assert "Check the box beside" in office.post(link, data={"name": "Watch officer"}).text
    assert len(desk.events()) == before
    assert office.post(link, data={"name": "Watch officer", "steps": "eas_broadcast"}).is_redirect
    assert (desk.reached(), desk.events("confirmed")[0].actor) == ({"eas": "ncem"}, "Watch officer (by link)")
    assert words(office.get(link), "standing").startswith("Already confirmed as done: TV and radio (EAS).")
    logged = [record.getMessage() for record in caplog.records if record.name == "tocsin.access"]
    assert logged[0] == "127.0.0.1 GET /relay/- 200"


def test_an_open_link_page_is_sent_again_only_once_something_has_changed(console):
    desk, office = console.desk, console.anonymous()
    desk.launch(**EAS)
    desk.run(seconds=2, people=False)
    link = relay_link(desk, "ncem")
    seen = {"X-Refresh": tree(office.get(link)).xpath("//@data-seen")[0]}
    assert office.get(link, headers=seen).status_code == 204
    desk.submit_follow_up("cancel")
    assert words(office.get(link, headers=seen), "standing").startswith("Wait.")


def test_a_relay_link_says_when_it_is_retracted_altered_or_expired(console):
    desk, office = console.desk, console.anonymous()
    desk.launch(**EAS)
    desk.run(seconds=2, people=False)
    link = relay_link(desk, "ncem")
    desk.retract()
    assert "Do not act on this request. The alert has been retracted" in words(office.get(link))
    assert office.get(link.replace("/relay/", "/relay/x")).status_code == 404
    desk.run(hours=27, people=False)
    assert office.post(link, data={"name": "Late", "steps": "eas_broadcast"}).status_code == 410


def test_by_its_link_an_office_refuses_once_and_the_officer_is_paged(console):
    desk, office = console.desk, console.anonymous()
    desk.launch(**EAS)
    desk.run(seconds=2, people=False)
    ncem, refusal = relay_link(desk, "ncem"), {"do": "refuse", "name": "Watch officer", "reason": "Encoder down"}
    assert office.post(ncem, data={"do": "release", "name": "Watch officer", "text": "Hello"}).status_code == 409
    assert [office.post(ncem, data=refusal).status_code for _ in range(2)] == [303, 409]
    desk.run(seconds=2, people=False)
    assert desk.goals()["eas"].channels == ["nws"]
    assert desk.pages("Encoder down", "Call them")
    nws = relay_link(desk, "nws")
    desk.follow_up("cancel")
    assert office.post(nws, data=refusal).status_code == 409
    assert "Do not act on this request. The warning has been canceled." in words(office.get(nws), "standing")
    assert office.get(f"{nws}/sheet.pdf").headers["location"] == nws
