"""`check`, `render` and `drill`: commands on an incident file. None of them loads a credential."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from channels.base import Job
from channels.registry import kind_named
from channels.stand_ins.faults import Fault
from orchestrator import drill
from orchestrator.cli.options import AsJson
from orchestrator.cli.output import (
    plain,
    show_document,
    show_json,
    show_problems,
    show_table,
    stderr,
    stdout,
    verdict,
    writing,
)
from orchestrator.cli.site_setting import Borrowed, borrow
from orchestrator.engine import directory
from orchestrator.engine.links import page_link
from orchestrator.engine.placing import checked_on_map
from orchestrator.engine.proposals import Proposal, Setting, propose
from orchestrator.engine.sheet_maps import plain_drawer
from orchestrator.review import write_report
from orchestrator.runners.simulated import SimulatedClock
from orchestrator.site import Site, load_playbook, read_file
from orchestrator.wiring import drill_outlets, real_time
from workflows.directory import PRACTICE_PARTNERS
from workflows.geography.area import KM_PER_MILE, Area, square_km
from workflows.geography.atlas import Atlas
from workflows.geography.people import People, people_in
from workflows.incident import Incident
from workflows.message import full_time
from workflows.playbook import DEFAULT_PLAYBOOK, Playbook
from workflows.problems import Problem, Refusal, errors_in, refusal
from workflows.reading.documents import load_yaml, validate
from workflows.reading.shapes import read_shapes_with_notes
from workflows.reading.spelling import choose, parse_duration, parse_time
from workflows.rules.centers import with_centers
from workflows.rules.locate import locate
from workflows.vocabulary import Medium, Mode, Reach, State

app = typer.Typer()

File = Annotated[Path, typer.Argument(metavar="FILE", help="An incident file.")]
PlaybookName = Annotated[
    str | None,
    typer.Option(
        "--playbook", metavar="NAME|PATH", help=f"Whose rules apply. Default: the site's, or {DEFAULT_PLAYBOOK}."
    ),
]
OfSite = Annotated[
    Path | None, typer.Option("--site", metavar="FILE", help="Use this site's playbook, map, zones and templates.")
]
At = Annotated[str | None, typer.Option(metavar="TIME", help="Pretend it is then: ISO 8601 with an offset.")]
Zones = Annotated[Path | None, typer.Option(metavar="FILE", help="A map file of the zones that the incident names.")]

_TURNING_POINTS = (
    *("approved", "override", "held", "paused", "failed", "unknown", "set-aside"),
    *("backup", "exhausted", "reached", "reach"),
)
_RESULTS = {Reach.NONE: "unreached", Reach.STOP_GAP: "stop-gap", Reach.PARTIAL: "partial", Reach.FULL: "reached"}


@app.command()
def check(
    file: File,
    playbook: PlaybookName = None,
    at: At = None,
    zones: Zones = None,
    as_json: AsJson = False,
    site: OfSite = None,
) -> None:
    """Apply the live rules, and print the problems and the plan. Nothing is sent."""
    with _refusals(as_json):
        setting, atlas = _setting(playbook, at, zones, Mode.LIVE, site)
        form = _form(file, setting, atlas)
        proposal = checked_on_map(propose(form, setting), form, lambda: atlas, setting.playbook)
    asked = locate(validate(Incident, form).area, "", setting.playbook, setting.zones)
    people = people_in(asked.geometry(), atlas)
    if as_json:
        show_json(_checked(list(proposal.problems), proposal, people))
    else:
        _show_check(proposal, setting.playbook, people)
    raise typer.Exit(0 if proposal.ok else 1)


@app.command()
def render(
    file: File,
    channel: Annotated[str, typer.Option(metavar="NAME", help="A channel of the playbook.")],
    playbook: PlaybookName = None,
    at: At = None,
    zones: Zones = None,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the channel's paper here.")] = None,
    site: OfSite = None,
) -> None:
    """Print what one channel would send, marked as a drill."""
    setting, atlas = _setting(playbook, at, zones, Mode.DRILL, site)
    proposal = propose(_form(file, setting, atlas), setting)
    if not proposal.ok:
        raise Refusal(*errors_in(proposal.problems))
    names = _channels(channel, setting.playbook, "--channel")
    parcels = [parcel for parcel in proposal.parcels if parcel.entry.channel in names]
    if not parcels:
        planned = ", ".join(dict.fromkeys(parcel.entry.channel for parcel in proposal.parcels))
        raise refusal("channel", "--channel", f"`{channel}` is not in this incident's plan, which has: {planned}.")
    shown, papers = [], []
    for name in dict.fromkeys(parcel.entry.channel for parcel in parcels):
        first, spec = next(p for p in parcels if p.entry.channel == name), setting.playbook.channels[name]
        for rendering in first.renderings:
            job = Job(proposal.message, rendering, first.entry.media, first.entry.due or proposal.message.issued)
            job.draw_map = plain_drawer(atlas, proposal.message, setting.zones)
            shown.append((f"{spec.title}: {rendering.destination}", kind_named(spec.kind).show(spec, job)))
            papers.append(kind_named(spec.kind).paper(spec, job) if pdf else None)
    show_document(shown[0][1] if len(shown) == 1 else "\n\n".join(f"--- {to}\n{text}" for to, text in shown))
    if pdf:
        if not (paper := next(filter(None, papers), None)):
            raise refusal("channel", "--pdf", f"`{channel}` sends no paper.")
        with writing("--pdf"):
            pdf.write_bytes(paper)


@app.command("drill")
def run_drill(
    file: File,
    fail: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANNEL=FAULT",
            help=f"Break a channel: {', '.join(Fault)}. Add a length to fix it later, as in ipaws=down:90s.",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the report, and what arrived.")] = None,
    playbook: PlaybookName = None,
    at: At = None,
    zones: Zones = None,
    as_json: AsJson = False,
    site: OfSite = None,
) -> None:
    """Approve the incident and run it against local stand-ins, on a simulated clock."""
    with _refusals(as_json):
        setting, atlas = _setting(playbook, at, zones, Mode.DRILL, site)
        broken = [each for given in fail or () for each in _faults(given, setting.playbook)]
        faults, lengths = {name: fault for name, fault, _ in broken}, {name: length for name, _, length in broken}
        form, clock = _form(file, setting, atlas), SimulatedClock(setting.now)
        with drill.drill_engine(setting.playbook, clock) as engine:
            engine.phrasebook, engine.map.fallback = setting.phrasebook, atlas
            directory.save_zones(engine, setting.zones, drill.OFFICER)
            drill.break_channels(drill_outlets(engine), faults, lengths)
            result = drill.result_of(engine, drill.run_drill(engine, clock, form))
            if out:
                with writing("--out"):
                    drill.keep_received(engine, out)
                    write_report(engine, result["incident"], out)
    if as_json:
        show_json(result)
    else:
        _show_drill(result, setting.playbook)


def _form(file: Path, setting: Setting, atlas: Atlas) -> Mapping[str, Any]:
    return with_centers(load_yaml(read_file(file)), lambda: atlas, setting.playbook.home)


def _setting(
    playbook_name: str | None, at: str | None, zones: Path | None, mode: Mode, site: Path | None
) -> tuple[Setting, Atlas]:
    lent = borrow(site) if site else Borrowed(Site())
    playbook = (
        (lent.playbook or load_playbook(lent.site.playbook)) if playbook_name is None else load_playbook(playbook_name)
    )
    saved, notes = read_shapes_with_notes(read_file(zones), zones.name) if zones else ([], [])
    show_problems(notes, stderr())
    named = {zone.name for zone in saved}
    setting = Setting(
        playbook,
        mode,
        _moment(at),
        frozenset(playbook.channels),
        (*(zone for zone in lent.zones if zone.name not in named), *saved),
        PRACTICE_PARTNERS,
        phrasebook=lent.phrasebook,
        link=page_link(lent.site, playbook, mode, None),
        atlas=lambda: lent.atlas,
    )
    return setting, lent.atlas


def _moment(at: str | None) -> datetime:
    try:
        moment = parse_time(at) if at else real_time()
    except ValueError as unreadable:
        raise refusal("time", "--at", str(unreadable)) from None
    if moment.tzinfo is None or not 2000 <= moment.year < 2099:
        raise refusal("time", "--at", "Give a time in this century with its offset, as in 2026-12-18T02:00:00-05:00.")
    return moment


def _channels(name: str, playbook: Playbook, field: str) -> tuple[str, ...]:
    """A channel by its name, or a medium's first rung, so that `social` means every network."""
    if name not in playbook.channels and name in playbook.ladders:
        return playbook.ladders[Medium(name)][0]
    try:
        return (choose(name, playbook.channels),)
    except ValueError as unknown:
        raise refusal("channel", field, str(unknown)) from None


