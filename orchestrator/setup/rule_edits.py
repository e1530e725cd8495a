"""Changing the playbook's everyday rules."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from orchestrator.engine.core import Engine
from orchestrator.setup import in_use, stored
from orchestrator.setup.current import chosen_playbook, is_fixed, playbook_with
from orchestrator.setup.saving import IN_PLAYBOOK, outranked, saving
from orchestrator.store.settings import SettingRow
from workflows.geography import counties
from workflows.geography.counties import County
from workflows.playbook import Playbook
from workflows.problems import Problem, Refusal, error, refusal
from workflows.reading.spelling import format_duration, parse_clock_time, parse_duration
from workflows.rules.everyday import edited, value_at
from workflows.vocabulary import Mode, labels

Given = Mapping[str, Sequence[str]]
"""By rule, what the form sent for it. A rule that is left out stays as it is."""

TIME_ZONES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "America/Adak": "Aleutian",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Atlantic",
    "Pacific/Guam": "Chamorro",
    "Pacific/Pago_Pago": "Samoa",
}
WAYS = {
    "us-generic": ("We send everything through IPAWS ourselves", "The weather office backs up TV and radio."),
    "wake-county": ("The state sends TV and radio alerts for us", "We alert phones, and the state is our backup."),
    "minnesota-county": (
        "We send through IPAWS, and a partner dispatch center is our backup",
        "They alert phones if we cannot.",
    ),
}
"""The bundled playbooks, by what sets each apart."""


def zone_words(name: str) -> str:
    return f"{TIME_ZONES.get(name) or name.rpartition('/')[2].replace('_', ' ')} time"


def county_named(text: str, state: str | None = None) -> County:
    """Raises `ValueError` with what to type instead."""
    found = [county for county in counties.candidates(text) if not county.whole_state]
    found = [county for county in found if county.state == state] or found
    if len(found) == 1:
        return found[0]
    near = found or counties.suggest(text, state) if text.strip() else []
    if not near:
        raise ValueError("Type the county's name, a comma and its state.")
    trouble = f"There are {len(found)} of that name" if found else "No county has that name"
    raise ValueError(f"{trouble}. Did you mean {' or '.join(county.label for county in near[:3])}?")


def name_in(text: str, longest: int = 100) -> str:
    name = " ".join(text.split())
    if not 0 < len(name) <= longest or not name.isprintable():
        raise ValueError(f"Give a name of up to {longest} characters.")
    return name


@dataclass(frozen=True)
class Rule:
    label: str
    read: Callable[[Sequence[str], Playbook], Any]
    words: Callable[[Any], str] = str
    """For the audit."""


def _counties(given: Sequence[str], playbook: Playbook) -> list[str]:
    home = [county_named(line, playbook.state) for line in re.split(r"[;\n]", "".join(given)) if line.strip()]
    if not home and playbook.home:
        raise ValueError("Name at least one county.")
    if len({county.state for county in home}) > 1:
        raise ValueError("These counties are in different states. Name those of one state.")
    return list(dict.fromkeys(county.same for county in home))


def _codes(given: Sequence[str], playbook: Playbook) -> list[str]:
    if not (codes := set(filter(None, given))):
        raise ValueError("Check at least one event code.")
    return [code for code in playbook.events.allowed if code in codes] + sorted(codes - {*playbook.events.allowed})


def _wait(label: str, unit: str, least: float, most: float) -> Rule:
    def read(given: Sequence[str], _: Playbook) -> str:
        if not re.fullmatch(r"\d{1,5}(\.\d{1,6})?", text := "".join(given).strip()) or not least <= float(text) <= most:
            raise ValueError(f"Give a number of {unit} from {least:g} to {most:g}.")
        return format_duration(timedelta(seconds=round(timedelta(**{unit: float(text)}).total_seconds())))

    return Rule(label, read, lambda value: f"{parse_duration(value).total_seconds():g} s")


def _hour(label: str) -> Rule:
    def words(value: str) -> str:
        return f"{parse_clock_time(value):%I:%M %p}".lstrip("0")

    return Rule(label, lambda given, _: parse_clock_time("".join(given)).isoformat(), words)


def _media(label: str) -> Rule:
    return Rule(label, lambda given, _: list(filter(None, given)), lambda value: labels(value) or "none")


def _county_words(codes: Sequence[str]) -> str:
    return " and ".join(county.label for code in codes if (county := counties.by_same(code))) or "any"


RULES = {
    "agency": Rule("Agency", lambda given, _: name_in("".join(given))),
    "short_name": Rule("Short name", lambda given, _: name_in(text, 40) if (text := "".join(given).strip()) else ""),
    "area.counties": Rule("Counties", _counties, _county_words),
    "timezone": Rule("Time zone", lambda given, _: "".join(given) or None, lambda name: zone_words(name or "local")),
    "events.allowed": Rule("Event codes", _codes, " ".join),
    "blackout.start": _hour("Blackout begins"),
    "blackout.end": _hour("Blackout ends"),
    "approval.people": Rule("People needed to send", lambda given, _: "".join(given)),
    "approval.alternates_after": _wait("Alternates are paged after", "minutes", 0, 60),
    "approval.solo_after": _wait("Release alone after", "minutes", 0, 60),
    "failover.media.wea": _wait("Backup for phones after", "seconds", 10, 3600),
    "failover.media.eas": _wait("Backup for TV and radio after", "seconds", 10, 3600),
    "failover.automatic": _wait("Backup for other services after", "minutes", 0.5, 120),
    "failover.relay": _wait("Backup for another office after", "minutes", 0.5, 120),
    "default_media.with_phones": _media("Checked whenever phones are"),
    "default_media.never": _media("Never checked to begin with"),
}


def rules_of(playbook: Playbook) -> dict[str, Rule]:
    title = Rule("Channel's name", lambda given, _: name_in("".join(given)))
    return RULES | {f"channels.{name}.title": title for name in playbook.channels}


def save_rules(engine: Engine, given: Given, seen: int | None, by: str) -> None:
    rows = stored.rows_of(engine)
    earlier = stored.body_of(rows, stored.RULES)
    before, rules = engine.playbook, rules_of(engine.playbook)
    if not (edits := _edits(engine, given, rules)):
        return
    try:
        after = playbook_with(engine.filed, rows, earlier | edits)
    except Refusal as refused:
        # Each was tried by itself, except for the counties.
        raise refusal("invalid", "area.counties", str(refused).removeprefix("area: ").replace("`", "")) from None
    values = [(rule, value_at(before, path), value_at(after, path)) for path, rule in rules.items()]
    said = [
        f"{rule.label}: {rule.words(new)} (was {'not set' if old is None else rule.words(old)})"
        for rule, old, new in values
        if old != new
    ]
    with saving(engine, by) as change:
        if what := _binds_what_is_approved(before, after):
            in_use.refuse_if_under_way(change.session, Mode.LIVE, change.now, what)
        version = stored.version_of(rows, stored.RULES) if seen is None else seen
        stored.put(change, stored.RULES, seen=version, body=earlier | edits)
        change.record(stored.SETTINGS, f"{by} changed the rules. {'. '.join(said)}.", setting=stored.RULES, edits=edits)


def choose_way(engine: Engine, name: str, by: str) -> None:
    """Start from another bundled playbook. What was set on screen carries over."""
    rows = stored.rows_of(engine)
    if not (before := chosen_playbook(engine.filed, rows)):
        raise outranked()
    if name not in WAYS:
        raise refusal("invalid", "playbook", "Choose one of these.")
    if name == before:
        return
    start = stored.body_of(rows, stored.START) | {"playbook": name}
    trial = {**rows, stored.START: SettingRow(**rows[stored.START].model_dump() | {"body": start})}
    # A county's own playbook may let one person send, which must not come about as a side effect.
    edits = stored.body_of(rows, stored.RULES) | {"approval.people": engine.playbook.approval.people}
    if lost := engine.filed.site.channels.keys() - playbook_with(engine.filed, trial, edits).channels.keys():
        raise refusal("fixed", "playbook", f"The site file sets up {min(lost)}, which this way of sending lacks.")
    with saving(engine, by) as change:
        for mode in (Mode.LIVE, Mode.LAB):
            in_use.refuse_if_under_way(change.session, mode, change.now, "How you send cannot be changed")
        stored.put(change, stored.START, seen=stored.version_of(rows, stored.START), body=start)
        stored.put(change, stored.RULES, seen=stored.version_of(rows, stored.RULES), body=edits)
        change.record(stored.SETTINGS, f"{by} changed how the site sends: {WAYS[name][0]}.", playbook=name)


def _edits(engine: Engine, given: Given, rules: Mapping[str, Rule]) -> dict[str, Any]:
    playbook, edits = engine.playbook, {}
    problems: list[Problem] = []
    for path in (path for path in rules if path in given):
        try:
            value = rules[path].read(given[path], playbook)
            if path != "area.counties":
                value = value_at(edited(playbook, {path: value}), path)
        except (ValueError, Refusal) as mistake:
            problems.append(error("invalid", path, str(mistake).replace(f"`{path}`", "This").replace("`", "")))
            continue
        if value != value_at(playbook, path):
            edits[path] = value
            if is_fixed(engine.filed, path):
                problems.append(error("fixed", path, IN_PLAYBOOK))
    if problems:
        raise Refusal(*problems)
    return edits


def _binds_what_is_approved(before: Playbook, after: Playbook) -> str:
    """These are read again when a held message is sent, or when a warning in force is changed or ended."""
    if after.home and not (before.home and set(before.home) <= set(after.home)):
        return "A county cannot be removed"
    if set(before.events.allowed) - set(after.events.allowed):
        return "An event code cannot be removed"
    if (before.blackout, before.timezone) != (after.blackout, after.timezone):
        return "The blackout and the time zone cannot be changed"
    return ""
