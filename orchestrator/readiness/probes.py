"""Probing every channel without sending anything to the public, and paging when an answer changes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta

from sqlalchemy import delete
from sqlmodel import select

from channels.base import Ended, Reading, report_defect
from channels.registry import kind_named
from orchestrator.engine import code_list, directory
from orchestrator.engine.channel_sets import Outlets, SiteOutlets
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.redaction import blank
from orchestrator.engine.transaction import changing
from orchestrator.readiness.exercises import exercises_due
from orchestrator.readiness.pagers import probe_pagers
from orchestrator.readiness.vitals import vitals
from orchestrator.store.readiness import ProbeRow
from orchestrator.store.tables import PartnerRow
from orchestrator.store.timeline import SITE
from workflows.directory import DirectoryEntry
from workflows.message import clock_time
from workflows.problems import Refusal
from workflows.rules.paging import NEWS, Cause, Until
from workflows.vocabulary import WAKING_MEDIA, Medium, Mode

FEW_CODES = 5
CODES_RUN_OUT_WITHIN = timedelta(days=14)
_WORST_FIRST = ("error", "warning", "ok")


def run_probes(engine: Engine, by: str = TOCSIN) -> list[ProbeRow]:
    readings = [("site", reading) for reading in _site(engine)] + [("tests", reading) for reading in _tests(engine)]
    entries = directory.entries(engine)
    readings += [("site", reading) for reading in _partners(engine, entries)]
    with ExitStack() as stack, ThreadPoolExecutor(8) as pool:
        subjects = [
            (name if outlets.mode is Mode.LIVE else f"{name} ({_PLACES[outlets.mode]})", outlets, name)
            for outlets in _to_probe(engine, stack)
            for name in sorted(outlets.names)
        ]
        pagers = pool.submit(probe_pagers, engine)
        found = pool.map(lambda subject: probe_channel(subject[1], subject[2], entries), subjects)
        readings += [(subject[0], reading) for subject, many in zip(subjects, found, strict=True) for reading in many]
        readings += [("paging", reading) for reading in pagers.result()]

    with changing(engine, SITE, by) as change:
        rows: dict[tuple[str, str], ProbeRow] = {}
        # Where a channel gives two readings of one name, the worse is kept.
        for subject, reading in sorted(readings, key=lambda pair: _WORST_FIRST.index(pair[1].level)):
            row = ProbeRow(
                subject=subject, name=reading.name, level=reading.level, detail=reading.detail, at=change.now
            )
            rows.setdefault((subject, reading.name), row)
        query = select(ProbeRow.subject, ProbeRow.name, ProbeRow.level).where(ProbeRow.level != "ok")
        was = {(subject, name): level for subject, name, level in change.session.exec(query)}
        now = {key: row.level for key, row in rows.items() if row.level != "ok"}
        change.session.exec(delete(ProbeRow))
        change.session.add_all(rows.values())
        news = [f"{key[0]}, {key[1]}: {rows[key].detail}" for key, level in now.items() if was.get(key) != level]
        news += [f"{subject}, {name}: fixed." for subject, name in was if (subject, name) not in now]
        if news:
            change.record("readiness", " ".join(news))
            broken = {key[0] for key, level in now.items() if level == "error" and was.get(key) != level}
            vital = tuple(sorted(broken & _first_choices(engine)))
            change.page(f"Readiness has changed. {' '.join(news)}", cause=Cause(Until.FIXED, vital) if vital else NEWS)
    return worst_first(list(rows.values()))


def _first_choices(engine: Engine) -> set[str]:
    """For what wakes the public. Only a fault in one of these is worth waking the officer for."""
    ladders = engine.playbook.ladders
    return {name for medium in WAKING_MEDIA - {Medium.FIELD} for rung in ladders.get(medium, ())[:1] for name in rung}


def latest_readings(engine: Engine) -> list[ProbeRow]:
    with engine.database.read() as session:
        return worst_first(list(session.exec(select(ProbeRow))))


_PLACES = {Mode.LAB: "lab", Mode.DRILL: "stand-in"}


def _to_probe(engine: Engine, stack: ExitStack) -> list[Outlets]:
    real = [outlets for mode, outlets in engine.outlets_by_mode.items() if mode is not Mode.DRILL]
    if engine.site.channels and not engine.site.live:
        # The time to find a wrong password is before going live.
        real.append(stack.enter_context(closing(SiteOutlets(Mode.LIVE, engine.playbook, engine.clock, engine.site))))
    return real or [engine.outlets(Mode.DRILL)]


def probe_channel(outlets: Outlets, name: str, partners: Sequence[DirectoryEntry] = ()) -> list[Reading]:
    try:
        readings = outlets.channel(name).probe(outlets.playbook)
        if outlets.mode is Mode.LIVE:
            readings += outlets.channel(name).probe_directory(partners)
    except Refusal as refused:
        readings = [Reading("settings", "error", " ".join(f"{p.field}: {p.message}" for p in refused.problems))]
    except Ended as ended:
        readings = [Reading("connection", "error", ended.outcome.detail)]
    except Exception as failure:
        readings = [Reading("probe", "error", report_defect(name, failure))]
    return [Reading(reading.name, reading.level, blank(reading.detail, outlets.secrets(name))) for reading in readings]


def _site(engine: Engine) -> Iterator[Reading]:
    site, playbook = engine.site, engine.playbook
    yield from vitals(engine)
    for problem in engine.filed.problems:
        yield Reading(f"settings for {problem.field.rpartition('.')[2]}", "error", problem.message)
    if not site.live:
        yield Reading("live mode", "warning", "Live mode is off, so no real warning can be sent from here.")
        return
    names = engine.outlets(Mode.LIVE).names
    for medium, ladder in playbook.ladders.items():
        if not names & set(ladder[0]):
            first = " or ".join(playbook.channels[name].title for name in ladder[0])
            said = f"{medium.label}: its first choice, {first}, is not set up."
            yield Reading(f"first choice for {medium.label}", "warning", said)
    needed = ("sdo", "approvers", "alternates") if playbook.approval.people == 2 else ("sdo",)
    if missing := [audience.replace("sdo", "duty officer") for audience in needed if not site.pages(audience)]:
        yield Reading("paging", "warning", f"Nobody is paged for: {', '.join(missing)}. Add them under Paging.")
    if not site.public_url:
        yield Reading("public address", "warning", "With no public address, other offices cannot confirm by link.")
    if any(_needs_code(playbook.channels[name].kind) for name in names):
        yield _codes(engine)


def _partners(engine: Engine, entries: Sequence[DirectoryEntry]) -> Iterator[Reading]:
    with engine.database.read() as session:
        names = session.exec(select(PartnerRow.name).filter_by(retired=False)).all()
    if lost := sorted(set(names) - {entry.partner.name for entry in entries}):
        said = f"Partners who can be told nothing, since their entry does not open: {len(lost)}, such as {lost[0]}."
        yield Reading("partners", "error", f"{said} Enter or import them again.")


def _needs_code(kind: str) -> bool:
    """A kind that cannot be loaded has a reading of its own, and must not stop the others."""
    try:
        return kind_named(kind).needs_code
    except Exception:
        return False


def _codes(engine: Engine) -> Reading:
    supply, today = code_list.supply(engine), engine.clock().astimezone(engine.playbook.zone).date()
    ask = "Import the current list."
    if supply.unreadable:
        # A request takes the oldest code, so importing more does not help until these are retired.
        said = f"{supply.unreadable} authentication codes do not open under this secret key, and {supply.usable} do."
        return Reading("codes", "error", f"{said} Import the list again with `--replace`.")
    if not supply.usable:
        return Reading("codes", "error", f"No authentication code is valid today. {ask}")
    if engine.site.codes == "single-use" and supply.usable < FEW_CODES:
        return Reading("codes", "warning", f"Only {supply.usable} authentication codes are left. {ask}")
    if supply.lasts_until and supply.lasts_until - today <= CODES_RUN_OUT_WITHIN:
        return Reading("codes", "warning", f"The code list runs out on {supply.lasts_until}. {ask}")
    return Reading("codes", "ok", f"{supply.usable} authentication codes are valid today.")


def _tests(engine: Engine) -> Iterator[Reading]:
    for status in exercises_due(engine):
        due, title = status.due, status.exercise.title
        when = due.next_sent
        sent = f" The state next sends it on {when.date()} at {clock_time(when)}." if when else ""
        if due.state == "done":
            yield Reading(status.key, "ok", f"{title}: done. The next is due by {due.by}.{sent}")
        elif due.state == "overdue":
            yield Reading(status.key, "error", f"{title}: the last one was missed. Do one by {due.by}.{sent}")
        else:
            yield Reading(status.key, "ok" if due.state == "due" else "warning", f"{title}: due by {due.by}.{sent}")


def worst_first(rows: list[ProbeRow]) -> list[ProbeRow]:
    return sorted(rows, key=lambda row: (_WORST_FIRST.index(row.level), row.subject, row.name))
