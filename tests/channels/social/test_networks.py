import json
from dataclasses import replace
from datetime import timedelta

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from channels.base import Earlier
from channels.stand_ins.faults import Fault
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import MessageKind, Mode

NETWORKS = ["mastodon", "x", "facebook", "bluesky"]
every_network = pytest.mark.parametrize("name", NETWORKS)


def saying(text, **changes):
    return message(text={"en": {"wea_90": text}}, action=None, more_info=None, media=["social"], **changes)


@every_network
def test_each_language_gets_its_own_post_of_exactly_the_rendered_text(rig, name):
    network, alert = rig(name), message()
    jobs = [network.job(alert, destination=index, reference=f"T-{index}") for index in (0, 1)]
    assert [job.rendering.destination for job in jobs] == ["English", "Spanish"]
    assert all(isinstance(network.send(job), Accepted) for job in jobs)
    assert [post.summary for post in network.received] == [job.rendering.text for job in jobs]
    assert all(post.summary.startswith("TEST") for post in network.received)


def test_each_network_takes_the_fullest_whole_text_that_it_has_room_for(rig):
    alert = message(mode=Mode.LIVE)
    english = alert.plain()
    full = "\n\n".join((english.headline, english.description, english.instruction, alert.more_info))
    assert rig("mastodon").job(alert).rendering.text == full
    assert rig("x").job(alert).rendering.text == f"{english.wea_360}\n\n{alert.more_info}"
    assert rig("mastodon", options={"limit": 100}).job(alert).rendering.text == f"{english.wea_90}\n\n{alert.more_info}"


@pytest.mark.parametrize(("name", "limit"), [("mastodon", 500), ("x", 140), ("bluesky", 300)])
def test_a_text_one_over_the_limit_is_an_error_and_the_service_agrees(rig, name, limit):
    network = rig(name)
    for length, errors, outcome in ((limit, [], Accepted), (limit + 1, ["text.en.wea_90"], Refused)):
        alert = saying("避" * length, mode=Mode.LIVE)
        assert [problem.field for problem in network.channel.check(network.spec, alert, alert.media)] == errors
        job = network.job(alert, reference=f"T-{length}")
        assert job.rendering.text == "避" * length
        assert type(network.send(job)) is outcome


@every_network
def test_whatever_passes_the_check_is_taken_and_found_again(rig, clock, name):
    network = rig(name)
    words = [
        "Go",
        "inside,",
        "<b>&amp;",
        "避難",
        "⚠️",
        "e\u0301",
        "example.org/map.",
        "https://example.org/a?b=1&c",
        "\n",
    ]

    @settings(max_examples=15)
    @given(st.lists(st.sampled_from(words), min_size=1, max_size=12), st.integers(1, 12))
    def holds(pieces, times):
        clock.advance(minutes=20)
        alert = saying("Warning " + " ".join(pieces * times), at=clock())
        if not network.channel.check(network.spec, alert, alert.media):
            job = network.job(alert, reference=f"T-{clock():%H%M%j}")
            assert isinstance(sent := network.send(job), Accepted), sent
            assert network.look_up(job).evidence == sent.evidence

    holds()
    assert network.received


@every_network
def test_a_lost_reply_is_settled_by_a_look_up_that_sends_nothing(rig, name):
    network = rig(name)
    job = network.job(message())
    assert isinstance(network.look_up(job), NotSent)
    network.stand_in.set_fault(Fault.LOST_REPLY)
    assert isinstance(network.send(job), Unknown)
    assert isinstance(network.look_up(job), Accepted)
    assert len(network.received) == 1


@every_network
def test_a_fresh_send_after_a_late_arrival_makes_no_second_post(rig, clock, name):
    network = rig(name)
    job = network.job(message())
    first = network.send(job)
    clock.advance(seconds=30)
    assert network.send(replace(job, stamped=clock())).evidence == first.evidence
    assert len(network.received) == 1


