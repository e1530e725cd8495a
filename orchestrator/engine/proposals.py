"""A proposal: a message with its plan and every rendering. It is what an approver approves, by its digest."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic import Field

from channels.formats import eas
from channels.registry import kind_named
from orchestrator.engine import companions
from orchestrator.engine.on_air import eas_route
from orchestrator.engine.renderer import Renderer
from workflows.directory import Partner
from workflows.geography.area import Zone
from workflows.geography.atlas import NO_MAP, Atlas
from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, errors_in, warning
from workflows.reading.documents import validate
from workflows.rendering import Rendering
from workflows.rules import authority, follow_up_media, follow_up_routes, follow_ups, planner, public_tests
from workflows.rules.area_checks import check_annexed
from workflows.rules.audiences import NOTICES
from workflows.rules.follow_up_media import Shape
from workflows.rules.follow_ups import History, Proviso
from workflows.rules.locate import locate
from workflows.rules.odd_characters import check_characters
from workflows.rules.opposite_orders import check_opposite_orders
from workflows.rules.planner import Entry, Plan
from workflows.vocabulary import Frozen, Medium, MessageKind, Mode, in_order
from workflows.wording import lifting
from workflows.wording.agreement import advice_on
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits
from workflows.wording.notice_words import says_another_stands
from workflows.wording.phrasebook import Phrasebook

OTHER_ENDED = "These words say that another warning still stands, and it has ended. Discard this, and begin again."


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
    """Only in proposals of the first release. The engine now finds a barred carrier's substitute when it sends."""
    provisos: dict[Medium, Proviso] = Field(default_factory=dict)
    silence: "Proposal | None" = None
    """For an all-clear: the Cancel that stops the warning on phones while the all-clear's own sound cannot go."""
    rest: "Proposal | None" = None
    """For an all-clear that lifts some zones: the update that keeps the warning in force for the others."""
    rest_form: dict[str, Any] = Field(default_factory=dict)
    recall: "Proposal | None" = None
    """For an ending, or word of a smaller area: the silent Cancel that stops it once another warning makes it false."""
    alone: "Proposal | None" = None
    """For an ending: itself as it must read once another warning has ended there, or begun."""
    playbook: str = ""
    """The fingerprint of the playbook that it was checked against."""

    @property
    def ok(self) -> bool:
        return not errors_in(self.problems)


@lru_cache(maxsize=4)
def parsed(body: str) -> Proposal:
    """Kept, since the page that shows a proposal comes just before its approval, and a long list's batches after."""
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
    zones: Sequence[Zone] = ()
    partners: tuple[Partner, ...] = ()
    kind: MessageKind = MessageKind.ALERT
    history: History | None = None
    phrasebook: Phrasebook | None = None
    """Left out, it is the bundled one."""
    link: str = ""
    """The incident's public page."""
    lift: Message | None = None
    """The all-clear that this update goes with."""
    others: Mapping[str, Message] = field(default_factory=dict)
    """The warnings that other incidents have in force, by name."""
    about_another: bool = False
    """It tells those outside another incident's narrowed area that the warning stands inside."""
    atlas: Callable[[], Atlas] = field(default=lambda: NO_MAP)
    """Opened only for an annexed area."""


def fingerprint(playbook: Playbook) -> str:
    return digest_of(playbook.model_dump_json())


def stop_gaps_in(playbook: Playbook, channels: Mapping[Medium, Iterable[str]]) -> set[tuple[str, Medium]]:
    """Those of each medium's channels that are only stop-gaps for it."""
    found = set()
    for medium, names in channels.items():
        for spec in (playbook.channels[name] for name in names if name in playbook.channels):
            # A kind that cannot be loaded fails when it is claimed, which starts the backup.
            with suppress(Exception):
                found |= {(spec.name, medium)} if kind_named(spec.kind).is_stop_gap(spec, medium) else set()
    return found


