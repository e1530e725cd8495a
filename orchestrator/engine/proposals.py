"""A proposal: a message with its plan and every rendering. It is what an approver approves, by its digest."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from channels.base import report_defect
from channels.formats import eas
from channels.registry import kind_named
from workflows.directory import Partner
from workflows.geography.area import Zone
from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, errors_in, warning
from workflows.reading.documents import validate
from workflows.rendering import Rendering
from workflows.rules import authority, follow_ups, planner
from workflows.rules.follow_ups import History
from workflows.rules.planner import Entry, Plan
from workflows.vocabulary import Frozen, Medium, MessageKind, Mode
from workflows.wording import advice
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits

TO_CARRIERS = (MessageKind.CANCEL, MessageKind.RETRACTION)


class Parcel(Frozen):
    """One entry of the plan, rendered for each of its destinations."""

    entry: Entry
    renderings: tuple[Rendering, ...]


class Proposal(Frozen):
    message: Message
    plan: Plan
    parcels: tuple[Parcel, ...]
    problems: tuple[Problem, ...]
    substitutes: tuple[tuple[str, Medium, str], ...] = ()
    """For a cancel or retraction: a carrier that may not send it, the medium, and the channel that goes instead."""

    @property
    def ok(self) -> bool:
        return not errors_in(self.problems)


@lru_cache(maxsize=2)
def parsed(body: str) -> Proposal:
    """Kept, since the page that shows a proposal comes just before its approval."""
    return Proposal.model_validate_json(body)


def digest_of(body: str) -> str:
    """The digest of a proposal's JSON, exactly as stored."""
    return hashlib.sha256(body.encode()).hexdigest()


@dataclass(frozen=True)
class Setting:
    """Everything but the form that a proposal depends on."""

    playbook: Playbook
    mode: Mode
    now: datetime
    channels: frozenset[str]
    zones: tuple[Zone, ...] = ()
    partners: tuple[Partner, ...] = ()
    kind: MessageKind = MessageKind.ALERT
    history: History | None = None


def propose(form: Mapping[str, Any], setting: Setting) -> Proposal:
    """Apply the live rules to a form. Raises `Refusal` only where it cannot be read as an incident at all."""
    playbook, history = setting.playbook, setting.history
    incident = validate(Incident, form)
    message, problems = _compose(incident, setting)
    sounds = setting.kind is MessageKind.ALERT
    if history and setting.kind is MessageKind.UPDATE:
        sounds = follow_ups.why_new_warning(message, history) is not None
        changes, noted = follow_ups.shape_update(message, history)
        message, problems = _compose(incident.model_copy(update=changes), setting)
        problems += noted

    routing, substitutes = planner.route(message, playbook), dict[tuple[str, Medium], str]()
    if history and setting.kind in TO_CARRIERS:
        routing, substitutes = follow_ups.to_carriers(routing, history)
    render = _Renderer(message, setting)
    usable = {
        name: any(rendering.relay for rendering in renderings)
        for name, media in routing.media_by_channel().items()
        if name in setting.channels and (renderings := render(name, media))
    }
    plan = planner.plan(message, playbook, routing, usable, setting.now)
    parcels = tuple(Parcel(entry=entry, renderings=render(entry.channel, entry.media)) for entry in plan.entries)

    live = message.model_copy(update={"mode": Mode.LIVE})
    problems += [*authority.check_event(live, playbook), *planner.check_plan(live, plan, setting.now)]
    if live.warns:
        problems += authority.check_area(live, playbook)
    if sounds:
        problems += authority.check_checklist(incident, live, playbook)
    problems += check_limits(live, playbook)
    for entry in plan.entries:
        problems += render.check(entry, live)
    problems += render.defects
    if live.warns:
        problems += advice.advise(live)
    if Medium.EAS in live.media:
        problems += eas.advise(live, eas_event(live, plan, playbook))
    return Proposal(
        message=message,
        plan=plan,
        parcels=parcels,
        problems=_errors_first(problems),
        substitutes=tuple((carrier, medium, channel) for (carrier, medium), channel in substitutes.items()),
    )


def eas_event(message: Message, plan: Plan, playbook: Playbook) -> str:
    """The code that stations will air, which a state's relay may fix whatever the message's own."""
    first = [name for rung in plan.ladders.get(Medium.EAS, ())[:1] for name in rung.channels]
    fixed = next((playbook.channels[name].options.get("activation") for name in first), None)
    return str(fixed).upper() if fixed and message.event != "ADR" else message.event


def _compose(incident: Incident, setting: Setting) -> tuple[Message, list[Problem]]:
    history = setting.history
    expires = history.latest.expires if history else None
    message, problems = compose(
        incident, setting.playbook, setting.mode, setting.now, setting.zones, setting.partners, setting.kind, expires
    )
    if history and setting.kind is not MessageKind.UPDATE:
        # Whoever was told of the warning is told of its end, whatever has changed in the directory or the zones.
        told = {partner.name: partner for sent in history.messages for partner in sent.partners}
        zones = tuple(dict.fromkeys(zone for sent in history.messages for zone in sent.area.zones))
        from_zones = all(sent.area.from_zones for sent in history.messages)
        area = message.area.model_copy(update={"zones": zones, "from_zones": from_zones})
        message = message.model_copy(update={"partners": tuple(told.values()), "area": area})
    return message, problems


class _Renderer:
    """Calls the channels' own code. A defect in one is reported, and does not stop the warning on the others."""

    def __init__(self, message: Message, setting: Setting) -> None:
        self._message = message
        self._setting = setting
        self._done: dict[tuple[str, tuple[Medium, ...]], tuple[Rendering, ...]] = {}
        self.defects: list[Problem] = []

    def __call__(self, name: str, media: tuple[Medium, ...]) -> tuple[Rendering, ...]:
        if (name, media) not in self._done:
            spec = self._setting.playbook.channels[name]
            self._done[name, media] = ()
            with self._guarded(name, "is left out"):
                renderings = kind_named(spec.kind).render(spec, self._message, media)
                self._done[name, media] = tuple(self._for_carriers(name, renderings))
        return self._done[name, media]

    def check(self, entry: Entry, live: Message) -> list[Problem]:
        spec = self._setting.playbook.channels[entry.channel]
        with self._guarded(entry.channel, "could not be checked"):
            return kind_named(spec.kind).check(spec, live, entry.media)
        return []

    @contextmanager
    def _guarded(self, name: str, consequence: str) -> Iterator[None]:
        try:
            yield
        except Exception as failure:
            said = f"{self._setting.playbook.channels[name].title} {consequence}. {report_defect(name, failure)}"
            self.defects.append(warning("channel-defect", "media", said))

    def _for_carriers(self, name: str, renderings: list[Rendering]) -> list[Rendering]:
        """A cancel or retraction goes to the destinations that had the warning, and to no others."""
        history = self._setting.history
        if not history or self._setting.kind not in TO_CARRIERS:
            return renderings
        had_it = {carried.destination for carried in history.carried if carried.channel == name}
        if had_it - {rendering.destination for rendering in renderings} and renderings:
            # A press release went on to the media list. Its correction cannot wait for an editor.
            spec = self._setting.playbook.channels[name]
            released = kind_named(spec.kind).release(spec, self._message, renderings[0], "")
            renderings = [*renderings, *filter(None, [released])]
        exact = [rendering for rendering in renderings if rendering.destination in had_it]
        # Where a destination has no counterpart, such as a post in a third language, all of the channel is told.
        return exact if had_it and len(exact) == len(had_it) else renderings


def _errors_first(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.level != "error"))
