"""The manual's links lead somewhere, every page can be reached, and its YAML examples are ones that Tocsin accepts."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
import yaml

from channels.registry import check_channels, kind_named
from orchestrator.engine.proposals import Setting, propose
from orchestrator.site import Site, load_site
from workflows.geography.practice import practice_atlas
from workflows.playbook import bundled, read_playbook
from workflows.problems import errors_in
from workflows.reading.documents import load_yaml, validate
from workflows.rules.centers import with_centers
from workflows.vocabulary import Mode
from workflows.wording.fit_check import check_template
from workflows.wording.own import read_wording
from workflows.wording.phrasebook import bundled_phrasebook

ROOT = Path(__file__).parent.parent.resolve()
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Each relative link, as it is written and as a path with an anchor."""
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', FENCED.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        yield link, (page.parent / path).resolve() if path else page, anchor


def broken_in(page):
    return [link for link, to, anchor in links_of(page) if not to.exists() or (anchor and anchor not in anchors_of(to))]


def test_a_missing_page_picture_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `link's` page\n```sh\n# A comment\n```\n"
        '[a](#the-links-page) [b](page.md#a-comment) [c](gone.md) [d](https://example.org) <img src="gone.png">'
    )
    assert broken_in(page) == ["page.md#a-comment", "gone.md", "gone.png"]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [f"{page.relative_to(ROOT)}: {link}" for page in PAGES for link in broken_in(page)]
    assert not broken, "\n".join(broken)


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {to for _, to, _ in links_of(page) if to in PAGES and to not in reached}
    assert sorted(reached) == PAGES


def examples():
    for page in PAGES:
        blocks = [text for language, text in FENCED.findall(page.read_text()) if language == "yaml"]
        yield from (pytest.param(text, id=f"{page.stem}-{number}") for number, text in enumerate(blocks, start=1))


def check_incident(form):
    wake = bundled()
    setting = Setting(wake, Mode.LIVE, datetime(2026, 12, 18, 18, tzinfo=UTC), frozenset(wake.channels))
    proposal = propose(with_centers(form, lambda: practice_atlas(*wake.home), wake.home), setting)
    assert not errors_in(proposal.problems)


def check_playbook(part):
    generic = bundled("us-generic").model_dump(mode="json", include={"name", "agency", "events"})
    check_channels(read_playbook(yaml.safe_dump(generic | {"ladders": {}} | part)))


def check_site(text, folder):
    (folder / "tocsin.yaml").write_text(text)
    site = load_site(folder / "tocsin.yaml")
    mail = {"smtp": {"host": "mail.example.org", "sender": "duty@example.org"}}
    for name, settings in site.channels.items():
        model = kind_named(bundled().channels[name].kind).Settings
        if settings != "off":
            validate(model, (mail if "smtp" in model.model_fields else {}) | settings)


@pytest.mark.parametrize("text", list(examples()))
def test_a_yaml_example_is_accepted(text, tmp_path, monkeypatch):
    for name in re.findall(r"env:(\w+)", text):
        monkeypatch.setenv(name, "AC" + "0" * 32)  # the strictest of them is a Twilio account's id
    example = load_yaml(text)
    if "template" in example:
        check_incident(example)
    elif "templates" in example:
        for template in read_wording(text).templates:
            assert not errors_in(check_template(template, bundled_phrasebook()))
    elif "kind:" in text:
        check_playbook(example if "channels" in example else {"channels": example})
    elif example.keys() <= Site.model_fields.keys():
        check_site(text, tmp_path)
    else:
        check_site(yaml.safe_dump({"channels": example}), tmp_path)
