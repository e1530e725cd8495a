"""Keeping channels connected and signed in while the approver reads. An approval never waits for any of it."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select

from channels.base import OFTEN, SELDOM, Ahead, AnyChannel, Ended, report_defect
from orchestrator.engine import directory, drafts
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.redaction import blank
from orchestrator.store.readiness import PreflightRow
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from workflows.outcomes import Refused
from workflows.problems import Refusal
from workflows.rendering import Rendering
from workflows.rules.preflight import Forecast, Trouble, channels_ahead, forecast
from workflows.vocabulary import WAKING_MEDIA, Mode

log = logging.getLogger(__name__)

LOOK_EVERY = 0.5
RENEW_EVERY = timedelta(seconds=2)
KEPT_FOR = timedelta(minutes=20)
"""After submission. A draft that is forgotten must not keep calling on every service."""
CHECK_AGAIN, CHECK_SILENT_AGAIN = SELDOM, OFTEN
"""After a refusal, and after silence. Services lock an account whose wrong password keeps coming."""
STORE_EVERY = timedelta(seconds=10)
OVERDUE = timedelta(minutes=1)
"""A finding that has not been renewed by so long after its time is no longer shown."""
MOST_MESSAGES, MOST_SENDS = 5, 16
_NOT_ASKED = Trouble(silent=True, detail="")
"""Such as crews, who have only a sheet on the board. They are neither in trouble nor known to answer."""

Key = tuple[Mode, str]
SendsHere = Callable[[Mode, str, bool], bool]
"""Whether this process would send on that channel, urgently or not."""


@dataclass
class _Kept:
    channel: AnyChannel | None = None
    working: threading.Thread | None = None
    renew_at: datetime | None = None
    check_at: datetime | None = None
    refused: bool = False
    """Even keeping it ready was refused, so it is left alone until `check_at`."""
    flaw: str = ""
    """What its last check warned of."""
    stored: tuple[Trouble | None, str, datetime] | None = None


@dataclass
class Preflight:
    engine: Engine
    sends_here: SendsHere
    _kept: dict[Key, _Kept] = field(default_factory=dict)
    _read: dict[str, list[tuple[str, bool, tuple[Rendering, ...]]]] = field(default_factory=dict)

    def look(self) -> None:
        """Each channel has a thread of its own, so that one which hangs leaves the others ready."""
        wanted, now = self._wanted(), self.engine.clock()
        for key in {*wanted, *self._kept}:
            kept = self._kept.setdefault(key, _Kept())
            if kept.working and kept.working.is_alive():
                continue
            if key not in wanted:
                # Not at once, since another process may have approved it, and its sends are then on their way here.
                if kept.renew_at is None or abs(now - kept.renew_at) > RENEW_EVERY:
                    _let_go(self._kept.pop(key))
            elif kept.renew_at is None or not now < kept.renew_at <= now + RENEW_EVERY:
                kept.renew_at = now + RENEW_EVERY
                kept.working = threading.Thread(target=self._keep, args=(key, kept, wanted[key]), daemon=True)
                kept.working.start()

    def wait(self) -> None:
        for kept in list(self._kept.values()):
            if kept.working:
                kept.working.join()

    def _wanted(self) -> dict[Key, tuple[Rendering, ...]]:
        query = select(MessageRow.id, MessageRow.digest, IncidentRow.mode)
        query = query.join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
        query = query.where(MessageRow.status == Status.SUBMITTED)
        query = query.where(col(MessageRow.submitted_at) > self.engine.clock() - KEPT_FOR)
        wanted: dict[Key, tuple[Rendering, ...]] = {}
        read = {}
        with self.engine.database.read() as session:
            newest = query.order_by(col(MessageRow.submitted_at).desc()).limit(MOST_MESSAGES)
            for message_id, digest, word in session.exec(newest).all():
                mode = Mode(word)
                read[digest] = self._read[digest] if digest in self._read else _sends(session, message_id)
                for name, urgent, renderings in read[digest]:
                    if self.sends_here(mode, name, urgent):
                        wanted[mode, name] = (*wanted.get((mode, name), ()), *renderings)[:MOST_SENDS]
        self._read = read
        return wanted

    def _keep(self, key: Key, kept: _Kept, renderings: tuple[Rendering, ...]) -> None:
        (mode, name), now = key, self.engine.clock()
        try:
            outlets = self.engine.outlets(mode)
            if (channel := outlets.channel(name)) is not kept.channel:
                _let_go(kept)
                kept.channel, kept.check_at, kept.refused = channel, None, False
            partners = [one.partner for one in renderings if one.partner and mode is Mode.LIVE]
            entries = directory.entries(self.engine, partners) if partners else []
            ahead = Ahead(renderings, {one.partner.name: one.address for one in entries})
            asked, trouble = self._tried(kept, channel, ahead, now)
            if not asked:
                return
            trouble = trouble and Trouble(trouble.silent, blank(trouble.detail, outlets.secrets(name)))
            kept.flaw = blank(kept.flaw, outlets.secrets(name))
            trouble = trouble or (None if channel.answers_ahead else _NOT_ASKED)
        except Refusal as refused:
            trouble = Trouble(False, str(refused))
        except Exception as failure:
            trouble = Trouble(False, report_defect(name, failure))
        try:
            self._store(key, kept, trouble, now)
        except Exception:
            log.exception("What the pre-flight found could not be stored")

    def _tried(self, kept: _Kept, channel: AnyChannel, ahead: Ahead, now: datetime) -> tuple[bool, Trouble | None]:
        """Whether anything was found out just now, and the trouble if there is any."""
        due = kept.check_at is None or now >= kept.check_at
        if kept.refused and not due:
            return False, None
        try:
            channel.stay_ready(ahead)
        except Ended as ended:
            kept.refused = isinstance(ended.outcome, Refused)
            kept.check_at = now + CHECK_AGAIN if kept.refused else None
            return True, Trouble(not kept.refused, ended.outcome.detail)
        kept.refused = False
        if not due:
            return False, None
        kept.check_at = now + CHECK_AGAIN
        try:
            readings = channel.check_in(self.engine.playbook)
            errors = [one.detail for one in readings if one.level == "error"]
            kept.flaw = " ".join(one.detail for one in readings if one.level == "warning")
            trouble = Trouble(False, " ".join(errors)) if errors else None
        except Ended as ended:
            trouble = Trouble(not isinstance(ended.outcome, Refused), ended.outcome.detail)
        if trouble is None or trouble.silent:
            kept.check_at = now + (CHECK_SILENT_AGAIN if trouble else channel.check_every)
        return True, trouble

    def _store(self, key: Key, kept: _Kept, trouble: Trouble | None, at: datetime) -> None:
        flaw = "" if trouble else kept.flaw
        if kept.stored and kept.stored[:2] == (trouble, flaw) and at - kept.stored[2] < STORE_EVERY:
            return
        # Where another process has just added the row, its finding serves.
        with suppress(IntegrityError), self.engine.database.write() as session:
            if (row := session.get(PreflightRow, (key[0].value, key[1]))) is None:
                session.add(row := PreflightRow(mode=key[0].value, channel=key[1], at=at))
            row.silent, row.trouble, row.at = bool(trouble and trouble.silent), trouble.detail if trouble else "", at
            row.flaw = flaw
        kept.stored = trouble, flaw, at


@dataclass(frozen=True)
class Findings:
    troubles: list[Forecast]
    ready: list[str]
    """The titles of the channels that answer. One in neither list was not asked, or has not been heard from yet."""
    asked_at: dict[str, datetime] = field(default_factory=dict)
    """By title, for those in either list."""
    flaws: dict[str, str] = field(default_factory=dict)
    """By title, what is wrong with one that is ready all the same."""


def findings(engine: Engine, session: Session, proposal: Proposal) -> Findings:
    """For the approval page."""
    now, names = engine.clock(), channels_ahead(proposal.plan)
    rows = [
        row
        for row in session.exec(select(PreflightRow).where(PreflightRow.mode == proposal.message.mode.value))
        if row.channel in names
        and (row.trouble or not row.silent)
        and now - row.at < (CHECK_SILENT_AGAIN if row.silent else CHECK_AGAIN) + OVERDUE
    ]
    names |= {name for rungs in proposal.plan.ladders.values() for rung in rungs for name in rung.channels}
    titles = {name: spec.title if (spec := engine.playbook.channels.get(name)) else name for name in names}
    troubles = {row.channel: Trouble(row.silent, row.trouble) for row in rows if row.trouble}
    ready = sorted(titles[row.channel] for row in rows if not row.trouble)
    asked_at = dict(sorted((titles[row.channel], row.at) for row in rows))
    flaws = dict(sorted((titles[row.channel], row.flaw) for row in rows if row.flaw))
    return Findings(forecast(proposal.plan, troubles, titles), ready, asked_at, flaws)


def _sends(session: Session, message_id: str) -> list[tuple[str, bool, tuple[Rendering, ...]]]:
    try:
        proposal = drafts.proposal_of(session, message_id)
    except (Refusal, ValueError):
        # Withdrawn this moment, or unreadable. Neither may leave another message's channels cold.
        return []
    names = channels_ahead(proposal.plan)
    return [
        (parcel.entry.channel, bool(WAKING_MEDIA.intersection(parcel.entry.media)), parcel.renderings[:MOST_SENDS])
        for parcel in proposal.parcels
        if parcel.entry.channel in names
    ]


def _let_go(kept: _Kept) -> None:
    with suppress(Exception):
        if kept.channel:
            kept.channel.stay_ready(Ahead())
