import json
from dataclasses import replace
from datetime import timedelta

import pytest
from lxml import etree

from channels.base import Earlier
from channels.formats.cap.read import read_alerts
from channels.stand_ins.faults import Fault
from channels.web.alert_page import AlertPageSettings, public_cap
from channels.web.feed import LARGEST_FEED, Entry, atom_feed
from tests.support import AFTERNOON, bundled, form, message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.problems import Refusal
from workflows.reading.documents import validate
from workflows.vocabulary import MessageKind

THREE_LANGUAGES = message(text=form()["text"] | {"vi": {"wea_90": "Vào <trong> nhà"}})


def test_the_page_holds_every_language_and_is_pushed_as_approved(rig):
    web = rig("web")
    job = web.job(THREE_LANGUAGES)
    assert isinstance(web.send(job), Accepted)
    page = json.loads(web.received[0].content)
    assert page.items() >= job.rendering.data.items()
    assert [words["language"] for words in page["languages"]] == ["en", "es", "vi"]
    assert page["languages"][2]["headline"] == "TEST: Vào <trong> nhà"
    assert all(words["headline"] in job.rendering.text for words in page["languages"])
    assert web.settings["token"] not in repr(job.transcript)


def test_with_no_host_the_send_itself_publishes(rig):
    web = rig("web", push_url=None, token=None)
    job = web.job(message())
    assert isinstance(web.send(job), Accepted)
    assert (web.received, job.transcript) == ([], [])


def test_a_lost_reply_is_looked_up_or_repeated_without_a_second_page(rig):
    web = rig("web")
    job = web.job(message())
    assert isinstance(web.look_up(job), NotSent)
    web.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(web.send(job), Unknown)
    assert isinstance(web.look_up(job), Accepted)
    assert isinstance(web.send(replace(job, repeat=True)), Accepted)
    assert len(web.received) == 1
    web.stand_in.set_fault(Fault.DOWN)
    assert isinstance(web.look_up(job), Unknown)


def test_a_wrong_token_is_refused_and_the_probe_finds_it(rig):
    assert {reading.level for reading in rig("web").channel.probe(bundled())} == {"ok"}
    web = rig("web", token="wrong")
    assert isinstance(web.send(web.job(message())), Refused)
    assert [reading.level for reading in web.channel.probe(bundled())] == ["error"]
    assert web.received == []


def test_a_host_needs_a_token():
    with pytest.raises(Refusal, match="token"):
        validate(AlertPageSettings, {"push_url": "https://example.org/alerts"})


def test_the_public_cap_is_valid_and_refers_to_unexpired_pages(outside):
    then = AFTERNOON + timedelta(minutes=5)
    first = Earlier("T-1", MessageKind.ALERT, AFTERNOON, THREE_LANGUAGES.expires, True, (), {}, {})
    update = THREE_LANGUAGES.model_copy(update={"kind": MessageKind.UPDATE})
    cap = public_cap(
        update, "T-2", then, [replace(first, expires=then), first], "example.org", "https://example.org/?2"
    )
    etree.XMLSchema(file=outside / "cap/schema/CAP-v1.2.xsd").assertValid(etree.fromstring(cap))
    [alert] = read_alerts(cap)
    assert (alert.message_type, alert.references) == ("Update", "example.org,T-1,2026-12-18T14:00:00-05:00")
    assert (alert.infos[2].description, alert.infos[2].web) == ("TEST: Vào <trong> nhà", "https://example.org/?2")


def entry(number, hours_ago, **fields):
    published = AFTERNOON - timedelta(hours=hours_ago)
    return Entry(f"<{number}>", published, published + timedelta(hours=2), f"https://example.org/{number}", **fields)


def feed_of(entries, now=AFTERNOON):
    return atom_feed(entries, title="Alerts", author="County", url="https://example.org/feed", now=now)


def test_the_feed_lists_recent_alerts_newest_first_and_once_each():
    entries = [entry(1, 25), entry(2, 1), entry(3, 27), entry(2, 1)]
    feed = etree.fromstring(feed_of(entries))
    assert [title.text for title in feed.iterfind("{*}entry/{*}title")] == ["<2>", "<1>"]
    link = feed.find("{*}entry/{*}link")
    assert (link.get("type"), link.get("href")) == ("application/cap+xml", "https://example.org/2")
    assert feed.findtext("{*}updated") == "2026-12-18T18:00:00Z"
    assert feed_of(entries) == feed_of(entries, AFTERNOON + timedelta(minutes=1))


def test_an_empty_feed_has_what_atom_requires():
    feed = etree.fromstring(feed_of([]))
    assert all(feed.findtext(f"{{*}}{name}") for name in ("id", "title", "updated", "author/{*}name"))


def test_the_oldest_entries_give_way_before_the_feed_is_too_large():
    feed = feed_of([entry(number, number / 1000, summary="x" * 1000) for number in range(1000)])
    assert LARGEST_FEED * 0.9 < len(feed) <= LARGEST_FEED
    assert etree.fromstring(feed).findtext("{*}entry/{*}title") == "<0>"
