"""Work for people: each task is a printable sheet that stays on the board until someone confirms it."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from channels.base import Job
from channels.formats.paper import AreaMap, Banner, Block, Fields, PageBreak, Text
from channels.relays.assignments import ASSIGNMENTS, Assignment, Orders
from channels.relays.base import Relay, rendering_of
from channels.relays.crew_safety import unsafe_outdoors
from channels.relays.phrases import area_rows, nature
from channels.relays.settings import RelaySettings
from channels.relays.sheet import Part, kind_line, opening, part
from channels.relays.signs import Sign, check_sign
from channels.stand_ins.relay import InboxStandIn
from workflows.geography.area import Area
from workflows.message import Message, full_time
from workflows.outcomes import Accepted, Outcome
from workflows.playbook import ChannelSpec
from workflows.problems import Problem
from workflows.prose import sentence
from workflows.reading.fields import as_list, one_of
from workflows.rendering import DONE, Rendering, Step
from workflows.vocabulary import Frozen, Medium

COMMAND = "incident command"


class TaskOptions(Frozen):
    tasks: Annotated[tuple[Annotated[str, one_of(ASSIGNMENTS)], ...], BeforeValidator(as_list), Field(min_length=1)]
    sign: Sign = Sign()


class Task(Relay[RelaySettings, TaskOptions]):
    Settings = RelaySettings
    Options = TaskOptions
    stand_in = InboxStandIn
    media = frozenset(Medium)
    needs_settings = False

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        options = cls.options(spec)
        misfits = check_sign(message, options.sign) if "signs" in options.tasks else []
        return misfits + super().check(spec, message, media)

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        options = cls.options(spec)
        renderings = []
        for name in dict.fromkeys(options.tasks):
            assignment = ASSIGNMENTS[name]
            if assignment.on_foot and unsafe_outdoors(message):
                continue
            orders = assignment.orders(message, options.sign)
            zones = tuple(dict.fromkeys(message.area.zones)) if assignment.by_zone else ()
            whole = () if zones and message.area.from_zones else (None,)
            renderings += [_rendering(message, media, name, assignment, orders, zone) for zone in (*zones, *whole)]
        return renderings

    @classmethod
    def is_stop_gap(cls, spec: ChannelSpec, medium: Medium) -> bool:
        return all(ASSIGNMENTS[name].medium != medium for name in cls.options(spec).tasks)

    def put_on_board(self, job: Job) -> Outcome:
        return Accepted("It is on the board, for the duty officer to assign.")


def _rendering(
    message: Message, media: tuple[Medium, ...], name: str, assignment: Assignment, orders: Orders, zone: str | None
) -> Rendering:
    destination = f"{assignment.title}: {zone}" if zone else assignment.title
    where = _where(message.area, zone, assignment.by_zone)
    until = full_time(message.local(message.expires))
    # Crews are asked at the door when it ends, and the expiry is not that time.
    facts = [
        ("Where", where),
        ("Until", f"further notice. This task lapses at {until}" if message.until_further_notice else until),
    ]
    if assignment.by_zone and not (zone and message.area.from_zones):
        facts += area_rows(message.area)
    script = [kind_line(message), f"Where: {where}\n{orders.how}", orders.words]
    if assignment.medium is Medium.FIELD:
        # Command decides where crews can safely go, so it hears of the hazard before the work.
        hazard = _hazard(message)
        top, *history = opening(message, f"To {COMMAND}: {destination}")
        start = [top, part(Banner(hazard, 15)), *history]
        title, to = f"{nature(message)} - {destination}, for {COMMAND}", COMMAND
        script.insert(0, f"Call {COMMAND} and say:\n{hazard}")
    else:
        start, title, to = opening(message, destination), f"{destination} - {message.hazard}", ""
        facts.insert(0, ("Event", nature(message)))
    others = message.area.zones if assignment.by_zone and not zone else ()
    mapped = assignment.medium in (Medium.FIELD, Medium.SIRENS)
    blocks = _with_map(orders.blocks, zone, others) if mapped else orders.blocks
    work = part(Fields([*facts, ("Assigned to", "")]), Text(orders.how, 13, bold=True), *blocks)
    rendering = rendering_of(
        message,
        media,
        destination=destination,
        to=to,
        title=title,
        parts=[*start, Part(slot="stamp"), work],
        steps=(Step(key=DONE.key, label=assignment.done),),
        script="\n\n".join(filter(None, script)),
        zone=zone,
        data={"task": name, **orders.data},
    )
    return rendering.model_copy(update={"wakes": orders.wakes})


def _with_map(blocks: list[Block], zone: str | None, others: tuple[str, ...]) -> list[Block]:
    """What follows a page break is for the public, so the crew's map comes before it."""
    end = blocks.index(PageBreak()) if PageBreak() in blocks else len(blocks)
    area_map = AreaMap(f"Map of {zone}" if zone else "Map of the area", zone or "", for_crew=True, apart_from=others)
    return [*blocks[:end], area_map, *blocks[end:]]


def _hazard(message: Message) -> str:
    if not message.warns or message.is_test:
        return sentence(nature(message))
    indoors = "\nPeople are told to stay in. Send nobody door to door." if unsafe_outdoors(message) else ""
    return f"HAZARD: {sentence(message.hazard)}{indoors}"


def _where(area: Area, zone: str | None, by_zone: bool) -> str:
    if zone:
        return f"All of {zone}" if area.from_zones else f"The part of {zone} that is inside: {area.description}"
    if by_zone and area.zones:
        return f"{area.description}, apart from these zones, which have their own sheets: {', '.join(area.zones)}"
    return area.description