def _faults(given: str, playbook: Playbook) -> list[tuple[str, Fault, timedelta | None]]:
    name, _, rest = given.partition("=")
    fault, colon, written = rest.partition(":")
    channels = _channels(name.strip(), playbook, "--fail")
    try:
        chosen = Fault(choose(fault, Fault))
    except ValueError:
        raise refusal("fault", "--fail", f"Write `{name}=FAULT`, with one of: {', '.join(Fault)}.") from None
    length = _fault_length(written, f"{name}={chosen}:90s") if colon else None
    return [(channel, chosen, length) for channel in channels]


def _fault_length(written: str, example: str) -> timedelta:
    advice = f"Give a length from 1s to 24h, as in `{example}`, or leave out the colon to break it for the whole drill."
    try:
        length = parse_duration(written) if written.strip() else timedelta(0)
    except ValueError as unreadable:
        raise refusal("fault", "--fail", str(unreadable)) from None
    if not timedelta(seconds=1) <= length <= timedelta(hours=24):
        raise refusal("fault", "--fail", advice)
    return length


@contextmanager
def _refusals(as_json: bool) -> Iterator[None]:
    """A script that asked for JSON gets its refusals as JSON too."""
    try:
        yield
    except Refusal as refused:
        if not as_json:
            raise
        show_json(_checked(refused.problems, None))
        raise typer.Exit(1) from None


