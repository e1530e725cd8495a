from lxml import html

from channels.base import Earlier
from channels.stand_ins.faults import Fault
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import MessageKind


def test_a_post_holds_every_language_and_is_found_after_a_lost_reply(rig):
    site = rig("wordpress")
    job = site.job(message())
    assert isinstance(site.look_up(job), NotSent)
    site.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(site.send(job), Unknown)
    assert isinstance(site.look_up(job), Accepted)
    [post] = site.received
    assert post.summary.split() == f"{job.rendering.title} {job.rendering.text}".split()
    assert "Entre ya" in post.summary
    assert isinstance(site.look_up(site.job(message(), reference="T-0002")), NotSent)


def test_markup_and_shortcodes_stay_text(rig):
    site, words = rig("wordpress"), '<script>x</script> [gallery] & https://example.org/"onclick="x'
    site.send(site.job(message(text={"en": {"headline": words, "description": words}})))
    [post] = site.stand_in.posts.values()
    page = html.fromstring(f"<div><h1>{post['title']['raw']}</h1>{post['content']['raw']}</div>")
    assert page.text_content().count(words) == 2
    assert {element.tag for element in page.iter()} == {"div", "h1", "p", "a", "br"}
    assert {name for element in page.iter() for name in element.attrib} == {"lang", "href"}
    assert "[" not in post["title"]["raw"] + post["content"]["raw"]


def test_a_retraction_unpins_the_false_post_and_points_it_onward_once(rig, clock):
    site, alert = rig("wordpress", options={"sticky": True}), message()
    site.send(site.job(alert))
    lost = Earlier("T-0001", alert.kind, clock(), alert.expires, False, alert.media, {}, {})
    job = site.job(alert.model_copy(update={"kind": MessageKind.RETRACTION}), reference="T-0002", earlier=(lost,))
    site.send(job)
    site.look_up(job)
    old, new = site.stand_in.posts.values()
    assert (old["sticky"], new["sticky"]) == (False, True)
    assert old["title"]["raw"] == f"SENT BY MISTAKE: {site.job(alert).rendering.title}"
    assert old["content"]["raw"].count(new["link"]) == 1
    assert "in effect until" in old["content"]["raw"]
    assert "in effect until" not in new["content"]["raw"]


def test_a_post_held_for_review_is_not_delivered(rig):
    site = rig("wordpress")
    site.stand_in.holds_for_review = True
    assert isinstance(site.send(site.job(message())), Refused)


def test_the_probe_finds_a_user_who_may_not_publish(rig):
    site = rig("wordpress")
    assert {reading.level for reading in site.channel.probe(None)} == {"ok"}
    site.stand_in.may_publish = False
    assert [reading.name for reading in site.channel.probe(None) if reading.level == "error"] == ["permission"]
    assert not site.stand_in.posts


def test_what_wordpress_would_rewrite_is_sent_as_references(rig):
    site, words = rig("wordpress"), "Use a 4x4 -- not a car :( at 8:30, Route 8 or x-ray lane"
    site.send(site.job(message(text={"en": {"description": words}})))
    [post] = site.stand_in.posts.values()
    assert "4&#120;4 &#45;&#45; not a car &#58;( at 8:30, Route 8 or x-ray lane" in post["content"]["raw"]
    assert words in site.received[0].summary


def test_the_probe_names_a_missing_category_and_a_wrong_password(rig):
    [warned] = [one for one in rig("wordpress", categories=[1, 7]).channel.probe(None) if one.level != "ok"]
    assert "no category 7," in warned.detail
    assert "application password" in rig("wordpress", app_password="wrong").channel.probe(None)[0].detail
