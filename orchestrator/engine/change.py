"""One transaction on one incident: its rows, its events and its pages are committed together or not at all."""

import uuid
from collections.abc import Iterable
from functools import cache, cached_property, lru_cache, partial
from typing import Any, TypeVar, cast

from sqlalchemy import bindparam
from sqlalchemy.orm import class_mapper
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from channels.base import Official
from orchestrator.engine.core import TOCSIN, Claim, Engine, Ticket
from orchestrator.engine.on_call import AUDIENCES, QUIET_WAYS, reachable
from orchestrator.engine.withheld import Withheld
from orchestrator.store import timeline
from orchestrator.store.access import Account, official_named
from orchestrator.store.paging import Alarm
from orchestrator.store.rows import Row, insert_rows
from orchestrator.store.tables import (
    Chain,
    Delivery,
    Goal,
    IncidentRow,
    MessageRow,
    Page,
    PartnerRow,
    Purpose,
    Transport,
)
from orchestrator.store.timeline import Kind
from workflows.directory import PartnerAddress
from workflows.message import TEST_MARK, Message
from workflows.problems import Refusal, refusal
from workflows.prose import listed
from workflows.rendering import Rendering
from workflows.rules.blackout import Hold
from workflows.rules.paging import TROUBLE, Cause
from workflows.vocabulary import Medium, Mode

AnyRow = TypeVar("AnyRow", bound=Row)
_INCIDENT_OF = {table: select(table.incident_id).where(table.id == bindparam("id")) for table in (MessageRow, Delivery)}
_GOALS = select(Goal).where(Goal.message_id == bindparam("id"))
_ADDRESSES = select(PartnerRow.name, PartnerRow.sealed_address).where(col(PartnerRow.name).in_(bindparam("names")))

_VERDICTS = (Kind.APPROVED, Kind.RETURNED, Kind.VOIDED)


