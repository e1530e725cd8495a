import json
from contextlib import suppress
from typing import Literal

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field, SecretStr

from tests.support import form
from workflows.incident import Incident
from workflows.problems import Refusal
from workflows.reading.documents import load_yaml, validate
from workflows.vocabulary import Frozen, Medium

WORDS = st.text(st.characters(codec="utf-8"), max_size=8)
KEYS = st.text("abc_ 1", min_size=1, max_size=4)
TREES = st.recursive(WORDS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=6)


class Account(Frozen):
    api_key: SecretStr = Field(min_length=12)
    security: Literal["starttls", "tls"] = "tls"
    medium: Medium = Medium.WEB


class Site(Frozen):
    accounts: dict[str, Account]


def problems(model, data, **options):
    with pytest.raises(Refusal) as refused:
        validate(model, data, **options)
    return {problem.field: problem.message for problem in refused.value.problems}


def test_scalars_stay_as_typed():
    document = load_yaml("a: 037101\nno: no\nc: 23:00\nd: 1.10\ne:\nf: ~\ng: 'null' # a comment")
    assert document == {"a": "037101", "no": "no", "c": "23:00", "d": "1.10", "e": None, "f": None, "g": "null"}
    assert load_yaml('{\n\t"a": [1.10, true, null]\n}') == {"a": ["1.10", "true", None]}


@given(st.dictionaries(KEYS, TREES, min_size=1, max_size=3))
def test_what_other_programs_write_reads_back(document):
    assert load_yaml(yaml.safe_dump(document).encode()) == document
    assert load_yaml(json.dumps(document, indent="\t").encode("utf-16")) == document


@given(st.text("a1 :-[]{},\"'\n\t&*!|>#?<\\U%", max_size=30) | st.binary(max_size=30))
def test_any_input_is_read_or_refused(data):
    with suppress(Refusal):
        assert isinstance(load_yaml(data), dict)


def test_aliases_and_merges_work():
    assert load_yaml("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": "1", "q": "3"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a: 1\nb:\n\tc: 2", "Line 3 holds a tab"),
        ("```yaml\na: 1\n```", "Markdown fence"),
        ("a: 1\nb: Wake County: go inside", "Line 2 has a colon"),
        ("a: 1\nb: 'open\nc: 2", "Line 2 opens a quote"),
        ("a: 1\na: 2", "Line 2 gives `a` a second time"),
        ('{"a": 1, "a": 2}', "given twice"),
        ("a: Leave by Exit #12 now", "Line 1 would be cut at the #"),
        ("a: !Urgent leave now", "Line 1 has a value that begins with !"),
        ("area: {description: Apex, north of the tracks}", "perhaps after a comma"),
        ("wea_90: {source}: Leave now", "double quotes"),
        ("a: 1\nb:\xa02\nc: 3", "no-break space"),
        ("a: 1\n---\na: 2", "second document"),
        ("a: &a [*a]", "begins with *"),
        ("# nothing", "empty"),
        ("a: " + "[" * 100, "nested"),
        ('{"a":' * 5000, "nested"),
        ("a: " + "x" * 1_000_000, "1 MB"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)), "aliases"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_document_is_refused_with_its_cause(text, said):
    with pytest.raises(Refusal) as refused:
        load_yaml(text)
    assert said in str(refused.value)


def test_keys_and_choices_may_be_loosely_typed_but_names_stay():
    site = validate(Site, {"ACCOUNTS": {"My-Mail": {"API key": "k" * 12, "Security": "StartTLS", "medium": None}}})
    assert site.accounts["My-Mail"].security == "starttls"


def test_each_mistake_is_one_problem_with_a_suggestion():
    data = form(severity=None, severty="Extreme", media="wea, sirenz", text={"en": {"hedline": "x"}}, duration="2")
    found = problems(Incident, data | {"checklist": {"life": "maybe"}})
    assert found.keys() == {"severty", "media.1", "text.en.hedline", "duration", "checklist.life"}
    assert "Did you mean `severity`?" in found["severty"]
    assert "Did you mean `sirens`?" in found["media.1"]
    assert "Did you mean `headline`?" in found["text.en.hedline"]
    assert found["duration"].startswith("`2` has no unit")


def test_a_secret_is_never_echoed():
    found = problems(Site, {"accounts": {"a": {"api_key": "hunter2", "medium": "pres"}}}, prefix="site")
    assert "hunter2" not in found["site.accounts.a.api_key"]
    assert "Did you mean `press`?" in found["site.accounts.a.medium"]


def test_a_key_in_two_spellings_is_refused():
    assert "two spellings" in problems(Incident, form(Event="EVI"))["event"]