@every_network
def test_a_look_up_does_not_take_an_older_post_with_the_same_words(rig, clock, name):
    network, alert = rig(name), message()
    older = network.send(network.job(alert))
    carried = Earlier("T-0001", alert.kind, clock(), alert.expires, True, alert.media, older.evidence, {})
    assert isinstance(network.look_up(network.job(alert, reference="T-0002", earlier=(carried,))), NotSent)
    clock.advance(seconds=5)
    assert isinstance(network.look_up(network.job(alert, reference="T-0003")), NotSent)


@pytest.mark.parametrize("name", ["mastodon", "x", "facebook"])
def test_a_look_up_allows_for_our_clock_being_ahead(rig, clock, name):
    network = rig(name)
    network.channel.clock = lambda: clock() + timedelta(minutes=2)
    job = replace(network.job(message()), stamped=network.channel.clock())
    network.send(job)
    assert isinstance(network.look_up(job), Accepted)


@pytest.mark.parametrize("name", ["x", "facebook"])
def test_the_words_of_an_older_post_are_refused_but_an_update_differs(rig, clock, name):
    network, alert = rig(name), message()
    network.send(network.job(alert))
    clock.advance(minutes=1)
    again = alert.model_copy(update={"issued": clock()})
    assert "same words" in network.send(network.job(again, reference="T-0002")).detail
    update = network.job(again.model_copy(update={"kind": MessageKind.UPDATE}), reference="T-0003")
    assert update.rendering.text.startswith("TEST: UPDATE 2:01 PM: ")
    assert isinstance(network.send(update), Accepted)


@pytest.mark.parametrize(
    ("name", "secret"), [("mastodon", "token"), ("x", "api_secret"), ("facebook", "token"), ("bluesky", "app_password")]
)
def test_the_probe_posts_nothing_and_finds_a_wrong_secret(rig, name, secret):
    network, wrong = rig(name), rig(name, **{secret: "wrong"})
    assert {reading.level for reading in network.channel.probe(None)} == {"ok"}
    assert [reading.level for reading in wrong.channel.probe(None)] == ["error"]
    assert isinstance(wrong.send(wrong.job(message())), Refused)
    assert not network.received
    job = network.job(message())
    network.send(job)
    network.look_up(job)
    assert network.settings[secret] not in repr(job.transcript)


def test_mastodons_probe_finds_a_server_with_shorter_posts(rig):
    mastodon = rig("mastodon")
    mastodon.stand_in.limit = 400
    assert [reading.name for reading in mastodon.channel.probe(None) if reading.level == "error"] == ["length"]


def test_a_post_that_has_left_the_first_page_is_unknown_and_not_absent(rig):
    facebook = rig("facebook")
    job = facebook.job(message())
    facebook.send(job)
    for _ in range(100):
        facebook.stand_in.add_to_feed(job.rendering.text)
    assert isinstance(facebook.look_up(job), Unknown)


def test_a_visitors_post_is_not_taken_for_the_pages(rig):
    facebook = rig("facebook")
    job = facebook.job(message())
    facebook.stand_in.add_to_feed(job.rendering.text)
    assert isinstance(facebook.look_up(job), NotSent)


@pytest.mark.parametrize(("code", "outcome"), [(2, Unknown), (32, NotSent), (368, Refused)])
def test_facebooks_code_decides_the_outcome(rig, code, outcome):
    facebook = rig("facebook")
    facebook.stand_in.error_code = code
    assert type(facebook.send(facebook.job(message()))) is outcome


def test_x_says_when_credit_or_permission_is_lacking(rig):
    x = rig("x")
    x.stand_in.credit, x.stand_in.access_level = False, "read"
    assert "credit" in x.send(x.job(message())).detail
    assert [reading.name for reading in x.channel.probe(None) if reading.level == "error"] == ["permission"]