class Change:
    def __init__(self, engine: Engine, session: Session, chain: Chain, actor: str) -> None:
        self.engine = engine
        self._session = session
        self._new: list[Row] = []
        self.chain = chain
        self.actor = actor
        self.now = engine.clock()
        self.events: list[dict[str, Any]] = []
        self.due: list[tuple[Transport, Delivery]] = []
        """Transports that this change made due."""
        self.claims: list[Claim] = []
        self.tickets: list[Ticket] = []
        self.holds: dict[tuple[str, Medium | None], Hold | None] = {}
        """By message and medium. A change has one `now`, so each is worked out once."""
        self.renderings: dict[str, Rendering] = {}
        self._messages: dict[str, MessageRow] = {}
        self._rows: dict[tuple[type[Row], str], Row] = {}
        self._officials: dict[str, Official] = {}
        self._expected: set[str] = set()
        self._addresses: dict[str, str | None] = {}
        self._goals: dict[str, dict[Medium, Goal]] = {}

    @property
    def session(self) -> Session:
        """With the new rows in it, so that a query finds them."""
        self._session.add_all(self._new)
        self._new.clear()
        return self._session

    @property
    def stored(self) -> Session:
        """For a query that no new row bears on. It leaves those to the bulk insert, which is twice as quick."""
        return self._session

    def add(self, row: Row) -> None:
        """A new row. Where no query follows, as in a first launch, all are inserted in bulk at the end."""
        self._new.append(row)

    def finish(self) -> None:
        insert_rows(self._session.connection(), self._new)
        self._new.clear()
        # A launch waits for nothing. Its typed words were blanked as they came in, like all others.
        if self.actor != TOCSIN and not self.due and (spoken := [e for e in self.events if e["kind"] != "codes"]):
            withheld = Withheld(self._session, self.engine.keys)
            for event in spoken:
                withheld.out_of_event(event)
        timeline.append(self._session, self.chain, self.events, self.engine.keys)

    def expect_partners(self, deliveries: Iterable[Delivery]) -> None:
        """Their addresses are then read in one query, since a query for each would delay the launch."""
        self._expected |= {name for delivery in deliveries if (name := delivery.rendering.get("partner"))}

    def address_of(self, partner: str) -> PartnerAddress | None:
        if partner not in self._addresses:
            names = [partner, *self._expected]
            found = self._session.connection().execute(_ADDRESSES, {"names": names})
            self._addresses |= dict.fromkeys(names) | {row.name: row.sealed_address for row in found}
        try:
            sealed = self._addresses[partner]
            return PartnerAddress.model_validate_json(self.engine.keys.decrypt(sealed)) if sealed else None
        except Refusal:
            # Sealed under a lost key. That one delivery is refused for want of an address, and the rest go.
            return None

    @cached_property
    def incident(self) -> IncidentRow:
        return self.get(IncidentRow, self.chain.id)

    def get(self, table: type[AnyRow], key: str) -> AnyRow:
        if (table, key) not in self._rows:
            known = self.session.identity_map.get(self.session.identity_key(table, key))
            self._rows[table, key] = known or found(
                self._session.exec(_by_key(table), params={"key": key}).first(), key
            )
        return cast(AnyRow, self._rows[table, key])

    def row(self, message_id: str) -> MessageRow:
        if message_id not in self._messages:
            self._messages[message_id] = self.get(MessageRow, message_id)
        return self._messages[message_id]

    def keep(self, row: MessageRow) -> None:
        """Spare `row` a second query."""
        self._messages[row.id] = row

    def message(self, message_id: str) -> Message:
        return message_of(self.row(message_id))

    def rendering(self, delivery: Delivery) -> Rendering:
        if delivery.id not in self.renderings:
            self.renderings[delivery.id] = Rendering.model_validate(delivery.rendering)
        return self.renderings[delivery.id]

    def goals(self, message_id: str) -> dict[Medium, Goal]:
        if message_id not in self._goals:
            goals = self.session.exec(_GOALS, params={"id": message_id})
            self._goals[message_id] = {goal.medium: goal for goal in goals}
        return self._goals[message_id]

    def add_goals(self, message_id: str, goals: list[Goal]) -> None:
        self._new += goals
        self._goals[message_id] = {goal.medium: goal for goal in goals}

    def goals_of(self, delivery: Delivery) -> list[Goal]:
        return [self.goals(delivery.message_id)[medium] for medium in delivery.media]

    def is_live(self, goal: Goal) -> bool:
        """Its message is still to be sent on this medium."""
        return goal.replaced_at is None and self.now < (self.row(goal.message_id).expires_at or self.now)

    def official(self, name: str) -> Official:
        if name not in self._officials:
            self._officials[name] = official_named(self._session, name)
        return self._officials[name]

    def title(self, channel: str) -> str:
        spec = self.engine.playbook.channels.get(channel)
        return spec.title if spec else channel

    def titles(self, channels: Iterable[str]) -> str:
        """As a list in a sentence, with each once."""
        return listed(list(dict.fromkeys(map(self.title, channels))))

    def name(self, delivery: Delivery) -> str:
        return self.name_of(delivery.channel, delivery.destination)

    def name_of(self, channel: str, destination: str) -> str:
        title = self.title(channel)
        return title if destination.casefold() in title.casefold() else f"{title} ({destination})"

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

    def page(
        self,
        text: str,
        audience: str = "sdo",
        *,
        message_id: str | None = None,
        cause: Cause | None = TROUBLE,
        to_all: bool = False,
    ) -> None:
        """Call for someone's attention. The page is a row like any other, so a crash cannot lose it.

        With a `cause` it is urgent, and on a live site is repeated until it is acknowledged or the cause is over.
        News goes to the first who is on call, or `to_all` of them, and then by text to one who has only a phone.
        """
        if self.chain.id == timeline.SITE:
            mode, title = max(self.engine.outlets_by_mode, key=lambda mode: mode is Mode.LIVE), "Tocsin"
        else:
            mode, title = self.incident.mode, f"Tocsin: {self.incident.title}"[:200]
        addresses = self.engine.outlets(mode).pagers(audience) if mode in self.engine.outlets_by_mode else ()
        people = reachable(self.engine, audience) if mode is Mode.LIVE else []
        cause = None if audience == "sdo" and self._officer_is_here() else cause
        whom, paged = AUDIENCES[audience], bool(addresses or people)
        firsts = [(first, way) for first in people[:1] for way in first.addresses if way in QUIET_WAYS]
        firsts = [(person, way) for person in people for way in person.written_ways] if to_all else firsts
        said = f"Paging {whom}" if addresses or firsts or cause else f"For {whom}, on the console"
        said = f"{said}: {text}" if paged else f"No pager is set up for {whom}, so nobody was told: {text}"
        self.record(Kind.PAGE, said, message_id=message_id, audience=audience, paged=paged, urgent=bool(cause))

        console = self.engine.site.console_url
        # An approver is woken to read one message, which for a follow-up is not what the board shows.
        path = f"messages/{message_id}" if message_id and audience != "sdo" else f"incidents/{self.chain.id}"
        link = f"\n{console.rstrip('/')}/{path}" if console and self.chain.id != timeline.SITE else ""
        mark = "" if mode is Mode.LIVE else TEST_MARK
        # The shortest limit among paging services is 1,000. The board has the whole text.
        text = (text if len(text) <= 600 else f"{text[:600]}... See the board.").replace("\0", "")
        about: dict[str, Any] = {
            "chain_id": self.chain.id,
            "audience": audience,
            "due_at": self.now,
            "raised_at": self.now,
        }
        covers = []
        if cause and paged and mode is Mode.LIVE:
            covers.append(uuid.uuid4().hex)
            number, until, keys = self.chain.length + len(self.events), cause.until, list(cause.keys)
            alarm = partial(Alarm, id=covers[0], number=number, message_id=message_id, until=until, keys=keys)
            self.add(alarm(title=title, text=text, link=link, **about))
        purpose = Purpose.TROUBLE if cause else Purpose.NEWS
        page = partial(Page, mode=mode, purpose=purpose, covers=covers, title=mark + title, body=mark + text + link)
        for address in range(len(addresses)):
            self.add(page(id=uuid.uuid4().hex, address=address, **about))
        for person, way in firsts:
            self.add(page(id=uuid.uuid4().hex, address=0, person=person.key, way=way, **about))

    def _officer_is_here(self) -> bool:
        """It follows from an officer's own click, so one is awake and sees it. A verdict on a draft is not that."""
        if self.actor == TOCSIN or any(event["kind"] in _VERDICTS for event in self.events):
            return False
        account = self.session.get(Account, self.actor)
        return account is not None and "officer" in account.roles


def incident_of(engine: Engine, table: type[MessageRow] | type[Delivery], key: str) -> str:
    with engine.database.pool.connect() as connection:
        return found(connection.scalar(_INCIDENT_OF[table], {"id": key}), key)


Value = TypeVar("Value")


def found(row: Value | None, key: str) -> Value:
    if row is None:
        raise refusal("not-found", "id", f"There is nothing with the id `{key[:80]}`.")
    return row


@cache
def _by_key(table: type[Row]) -> SelectOfScalar[Any]:
    """Built once, since building a statement costs more than running it."""
    return select(table).where(class_mapper(table).primary_key[0] == bindparam("key"))


def message_of(row: MessageRow) -> Message:
    return _parsed(row.content)


@lru_cache(maxsize=32)
def _parsed(content: str) -> Message:
    return Message.model_validate_json(content)
