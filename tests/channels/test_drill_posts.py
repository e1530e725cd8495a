"""The TEST mark costs a post a whole sentence, and never half of one."""

from channels.everbridge.notification import sms_of
from channels.formats.whole_texts import wordings
from channels.registry import kind_named
from tests.support import bundled, message
from tests.workflows.wording.built import PAGE, built, chlorine
from workflows.vocabulary import Medium, Mode


def test_a_drills_post_is_one_of_its_whole_wordings():
    networks = [spec for spec in bundled().channels.values() if spec.kind in ("x", "bluesky", "mastodon")]
    assert networks
    for length in range(1, 40, 3):
        made = built(chlorine("A" + "x" * length), mode=Mode.DRILL, link=PAGE)[0]
        for spec in networks:
            for post in kind_named(spec.kind).render(spec, made, (Medium.SOCIAL,)):
                assert post.text.removeprefix("TEST: ") in wordings(made, post.data["language"])


def test_a_drills_sms_is_the_shorter_text_where_the_longer_has_no_room_for_the_mark():
    texts = {"wea_90": "Gas leak in Apex. Leave now.", "wea_360": "Leave now. " * 14 + "Go."}
    assert sms_of(message(text={"en": texts})) == "TEST: Gas leak in Apex. Leave now."