def test_the_request_and_the_stand_ins_reply_fit_xs_own_specification(rig, outside):
    specification = json.loads((outside / "apis" / "x-api-v2-posts.openapi.json").read_text())
    x = rig("x")
    job = x.job(message())
    x.send(job)
    request, reply = json.loads(x.received[0].content), json.loads(job.transcript[0].reply.partition("\n")[2])
    assert set(request) <= set(specification["components"]["schemas"]["CreatePostsRequest"]["properties"])
    for body, schema in ((request, "CreatePostsRequest"), (reply, "CreatePostsResponse")):
        root = {"$ref": f"#/components/schemas/{schema}", "components": specification["components"]}
        jsonschema.Draft4Validator(root).validate(body)


def test_bluesky_signs_in_once_then_renews_and_signs_in_again_only_when_it_must(rig, clock):
    bluesky = rig("bluesky")
    server = bluesky.stand_in

    def post(reference):
        assert isinstance(bluesky.send(bluesky.job(message(), reference=reference)), Accepted)
        return server.sign_ins, server.renewals

    assert [post("T-1"), post("T-2")] == [(1, 0), (1, 0)]
    clock.advance(hours=3)
    assert post("T-3") == (1, 1)
    server.revoke_sessions()
    assert post("T-4") == (2, 1)
    assert len(bluesky.received) == 4


def following(network, clock, kind, evidence):
    clock.advance(minutes=1)
    alert = message()
    carried = Earlier("T-0001", alert.kind, clock(), alert.expires, True, alert.media, evidence, {})
    later = saying("That was sent by mistake.", at=clock()).model_copy(update={"kind": kind})
    job = network.job(later, reference=f"T-{kind}", earlier=(carried,))
    return job, network.send(job)


@pytest.mark.parametrize("name", ["mastodon", "x", "bluesky"])
@pytest.mark.parametrize(("kind", "replies"), [(MessageKind.RETRACTION, True), (MessageKind.UPDATE, False)])
def test_a_correction_replies_to_the_false_post_and_a_new_order_stands_alone(rig, clock, name, kind, replies):
    network = rig(name)
    false = network.send(network.job(message())).evidence
    assert isinstance(following(network, clock, kind, false)[1], Accepted)
    assert (false["id"].encode() in network.received[1].content) == replies


def test_on_facebook_a_correction_is_also_a_comment_on_the_false_post(rig, clock):
    facebook = rig("facebook")
    false = facebook.send(facebook.job(message())).evidence
    job, _ = following(facebook, clock, MessageKind.RETRACTION, false)
    assert facebook.stand_in.comments_on(false["id"]) == [job.rendering.text] == [facebook.received[1].summary]


@every_network
def test_a_correction_still_goes_when_the_false_post_has_been_deleted(rig, clock, name):
    network = rig(name)
    job, outcome = following(network, clock, MessageKind.RETRACTION, {"id": "404"})
    assert isinstance(outcome, Accepted)
    assert [post.summary for post in network.received] == [job.rendering.text]


def test_the_probes_find_a_token_that_cannot_post_or_will_expire(rig, clock):
    mastodon, facebook = rig("mastodon"), rig("facebook")
    mastodon.stand_in.scopes = facebook.stand_in.scopes = ("read",)
    facebook.stand_in.expires_at = int(clock().timestamp()) + 86_400
    found = [(one.name, one.level) for network in (mastodon, facebook) for one in network.channel.probe(None)]
    assert [one for one in found if one[1] != "ok"] == [*[("permission", "error")] * 2, ("token", "warning")]


def test_bluesky_takes_a_handle_with_its_at_sign_and_links_a_bare_domain(rig):
    bluesky = rig("bluesky", handle="@alerts.example.org")
    bluesky.send(bluesky.job(saying("Go inside.Stay there. See example.org/map.")))
    facets = json.loads(bluesky.received[0].content)["record"]["facets"]
    assert [facet["features"][0]["uri"] for facet in facets] == ["https://example.org/map"]
