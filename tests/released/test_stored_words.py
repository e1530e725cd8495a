import re

import pytest
from lxml import etree

from tests.released.stored_site import CASES


@pytest.fixture
def database():
    return "sqlite"


def test_a_stored_draft_opens_and_sends_with_its_words_unchanged(site):
    path = f"/messages/{CASES['draft']['message']}"
    stored = site.get(path)["form"]
    assert site.request("officer", "PUT", path, json={"form": stored}).json()["form"] == stored
    site.approve(CASES["draft"]["message"], site.post(f"{path}/submit")["digest"])
    site.run(seconds=1)

    (alert,) = site.received("draft", "ipaws")
    sent = [" ".join(text.split()) for text in etree.fromstring(alert.content).itertext()]
    for language, texts in stored["text"].items():
        for name, words in texts.items():
            # Only the sender and the expiry are filled in.
            pattern = ".+".join(map(re.escape, re.split(r"\{\w+\}", " ".join(words.split()))))
            assert any(re.fullmatch(pattern, text) for text in sent), (language, name, sent)
