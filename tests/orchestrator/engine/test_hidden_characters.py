"""Characters that change how the public's words read, or whom a post notifies."""

import pytest

from orchestrator.engine import drafts
from tests.support import form
from workflows.vocabulary import Mode


@pytest.mark.parametrize(
    ("extra", "found"),
    [
        ("Do \u202eton\u202c leave.", {("error", "hidden-character")}),
        ("Call \u2067919-555-0100\u2069.", {("error", "hidden-character")}),
        ("Shelter: \u2067مدرسة\u2069. Call \u202d919-555-0100\u202c.", set()),
        ("Follow @someone@example.org.", {("warning", "mention")}),
        ("Write to help@example.org, see https://example.org/@county, or meet @ 5.", set()),
    ],
)
def test_words_turned_backward_are_refused_and_a_mention_is_pointed_out(desk, extra, found):
    asked = form(media=["social", "web"], text={"en": {"description": extra}})
    problems = drafts.preview(desk.engine, asked, Mode.DRILL).problems
    assert {(one.level, one.rule) for one in problems if one.rule in ("hidden-character", "mention")} == found
