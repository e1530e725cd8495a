"""Changing the site's templates and shelters. Each change adds a version and a line on the site's timeline.

A submitted message keeps the words that it was built with, so nothing here can reach one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from orchestrator.engine import site_wording
from orchestrator.engine.change import Change, found
from orchestrator.engine.core import Engine
from orchestrator.engine.site_wording import bundled_template, template_in, versions
from orchestrator.engine.transaction import changing
from orchestrator.store.timeline import SITE
from orchestrator.store.wording import SHELTER, TEMPLATE, WordingRow
from workflows.problems import Problem, Refusal, errors_in, refusal, warning
from workflows.reading.spelling import squeeze
from workflows.wording.fit_check import check_template
from workflows.wording.own import OwnWording, Shelter, outdated_reviews, with_review
from workflows.wording.phrasebook import HazardTemplate, bundled_phrasebook

LANGUAGE_NAMES = {"en": "English", "es": "Spanish"}
MOST_AT_ONCE = 300
"""An import is one transaction, and an approval may have to wait for it."""


@dataclass
class Imported:
    templates: int = 0
    shelters: int = 0
    notes: list[Problem] = field(default_factory=list)

    @property
    def summary(self) -> str:
        return f"Templates changed: {self.templates}. Shelters changed: {self.shelters}."


def save_template(engine: Engine, template: HazardTemplate, by: str, seen: int | None = None) -> list[Problem]:
    """Returns the advice. `seen` is the version that was edited, 0 for a bundled template, and None for a new one."""
    problems = check_template(template, bundled_phrasebook())
    if errors := errors_in(problems):
        raise Refusal(*errors)
    with changing(engine, SITE, by) as change:
        rows = versions(change.session, TEMPLATE, template.key)
        _refuse_near_keys(change, [template])
        if seen is not None:
            _refuse_if_stale(rows, seen)
        elif rows or bundled_template(template.key):
            raise refusal("duplicate-key", "key", f"There is already a template `{template.key}`. Choose another key.")
        if said := _another_order(template, rows):
            raise refusal("template-order", "action", f"{said} Copy it, and save the copy as a new template.")
        return problems + _put_template(change, template, rows, retired=bool(rows) and rows[0].retired)


def record_review(engine: Engine, key: str, language: str, reviewer: str, on: date, by: str, seen: int) -> None:
    """`seen` is the version that was read, so that a review cannot land on later words."""
    _refuse_if_ahead(engine, on, "reviewed_on")
    with changing(engine, SITE, by) as change:
        rows = versions(change.session, TEMPLATE, key)
        template = found(template_in(rows[0]) if rows else bundled_template(key), key)
        _refuse_if_stale(rows, seen)
        if (reviewed := with_review(template, language, reviewer, on)) != template:
            did = f"recorded {reviewer}'s review of the {LANGUAGE_NAMES[language]} of"
            _add(change, TEMPLATE, key, rows, _body(reviewed), did, retired=bool(rows) and rows[0].retired)


def retire_template(engine: Engine, key: str, by: str, *, retired: bool = True) -> None:
    with changing(engine, SITE, by) as change:
        _set_retired(change, key, retired)


def save_shelter(engine: Engine, shelter: Shelter, by: str, replaces: str = "") -> None:
    """One of the same name is replaced. `replaces` is the name that it had before."""
    with changing(engine, SITE, by) as change:
        if replaces and squeeze(replaces) != squeeze(shelter.name):
            _retire_shelter(change, replaces)
        _put_shelter(change, shelter)


def retire_shelter(engine: Engine, name: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        _retire_shelter(change, name)


def import_wording(engine: Engine, wording: OwnWording, by: str) -> Imported:
    """All of it or none. What the file does not name is left alone."""
    if len(wording.templates) + len(wording.shelters) + len(wording.retired) > MOST_AT_ONCE:
        raise refusal("too-large", "file", f"The file has over {MOST_AT_ONCE} templates and shelters. Split it.")
    done = Imported(notes=[note for template in wording.templates for note in _checked(engine, template)])
    if errors := errors_in(done.notes):
        raise Refusal(*errors)
    with changing(engine, SITE, by) as change:
        _refuse_near_keys(change, wording.templates)
        for template in wording.templates:
            rows = versions(change.session, TEMPLATE, template.key)
            # Not refused, since a site's own export must load on a new site.
            if said := _another_order(template, rows):
                said += " A warning in force under it cannot be updated without choosing another template."
                done.notes.append(warning("template-order", "action", said))
            done.notes += _put_template(change, template, rows, retired=template.key in wording.retired)
        for key in wording.retired:
            if not (versions(change.session, TEMPLATE, key) or bundled_template(key)):
                raise refusal("template", "retired", f"`retired` names `{key[:80]}`, which is no template. Correct it.")
            _set_retired(change, key, True)
        done.templates = len(change.events)
        for shelter in wording.shelters:
            _put_shelter(change, shelter)
        done.shelters = len(change.events) - done.templates
    return done


def _checked(engine: Engine, template: HazardTemplate) -> list[Problem]:
    for language in LANGUAGE_NAMES:
        _refuse_if_ahead(engine, template.words(language).reviewed_on, f"{template.key}.{language}.reviewed_on")
    return [
        problem.model_copy(update={"message": f"{template.key}, `{problem.field}`: {problem.message}"})
        for problem in check_template(template, bundled_phrasebook())
    ]


def _another_order(template: HazardTemplate, rows: Sequence[WordingRow]) -> str | None:
    """Going back to any earlier version is allowed, since that is how such a change is undone."""
    earlier = filter(None, [*map(template_in, rows), bundled_template(template.key)])
    orders = {(one.action, one.response, one.events) for one in earlier}
    if not orders or (template.action, template.response, template.events) in orders:
        return None
    return f"This changes the action, response or event codes of {template.key}, on which warnings in force may rely."


def _put_template(
    change: Change, template: HazardTemplate, rows: Sequence[WordingRow], *, retired: bool
) -> list[Problem]:
    notes = []
    for language in outdated_reviews(template, list(filter(None, map(template_in, rows)))):
        template = with_review(template, language)
        said = f"The {LANGUAGE_NAMES[language]} of {template.key} has changed since its review, which is cleared."
        notes.append(warning("review-cleared", language, said))
    current = template_in(rows[0]) if rows else bundled_template(template.key)
    if template != current:
        did = "edited" if rows or current else "added"
        _add(change, TEMPLATE, template.key, rows, _body(template), did, retired=retired)
    else:
        _set_retired(change, template.key, retired)
    return notes


def _set_retired(change: Change, key: str, retired: bool) -> None:
    rows = versions(change.session, TEMPLATE, key)
    found(rows[0] if rows else bundled_template(key), key)
    if retired != (bool(rows) and rows[0].retired):
        did = "retired" if retired else "brought back"
        _add(change, TEMPLATE, key, rows, rows[0].body if rows else "", did, retired=retired)


def _put_shelter(change: Change, shelter: Shelter) -> None:
    key, body = squeeze(shelter.name), shelter.model_dump_json()
    rows = versions(change.session, SHELTER, key)
    if not rows or rows[0].retired or rows[0].body != body:
        _add(change, SHELTER, key, rows, body, "edited" if rows and not rows[0].retired else "added", name=shelter.name)


def _retire_shelter(change: Change, name: str) -> None:
    rows = versions(change.session, SHELTER, squeeze(name))
    latest = found(next(iter(rows), None), name)
    if not latest.retired:
        _add(change, SHELTER, latest.key, rows, latest.body, "retired", retired=True, name=name)


def _add(
    change: Change,
    kind: str,
    key: str,
    rows: Sequence[WordingRow],
    body: str,
    did: str,
    *,
    retired: bool = False,
    name: str = "",
) -> None:
    version, by = rows[0].version + 1 if rows else 1, change.actor
    stamp: dict[str, Any] = {"change": did.removesuffix(" of"), "saved_by": by, "saved_at": change.now}
    change.add(WordingRow(kind=kind, key=key, version=version, body=body, retired=retired, **stamp))
    change.record("wording", f"{by} {did} the {kind} {name or key} (version {version}).", key=key, version=version)


def _body(template: HazardTemplate) -> str:
    """Bundled words are not copied, so that they follow later releases."""
    return "" if template == bundled_template(template.key) else template.model_dump_json()


def _refuse_if_stale(rows: Sequence[WordingRow], seen: int) -> None:
    if rows and rows[0].version != seen:
        raise refusal("stale", "version", f"{rows[0].saved_by} has changed this since you opened it. Open it again.")


def _refuse_if_ahead(engine: Engine, day: date | None, name: str) -> None:
    if day and day > engine.clock().astimezone(engine.playbook.zone).date():
        raise refusal("review-date", name, f"The review is dated {day}, which is still to come. Correct the date.")


def _refuse_near_keys(change: Change, templates: Sequence[HazardTemplate]) -> None:
    """A form's `template` is matched without its hyphens."""
    keys = {squeeze(template.key): template.key for template in site_wording.phrasebook_of(change.session).templates}
    for template in templates:
        if (other := keys.get(squeeze(template.key), template.key)) != template.key:
            raise refusal("duplicate-key", "key", f"`{template.key}` is too like `{other}`. Choose another key.")