def propose(form: Mapping[str, Any], setting: Setting) -> Proposal:
    """Apply the live rules to a form. Raises `Refusal` only where it cannot be read as an incident at all."""
    proposal = _proposed(form, setting)
    message = proposal.message
    # A lift's Cancel would stop the warning beside it too.
    if message.lifts or (message.warns and not setting.about_another):
        return proposal
    history, playbook = setting.history, setting.playbook
    silence = companions.silence_before(message, history, playbook, setting.now, setting.others) if history else None
    ready = {
        "silence": _silent(silence, setting),
        "recall": _silent(companions.recall_of(message, proposal.plan), replace(setting, others={})),
        "alone": _alone(form, proposal, setting),
    }
    return proposal.model_copy(update=ready)


def _proposed(form: Mapping[str, Any], setting: Setting, *, another_stands: bool = False) -> Proposal:
    playbook, history = setting.playbook, setting.history
    incident = validate(Incident, form)
    message, problems, shape = _shaped(incident, setting, history) if history else _first(incident, setting)
    others = {} if message.warns else setting.others
    standing = [name for name, other in others.items() if follow_ups.stands_over(other, message.area)]
    if standing or another_stands:
        message = message.model_copy(update={"another_stands": True})

    routing = planner.route(message, playbook)
    named = {medium: [name for rung in ladder for name in rung] for medium, ladder in routing.ladders.items()}
    stop_gaps = stop_gaps_in(playbook, named) | stop_gaps_in(playbook, history.channels if history else {})
    if history:
        routing = follow_up_routes.routing_of(setting.kind, routing, history, stop_gaps)
    render = Renderer(message, playbook)
    usable = {
        name: any(rendering.relay for rendering in renderings)
        for name, media in routing.media_by_channel().items()
        if name in setting.channels and (renderings := render(name, media))
    }
    plan = render.in_separate_posts(planner.plan(message, playbook, routing, usable, setting.now, stop_gaps))
    if history and setting.kind in NOTICES:
        plan = follow_up_routes.as_it_stands(plan, history, stop_gaps)
    parcels = tuple(Parcel(entry=entry, renderings=render(entry.channel, entry.media)) for entry in plan.entries)

    live = message.model_copy(update={"mode": Mode.LIVE})
    problems += [*authority.check_event(live, playbook), *planner.check_plan(live, plan, setting.now)]
    problems += public_tests.check_public_test(live, playbook)
    if live.warns:
        problems += _remit(incident, live, problems, setting)
    if shape.new_warning:
        problems += authority.check_checklist(incident, live, playbook)
    problems += check_limits(live, playbook)
    problems += check_characters(live, history.messages if history else ())
    for entry in plan.entries:
        problems += render.check(entry, live)
    problems += render.defects
    if live.warns:
        problems += check_opposite_orders(live, setting.others)
        problems += advice_on(incident, live, history.messages if history else ())
    else:
        problems[:0] = _other_warnings(message, standing)
    if Medium.EAS in live.media:
        problems += eas.advise(live, eas_event(live, plan, playbook), eas_route(live, plan, playbook))
    proposal = Proposal(
        message=message,
        plan=plan,
        parcels=parcels,
        problems=_errors_first(problems),
        provisos=shape.provisos,
        playbook=fingerprint(playbook),
    )
    return _with_rest(proposal, incident, setting, history) if history and message.lifts else proposal


def eas_event(message: Message, plan: Plan, playbook: Playbook) -> str:
    """The code that stations will air, which a state's relay may fix whatever the message's own."""
    first = [name for rung in plan.ladders.get(Medium.EAS, ())[:1] for name in rung.channels]
    fixed = next((playbook.channels[name].options.get("activation") for name in first), None)
    return str(fixed).upper() if fixed and message.event != "ADR" and not message.is_test else message.event


