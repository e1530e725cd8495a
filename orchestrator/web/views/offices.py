"""A request as the other office's page shows it: in parts, with each text that must be retyped set apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlmodel import col, select

from channels.base import Official
from channels.formats.paper import Block, Fields, Heading, Table, Text, Ticks
from channels.relays.base import Relay
from channels.relays.requests import READ_ALOUD
from channels.relays.settings import DutyOfficer
from channels.relays.sheet import SendTime, Sheet
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Event, MessageRow
from orchestrator.store.timeline import Kind
from orchestrator.web.views.deliveries import Detail, channel_of, job_of
from workflows.message import Message

_TO_ENTER = ("Text for ", "Text to read ", "Audio for ", "Coding and area")
"""How the heading begins over what an office puts into its own software."""
_SHAPES = ("Polygon ", "Circle ")
_SHORTEST = 25


@dataclass(frozen=True)
class Copy:
    """Words that must be taken over exactly."""

    label: str
    text: str
    is_shape: bool = False
    kind: str = "copy"


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block | Copy]


@dataclass(frozen=True)
class OfficePage:
    message: Message
    latest: Message
    """Of its incident."""
    officer: Official
    desk: DutyOfficer
    orders: Sequence[Section]
    """What is asked, with the cautions that must be read before any text."""
    texts: Sequence[Section]
    particulars: Sequence[Block | Copy]
    undone: Event | None
    """The taking back of its confirmation, unless another has been given since."""

    @property
    def phones(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (self.officer.phone, self.desk.phone))))


def office_page(engine: Engine, detail: Detail) -> OfficePage:
    line, message = detail.line, message_of(detail.row)
    job, channel = job_of(engine, detail.row, line), channel_of(engine, detail.incident.mode, line.delivery.channel)
    if isinstance(channel, Relay) and line.has_sheet:
        blocks = channel.copy(job)
    elif line.has_sheet:
        blocks = Sheet.model_validate(line.rendering.data["sheet"]).blocks(line.rendering.steps, SendTime.of(job))
    else:
        blocks = [Text(detail.text)]
    with engine.database.read() as session:
        latest = session.get_one(MessageRow, detail.incident.latest_id or detail.row.id)
        acts = select(Event).filter_by(chain_id=detail.incident.id, delivery_id=line.delivery.id)
        acts = acts.where(col(Event.kind).in_([Kind.CONFIRMED, Kind.UNDONE])).order_by(col(Event.number).desc())
        last = session.exec(acts.limit(1)).first()
    orders, texts, particulars = _sorted(blocks, message)
    if paste := line.rendering.data.get("paste") or line.rendering.data.get("multi"):
        shown = (block.text for part in texts for block in part.blocks if isinstance(block, Copy))
        texts = texts if paste in shown else [*texts, Section("Text to paste", [Copy("", paste)])]
    return OfficePage(
        message=message,
        latest=message_of(latest),
        officer=replace(job.official, name=job.official.name or job.officer),
        desk=channel.settings.duty_officer if isinstance(channel, Relay) else DutyOfficer(),
        orders=orders,
        texts=texts,
        particulars=particulars,
        undone=last if last and last.kind == Kind.UNDONE else None,
    )


def sheet_for(engine: Engine, detail: Detail) -> bytes | None:
    channel = channel_of(engine, detail.incident.mode, detail.line.delivery.channel)
    if isinstance(channel, Relay) and detail.line.has_sheet:
        return channel.printed_copy(job_of(engine, detail.row, detail.line))
    return None


def _sorted(blocks: Sequence[Block], message: Message) -> tuple[list[Section], list[Section], list[Block | Copy]]:
    """The sheet's own order is kept, except that its tables of particulars go last."""
    own = [words for texts in message.texts.values() for _, words in texts if len(words) >= _SHORTEST]
    orders, texts, particulars = list[Section](), list[Section](), list[Block | Copy]()
    for heading, under in _by_heading(blocks):
        parts = [part for block in under for part in _set_apart(block, heading, own)]
        facts = [part for part in parts if isinstance(part, Table) or (isinstance(part, Fields) and _is_routine(part))]
        if heading.startswith(_TO_ENTER) or (orders and any(isinstance(part, Copy) for part in parts)):
            texts.append(Section(heading, parts))
            continue
        orders.append(Section(heading, [part for part in parts if part not in facts]))
        particulars += facts
    return orders, texts, particulars


def _is_routine(fields: Fields) -> bool:
    """What became of an earlier request, and where a crew is to go, are part of the order."""
    return not any(label.startswith(("Earlier", "BACKUP", "Where", "Type of")) for label, _ in fields.rows)


def _by_heading(blocks: Sequence[Block]) -> Iterator[tuple[str, list[Block]]]:
    heading, under = "", list[Block]()
    for block in blocks:
        if isinstance(block, Heading):
            if heading or under:
                yield heading, under
            heading, under = block.text, []
        elif not _is_for_paper(block):
            under.append(block)
    yield heading, under


def _is_for_paper(block: Block) -> bool:
    """Pointers to the next page, and the table of steps, which the page has as check boxes."""
    if isinstance(block, Ticks):
        return all(words.startswith("READ TEXT") for _, words in block.items)
    return isinstance(block, Table) and tuple(block.head[:2]) == ("Task", "Date/time completed")


def _set_apart(block: Block, heading: str, own: Sequence[str]) -> Iterator[Block | Copy]:
    def quotes(text: str) -> bool:
        return any(words in text for words in own)

    if isinstance(block, Text) and not block.bold and (block.size >= READ_ALOUD or quotes(block.text)):
        yield Copy("", block.text)
    elif isinstance(block, Fields):
        rows = [(label, value) for label, value in block.rows if value]
        exact = [row for row in rows if heading.startswith(("Text for ", "Audio for ")) or row[0].startswith(_SHAPES)]
        if rest := [row for row in rows if row not in exact]:
            yield Fields(rest)
        for label, value in exact:
            is_shape = label.startswith(_SHAPES)
            yield Copy(label, " ".join(value.split()) if is_shape else value, is_shape)
    else:
        yield block
