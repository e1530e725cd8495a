"""The site's channels as the admin pages list them."""

from dataclasses import dataclass

from orchestrator.engine.core import Engine
from orchestrator.setup.channel_edits import Saved, saved_channel
from orchestrator.setup.current import settings_class
from orchestrator.setup.stored import Rows
from workflows.playbook import Playbook
from workflows.vocabulary import Medium, Mode, labels

_GROUPS = {
    "Phones, TV and radio": {Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED},
    "Subscribers, social media and the web": {Medium.SUBSCRIBERS, Medium.SOCIAL, Medium.WEB},
    "Press and partners": {Medium.PRESS, Medium.PARTNERS},
}
_BY_HAND = "Work for people"


@dataclass(frozen=True)
class Line:
    title: str
    job: str
    state: tuple[str, str]
    """A state of `parts.html`, and its word."""
    page: str = ""


def page_of(name: str, mode: Mode) -> str:
    return f"/admin/channels/{name}{'?mode=lab' if mode is Mode.LAB else ''}"


def line_of(playbook: Playbook, saved: Saved) -> Line:
    job = "For practice, and FEMA's monthly test." if saved.mode is Mode.LAB else _job(playbook, saved.name)
    return Line(saved.title, job, _state(saved), page_of(saved.name, saved.mode))


def grouped(engine: Engine, rows: Rows) -> dict[str, list[Line]]:
    playbook = engine.playbook
    groups: dict[str, list[Line]] = {heading: [] for heading in (*_GROUPS, _BY_HAND)}
    for name, spec in playbook.channels.items():
        media = {medium for where, medium, names in playbook.uses() if name in names and where != "copies"}
        fitting = (heading for heading, held in _GROUPS.items() if held & (media or {Medium.PRESS}))
        lines = groups[_BY_HAND if spec.kind == "task" else next(fitting, _BY_HAND)]
        if settings_class(playbook, name) is None:
            lines.append(Line(spec.title, _job(playbook, name), ("error", "Not installed")))
            continue
        modes = (Mode.LIVE, Mode.LAB) if spec.kind == "ipaws" else (Mode.LIVE,)
        lines += [line_of(playbook, saved_channel(engine, rows, name, mode)) for mode in modes]
    return {heading: lines for heading, lines in groups.items() if lines}


def _job(playbook: Playbook, name: str) -> str:
    first = [medium for medium, ladder in playbook.ladders.items() if name in ladder[0]]
    backup = [medium for medium, ladder in playbook.ladders.items() if any(name in rung for rung in ladder[1:])]
    copied = [medium for medium, names in playbook.copies.items() if name in names]
    jobs = (("Carries", first), ("Backup for", backup), ("Gets a copy of what goes to", copied))
    return " ".join(f"{job}: {labels(media)}." for job, media in jobs if media)


def _state(saved: Saved) -> tuple[str, str]:
    if saved.off:
        return "stopped", "Off"
    if saved.locked:
        return "error", "Enter it again"
    if saved.fixed:
        return "ok", "In the site file"
    if saved.values:
        return "ok", "Set up"
    return ("standby", "Not set up") if saved.needs_settings else ("ok", "Needs no set-up")