def _other_warnings(notice: Message, names: Sequence[str]) -> list[Problem]:
    """One that stands is no error here: the officer may know better, and nothing may stop a retraction."""
    if not names:
        return [error("other-warning-ended", "area", OTHER_ENDED)] if says_another_stands(notice) else []
    said = f"Another warning is in force over some or all of this area: {'; '.join(names)}."
    if says_another_stands(notice):
        said += " These words say so, and give no advice on going back."
        said += "" if notice.lifts else " If it ends, Tocsin takes that word back by itself."
    else:
        said += " People may take these words for its end too. Say that it stands, or discard this and begin again."
    return [warning("other-warning-stands", "area", said)]


def _remit(incident: Incident, message: Message, found: Sequence[Problem], setting: Setting) -> list[Problem]:
    """Judged on the officer's own shape: ground that Tocsin added to fit IPAWS is no fault of theirs."""
    rules, playbook = {problem.rule for problem in found}, setting.playbook
    area = locate(incident.area, "", playbook, setting.zones) if "area-simplified" in rules else message.area
    problems = list(authority.check_area(message.model_copy(update={"area": area}), playbook))
    if setting.about_another or "area-large" in rules:
        # It goes where an earlier warning went, or the same fault has been named in full.
        return [problem for problem in problems if problem.rule != "polygon-spills"]
    if area.annexed and not problems:
        problems += check_annexed(area, playbook, setting.atlas().towns())
    return problems


def _first(incident: Incident, setting: Setting) -> tuple[Message, list[Problem], Shape]:
    return *_compose(incident, setting, setting.now), Shape({}, [], new_warning=True)


def _compose(
    incident: Incident, setting: Setting, now: datetime, expires: datetime | None = None
) -> tuple[Message, list[Problem]]:
    return compose(
        incident,
        setting.playbook,
        setting.mode,
        now,
        setting.zones,
        () if setting.history and setting.kind in NOTICES else setting.partners,
        setting.kind,
        expires,
        phrasebook=setting.phrasebook,
        link=setting.link,
        earlier=setting.history.messages if setting.history else (),
    )


def _shaped(incident: Incident, setting: Setting, history: History) -> tuple[Message, list[Problem], Shape]:
    """A follow-up's area and words are fitted for every medium used so far, whichever of them it goes to."""
    everywhere = {"media": in_order([*incident.media, *history.media])}

    def composed(changes: Mapping[str, Any], now: datetime, expires: datetime) -> tuple[Message, list[Problem]]:
        return _compose(incident.model_copy(update={**changes, **everywhere}), setting, now, expires)

    message, problems = composed({}, setting.now, history.latest.expires)
    if message.send_at and message.send_at <= setting.now:
        # An inherited schedule may have passed while this was written.
        incident = incident.model_copy(update={"send_at": None})
        message, problems = composed({}, setting.now, history.latest.expires)
    elif message.send_at and (setting.kind in NOTICES or (history.latest.send_at or setting.now) <= setting.now):
        problems.append(error("schedule", "send_at", "A follow-up cannot be scheduled. Take the time out."))
    if setting.kind is MessageKind.UPDATE:
        problems += _template_kept(incident, message, setting, history)
    if setting.lift:
        shape = _in_time(follow_up_media.shape_of_rest(message, setting.lift, history), message, setting)
    elif setting.kind is MessageKind.UPDATE:
        # Worded as at the time of what it is compared with, so that a new day alone changes no word.
        # A template fits its sentences around the link, which is no reason to sound phones either.
        link = {"more_info": history.on_phones.more_info} if incident.template else {}
        then = incident.model_copy(update={"duration": None, "until": None, "send_at": None, **link, **everywhere})
        alike, _ = _compose(then, replace(setting, link=""), history.on_phones.issued, message.expires)
        shape = follow_up_media.shape_of_update(alike, incident.media, history)
    else:
        shape = follow_up_media.shape_of_notice(setting.kind, incident.media, history)
    if shape.changes.keys() - {"media"}:
        message, _ = composed(shape.changes, setting.now, history.latest.expires)

    # Whoever was told is told again, whatever has changed in the directory or the zones.
    media = shape.changes.get("media", in_order(incident.media))
    told = {partner.name: partner for sent in (*history.messages, message) for partner in sent.partners}
    changes = {"media": media, "partners": tuple(told.values()) if Medium.PARTNERS in media else ()}
    if setting.kind in NOTICES and not message.lifts:
        owed = history.owed_an_all_clear if setting.kind is MessageKind.ALL_CLEAR else history.messages
        zones = tuple(dict.fromkeys(zone for sent in owed for zone in sent.area.zones))
        from_zones = all(sent.area.from_zones for sent in owed)
        changes["area"] = message.area.model_copy(update={"zones": zones, "from_zones": from_zones})
    return message.model_copy(update=changes), problems + shape.problems, shape