def _checked(problems: list[Problem], proposal: Proposal | None, people: People | None = None) -> dict[str, Any]:
    plan = [
        entry.model_dump(mode="json")
        | {"due": entry.due and proposal.message.local(entry.due).isoformat(timespec="seconds")}
        for entry in (proposal.plan.entries if proposal else ())
        if proposal
    ]
    return {
        "ok": not errors_in(problems),
        "problems": [p.model_dump(exclude_none=True) for p in problems],
        "plan": plan,
        "texts": {name: dict(text) for name, text in proposal.message.texts.items()} if proposal else {},
        "area": _area(proposal.message.area, people) if proposal else None,
    }


def _area(area: Area, people: People | None) -> dict[str, Any]:
    return {
        "counties": [county.same for county in area.counties],
        "square_miles": round(square_km(area.geometry()) / KM_PER_MILE**2, 2),
        "population": people.rounded if people else None,
    }


def _show_check(proposal: Proposal, playbook: Playbook, people: People | None) -> None:
    message, console = proposal.message, stdout()
    console.print(plain(f"{message.event} {message.event_name}: {message.hazard}, {message.location}".strip(), "bold"))
    console.print(plain(f"Playbook {playbook.name}. Expires {full_time(message.local(message.expires))}.\n"))
    if people:
        held = " ".join(filter(None, (people.words, people.facility_words and f"with {people.facility_words}")))
        console.print(plain(f"In the area: {held}. {people.note}\n"))
    if Medium.WEA in message.media:
        rows = [(language, text.wea_90, text.wea_360) for language, text in message.texts.items()]
        show_table("On phones", ("Language", "Short", "Long"), rows)
    plan = [(verdict(e.action), e.channel, ", ".join(e.media) or "(copy)", e.reason) for e in proposal.plan.entries]
    show_table("Plan", ("Action", "Channel", "Reaches", "Why"), plan)
    show_problems(proposal.problems, console)
    errors = len(errors_in(proposal.problems))
    closing = f"Refused: {errors} to fix." if errors else "Ready to approve."
    console.print(plain(f"\n{closing} Nothing was sent.", "bold"))


def _show_drill(result: dict[str, Any], playbook: Playbook) -> None:
    stdout().print(plain(f"DRILL {result['incident']}: nothing left this machine.\n", "bold"))
    events = [event for event in result["timeline"] if event["kind"] in _TURNING_POINTS]
    show_table("Turning points", ("Time", "What happened"), [(event["at"][11:19], event["text"]) for event in events])
    rows = [
        (verdict(d["state"]), d["channel"], d["destination"], ", ".join(d["media"]) or "(copy)", str(d["attempts"]))
        for d in result["deliveries"]
    ]
    show_table("Deliveries", ("State", "Channel", "To", "Reaches", "Attempts"), rows)
    media = sorted(result["reach"].items(), key=lambda item: list(_RESULTS).index(item[1]))
    rows_by_medium = [
        (verdict(_RESULTS[reach]), Medium(medium).label, _through(result, medium, playbook)) for medium, reach in media
    ]
    show_table("Who has it", ("Result", "Sent by", "Through"), rows_by_medium)


def _through(result: dict[str, Any], medium: str, playbook: Playbook) -> str:
    """The channels that carried it. Short of full reach, with how many of each one's deliveries got there."""
    if result["reach"][medium] == Reach.FULL:
        names = [d["channel"] for d in result["deliveries"] if (d["media"], d["state"]) == ([medium], State.DELIVERED)]
        names = [*names, result["reached_by"][medium]]
        return ", ".join(dict.fromkeys(playbook.channels[name].title for name in names))
    done: dict[str, list[bool]] = defaultdict(list)
    for delivery in result["deliveries"]:
        if medium in delivery["media"] and delivery["attempts"]:
            done[playbook.channels[delivery["channel"]].title].append(delivery["state"] == State.DELIVERED)
    through = ", ".join(f"{title} ({sum(each)} of {len(each)})" for title, each in done.items() if any(each))
    missed = ", ".join(title for title, each in done.items() if not any(each))
    return " ".join(filter(None, (through and f"{through}.", missed and f"Not through: {missed}.")))
