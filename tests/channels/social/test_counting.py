import pytest

from channels.social.bluesky import link_facets
from channels.social.counting import on_mastodon, on_x

FAMILY = "👨‍👩‍👧‍👦"


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("Evacuación", 10),
        ("Evacuacio\u0301n", 10),
        ("避難", 4),
        ("…•", 4),
        ("“a”—", 4),
        (FAMILY, 2),
        ("⚠️🇺🇸1️⃣", 6),
        ("https://example.org/a/very/long/address/indeed?with=query.", 24),
        ("(see example.org)", 29),
        ("duty@example.org at 5 p.m.", 26),
    ],
)
def test_x_weighs_characters_emoji_and_links(text, length):
    assert on_x(text) == length


@pytest.mark.parametrize(
    ("text", "length"), [(FAMILY, 1), ("https://example.org.", 24), ("example.org", 11), ("@fire@example.org", 5)]
)
def test_mastodon_counts_graphemes_links_and_mentions(text, length):
    assert on_mastodon(text) == length


def test_a_facet_is_in_bytes_and_leaves_out_the_full_stop():
    [facet] = link_facets("Más: https://example.org/a_(b).")
    assert facet["index"] == {"byteStart": 6, "byteEnd": 31}
    assert facet["features"][0]["uri"] == "https://example.org/a_(b)"