def _template_kept(incident: Incident, update: Message, setting: Setting, history: History) -> list[Problem]:
    warned = (setting.lift and lifting.warning_that_stays(setting.lift.lifts, history)) or history.in_force
    form = history.forms[history.messages.index(warned)] if history.forms else {}
    return follow_ups.check_template_kept(update, warned, own_event=bool(incident.event or form.get("event")))


def _in_time(shape: Shape, rest: Message, setting: Setting) -> Shape:
    """Without the media that the blackout would hold past the expiry, when they stop by themselves."""
    shaped = rest.model_copy(update=shape.changes)
    holds = {medium: planner.hold_on(shaped, medium, setting.playbook, setting.now) for medium in shaped.media}
    media = tuple(medium for medium, hold in holds.items() if not hold or hold.until < rest.expires)
    return replace(shape, changes=shape.changes | {"media": media or shaped.media})


def _with_rest(lift: Proposal, incident: Incident, setting: Setting, history: History) -> Proposal:
    problems = [*lift.problems, *lifting.check_lift(incident, history, setting.playbook, setting.now)]
    zones, stays = lift.message.lifts, lifting.warning_that_stays(lift.message.lifts, history)
    if stays is None or not history.forms:
        return lift.model_copy(update={"problems": _errors_first(problems)})
    if history.latest.expires <= setting.now:
        said = "The warning has expired, so it cannot stay in force for the other zones. Extend it first."
        return lift.model_copy(update={"problems": _errors_first([*problems, error("expired", "lifts", said)])})
    before = history.forms[history.messages.index(stays)]
    form = lifting.rest_form(zones, before, history, setting.now) or {}
    rest = propose(form, replace(setting, kind=MessageKind.UPDATE, lift=lift.message))
    problems.append(companions.notice_of_rest(rest.message, rest.provisos))
    problems += lifting.check_rest(before, form, (*zones, stays.location))
    problems += companions.problems_of_rest(rest.message, rest.problems, stays)
    return lift.model_copy(update={"problems": _errors_first(problems), "rest": rest, "rest_form": form})


def _alone(form: Mapping[str, Any], ending: Proposal, setting: Setting) -> Proposal | None:
    if ending.message.warns or setting.history is None:
        return None
    other = companions.alone_form(form, ending.message, setting.history, setting.playbook, setting.now, setting.others)
    if other is None:
        return None
    alone = _proposed(other, replace(setting, others={}), another_stands=not ending.message.another_stands)
    if ending.ok and any(problem.rule != "other-warning-ended" for problem in errors_in(alone.problems)):
        return None
    return alone.model_copy(update={"problems": ()})


def _silent(wanted: companions.SilentCancel | None, setting: Setting) -> Proposal | None:
    """A Cancel with no copies and no stop-gaps: crews and newsrooms have nothing that repeats."""
    if wanted is None:
        return None
    cancel = _proposed(wanted.form, replace(setting, kind=MessageKind.CANCEL, history=wanted.stops))
    by_hand = {name for name, _ in stop_gaps_in(setting.playbook, {Medium.WEA: setting.playbook.channels})}
    parcels = tuple(parcel for parcel in cancel.parcels if parcel.entry.media and parcel.entry.channel not in by_hand)
    plan = cancel.plan.model_copy(update={"entries": tuple(parcel.entry for parcel in parcels)})
    return cancel.model_copy(update={"plan": plan, "parcels": parcels, "problems": ()})


def _errors_first(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.level != "error"))
