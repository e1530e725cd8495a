"""The people of one incident. They act through the API, and write down what they did and what the board showed."""

import itertools
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import httpx
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from orchestrator.store.tables import Delivery, MessageRow
from orchestrator.wiring import real_time
from tests.chaos import plans
from tests.chaos.deployment import PATIENCE
from tests.judge import Act, Trouble, look_at
from tests.servers import wait_for
from workflows.rendering import Rendering
from workflows.vocabulary import State


@dataclass(frozen=True)
class Request:
    """An approval, as the officer saw it."""

    digest: str | None
    """None for a retraction, which is not read first."""
    asked: datetime
    answered: datetime


@dataclass
class Notes:
    number: int
    incident_id: str = ""
    approved: dict = field(default_factory=dict)
    """Each `Request`, by its message's id."""
    acts: list = field(default_factory=list)
    pauses: list = field(default_factory=list)
    looks: list = field(default_factory=list)
    done: Counter = field(default_factory=Counter)


class People:
    def __init__(self, deployment, timing, number, plan, chance):
        self.deployment, self.engine, self.timing = deployment, deployment.engine, timing
        self.plan, self.chance, self.notes = plan, chance, Notes(number)
        self._turns = itertools.count(number)
        self._updates = []

    def alert(self):
        form = plans.alert_form(self.notes.number, self.plan.media)
        draft = self._ask("incidents", {"mode": "live", "form": form})
        self.notes.incident_id = draft["incident_id"]
        submitted = self._ask(f"messages/{draft['id']}/submit")
        if self.plan.approved:
            self._approve(submitted)
        self.notes.done["alert" if self.plan.approved else "alert, never approved"] += 1

    def carry_on(self):
        if not self.plan.approved:
            return
        for change in self.plan.follow_ups:
            self._hesitate()
            self._work_the_board()
            self._follow_up(change)
            self.notes.done[change] += 1
        self._hesitate()
        if self._work_the_board().reach.get("wea", ("full",))[0] != "full" and self.plan.confirms:
            # By then dispatch may have been asked.
            time.sleep(self.timing.deadline)
            self._work_the_board()

    def _hesitate(self):
        # Mostly short, so that steps cross with sends that are still under way.
        time.sleep(self.timing.hesitation * self.chance.random() ** 2)

    def _follow_up(self, change):
        incident, asked = f"incidents/{self.notes.incident_id}", real_time()
        if change == "retraction":
            reply = self._ask(f"{incident}/retract", {"reason": "Sent by mistake."})
            self.notes.approved[reply["id"]] = Request(None, asked, real_time())
            return
        kind = "update" if change in plans.UPDATES else "cancel" if change == plans.WITHDRAWN else change
        draft = self._ask(f"{incident}/follow-ups", {"kind": kind})
        message = f"messages/{draft['id']}"
        if kind == "update":
            self._updates.append(change)
            self._ask(message, {"form": draft["form"] | plans.facts(self.notes.number, self._updates)}, "PUT")
        submitted = self._ask(f"{message}/submit")
        since = self._stored(MessageRow, draft["id"]).submitted_at
        self._hesitate()
        if change == plans.WITHDRAWN:
            until = real_time()
            # A repeat, after a lost reply, finds it discarded already.
            self._ask(f"{message}/discard", may_be_refused=True)
        else:
            self._approve(submitted)
            until = self._stored(MessageRow, draft["id"]).approved_at
        if kind == "cancel":
            self.notes.pauses.append(Trouble("pause", since, until))

    def _approve(self, message):
        asked = real_time()
        self._ask(f"messages/{message['id']}/approve", {key: message[key] for key in ("digest", "audience")})
        self.notes.approved[message["id"]] = Request(message["digest"], asked, real_time())

    def _work_the_board(self):
        for card in self._read(self._open_requests) if self.plan.confirms else ():
            steps = [step.key for step in Rendering.model_validate(card.rendering).steps_for(card.media)]
            # The card can close between the look and the click.
            if self._ask(f"deliveries/{card.id}/confirm", {"steps": steps}, may_be_refused=True):
                stored = self._stored(Delivery, card.id).steps
                at = max(datetime.fromisoformat(stored[key]["at"]) for key in steps)
                self.notes.acts.append(Act.on(card, at, "confirm"))
                self.notes.done[f"confirmation by {card.channel}"] += 1
        self.notes.looks.append(self._read(lambda _: look_at(self.engine, self.notes.incident_id, drawn=False)))
        return self.notes.looks[-1]

    def _open_requests(self, session):
        query = select(Delivery).filter_by(incident_id=self.notes.incident_id, state=State.AWAITING)
        return [card for card in session.exec(query.where(col(Delivery.relay))) if card.media]

    def _stored(self, table, key):
        return self._read(lambda session: session.get(table, key))

    def _read(self, reader):
        def read():
            with suppress(DBAPIError), self.engine.database.read() as session:
                return [reader(session)]

        return wait_for(read, "the database", PATIENCE, step=0.25)[0]

    def _ask(self, path, body=None, method="POST", may_be_refused=False):
        """As an officer would: on an error or no answer, ask again, at the other web process if there is one."""
        urls, client = self.deployment.urls, self.deployment.officer.client

        def ask():
            with suppress(httpx.HTTPError):
                reply = client.request(method, f"{urls[next(self._turns) % len(urls)]}/api/v1/{path}", json=body or {})
                return None if reply.is_server_error or reply.status_code == 429 else reply

        reply = wait_for(ask, f"an answer to {path}", PATIENCE, step=0.25)
        assert reply.is_success or (may_be_refused and reply.status_code == 409), f"{path}: {reply.text}"
        return reply.json() if reply.is_success else None
