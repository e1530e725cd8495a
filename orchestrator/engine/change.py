"""One transaction on one incident: its rows, its events and its pages are committed together or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from sqlmodel import Session, SQLModel, select

from orchestrator import timeline
from orchestrator.engine.core import TOCSIN, Claim, Engine, Ticket
from orchestrator.store.tables import Chain, Delivery, Goal, IncidentRow, MessageRow, Page, Transport
from orchestrator.timeline import Kind
from workflows.message import TEST_MARK, Message
from workflows.problems import refusal
from workflows.vocabulary import Medium, Mode

Row = TypeVar("Row", bound=SQLModel)

AUDIENCES = {"sdo": "the duty officer", "approvers": "the approvers", "alternates": "the alternate approvers"}


class Change:
    def __init__(self, engine: Engine, session: Session, chain: Chain, actor: str) -> None:
        self.engine = engine
        self.session = session
        self.chain = chain
        self.actor = actor
        self.now = engine.clock()
        self.events: list[dict[str, Any]] = []
        self.due: list[tuple[Transport, Delivery]] = []
        """Transports that this change made due."""
        self.claims: list[Claim] = []
        self.tickets: list[Ticket] = []
        self._messages: dict[str, MessageRow] = {}
        self._goals: dict[str, dict[Medium, Goal]] = {}

    @cached_property
    def incident(self) -> IncidentRow:
        return self.get(IncidentRow, self.chain.id)

    def get(self, table: type[Row], key: str) -> Row:
        return found(self.session.get(table, key), key)

    def row(self, message_id: str) -> MessageRow:
        if message_id not in self._messages:
            self._messages[message_id] = self.get(MessageRow, message_id)
        return self._messages[message_id]

    def message(self, message_id: str) -> Message:
        return message_of(self.row(message_id))

    def goals(self, message_id: str) -> dict[Medium, Goal]:
        if message_id not in self._goals:
            goals = self.session.exec(select(Goal).where(Goal.message_id == message_id))
            self._goals[message_id] = {goal.medium: goal for goal in goals}
        return self._goals[message_id]

    def add_goals(self, message_id: str, goals: list[Goal]) -> None:
        self.session.add_all(goals)
        self._goals[message_id] = {goal.medium: goal for goal in goals}

    def title(self, channel: str) -> str:
        spec = self.engine.playbook.channels.get(channel)
        return spec.title if spec else channel

    def name(self, delivery: Delivery) -> str:
        title = self.title(delivery.channel)
        return title if delivery.destination.casefold() in title.casefold() else f"{title} ({delivery.destination})"

    def record(
        self, kind: str, text: str, *, message_id: str | None = None, channel: str | None = None, **data: Any
    ) -> None:
        """`data` takes JSON values only."""
        event = {"at": self.now, "kind": str(kind), "text": text.replace("\0", ""), "actor": self.actor, "data": data}
        self.events.append(event | {"channel": channel, "message_id": message_id, "delivery_id": None})

    def record_on(self, delivery: Delivery, kind: str, text: str, **data: Any) -> None:
        data |= {"state": delivery.state.value, "media": [medium.value for medium in delivery.media]}
        self.record(kind, text, message_id=delivery.message_id, channel=delivery.channel, **data)
        self.events[-1]["delivery_id"] = delivery.id

    def page(self, text: str, audience: str = "sdo", *, message_id: str | None = None) -> None:
        """Call for someone's attention. The page is a row like any other, so a crash cannot lose it."""
        if self.chain.id == timeline.SITE:
            mode, title = max(self.engine.outlets_by_mode, key=lambda mode: mode is Mode.LIVE), "Tocsin"
        else:
            mode, title = self.incident.mode, f"Tocsin: {self.incident.title}"[:200]
        addresses = self.engine.outlets(mode).pagers(audience) if mode in self.engine.outlets_by_mode else ()
        console = self.engine.site.console_url
        link = (
            f"\n{console.rstrip('/')}/incidents/{self.chain.id}" if console and self.chain.id != timeline.SITE else ""
        )
        mark = "" if mode is Mode.LIVE else TEST_MARK
        for address in range(len(addresses)):
            self.session.add(
                Page(
                    id=uuid.uuid4().hex,
                    chain_id=self.chain.id,
                    mode=mode,
                    audience=audience,
                    address=address,
                    title=mark + title,
                    # The shortest limit among paging services is 1,000. The board has the whole text.
                    body=mark + (text if len(text) <= 600 else f"{text[:600]}... See the board.") + link,
                    due_at=self.now,
                )
            )
        whom = AUDIENCES[audience]
        said = f"Paging {whom}: {text}" if addresses else f"No pager is set up for {whom}, so nobody was told: {text}"
        self.record(Kind.PAGE, said, message_id=message_id, audience=audience, paged=bool(addresses))


@contextmanager
def changing(engine: Engine, chain_id: str, actor: str = TOCSIN, *, create: bool = False) -> Iterator[Change]:
    """Lock an incident (or `timeline.SITE`), change it, commit, and only then ring the runner."""
    # Claiming is itself a change, so that module imports this one.
    from orchestrator.engine.claims import claim_what_fits

    with engine.database.write(chain_id) as session:
        chain = session.get(Chain, chain_id, with_for_update=True)
        if chain is None and create:
            session.add(chain := Chain(id=chain_id))
        change = Change(engine, session, found(chain, chain_id), actor)
        yield change
        claim_what_fits(change)
        timeline.append(session, change.chain, change.events, engine.keys)
    engine.runner.start(change.claims)
    engine.runner.ring(change.tickets)


def audit(engine: Engine, actor: str, kind: str, text: str, **data: Any) -> None:
    """Record something on the site's own timeline."""
    with changing(engine, timeline.SITE, actor) as change:
        change.record(kind, text, **data)


def incident_of(engine: Engine, table: type[MessageRow] | type[Delivery], key: str) -> str:
    with engine.database.read() as session:
        return found(session.exec(select(table.incident_id).where(table.id == key)).first(), key)


Value = TypeVar("Value")


def found(row: Value | None, key: str) -> Value:
    if row is None:
        raise refusal("not-found", "id", f"There is nothing with the id `{key[:80]}`.")
    return row


def message_of(row: MessageRow) -> Message:
    return _parsed(row.content)


@lru_cache(maxsize=32)
def _parsed(content: str) -> Message:
    return Message.model_validate_json(content)
