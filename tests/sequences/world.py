"""One incident, as steps that take plain values, so that a sequence can be printed and played again.

A step that Tocsin refuses is counted and changes nothing, as when an officer clicks on a stale page.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import time, timedelta

from sqlmodel import col, select

from channels.stand_ins.faults import Fault
from orchestrator.engine import actions, drafts, follow_ups
from orchestrator.engine.approval import approve
from orchestrator.store.tables import Delivery, MessageRow, Status
from tests.judge import Act, Record, Trouble, approvals_since, judge, look_at
from tests.judge.record import FOREVER
from tests.sequences.forms import Facts
from tests.sequences.runner import Runner
from workflows.problems import Refusal
from workflows.rendering import Rendering
from workflows.vocabulary import Medium, MessageKind, State

UPDATES = (
    *("news", "sound again", "new action", "wider", "longer", "more certain"),
    *("narrower", "shorter", "phone words"),
)
NOTICES = ("all-clear", "cancel")
LASTS = timedelta(minutes=30)
AFTERMATH = timedelta(minutes=3)


@dataclass
class Draft:
    row: MessageRow
    facts: Facts
    pause: Trouble | None = None


class World:
    def __init__(self, benches):
        self.benches, self.script, self.met = benches, [], Counter()
        self.approvals, self.acts, self.troubles, self.looks, self.drafts = [], [], [], [], []
        self.confirmed, self.serial = {}, 1
        self.raised = None

    def do(self, step, *arguments):
        self.script.append((step, *arguments))
        if step != "open":
            self.runner.tick()
        try:
            done = getattr(self, step)(*arguments) is not False
        except Refusal as refused:
            if step == "open":
                raise
            self.met[f"{step}, refused: {refused.problems[0].rule}"] += 1
        else:
            self.met[step] += done
        self.runner.run(timedelta(0))

    def try_to(self, step, *arguments):
        """An exception fails this sequence, and does not end the run."""
        if self.raised is None:
            try:
                self.do(step, *arguments)
            except Exception as failure:
                self.raised = failure

    def open(self, playbook, at, media, action="leave"):
        """Open an incident and submit its alert."""
        self.bench, self.facts = self.benches[playbook], Facts(playbook, action)
        self.engine, self.clock = self.bench.engine, self.bench.clock
        self.runner = Runner(self.bench, self.troubles, self.met)
        start = time.fromisoformat(at)
        overnight = action == "boil" and not time(7) <= start < time(22)
        lasts = LASTS + timedelta(hours=(7 - start.hour) % 24 if overnight else 0)
        row = self.bench.begin(start, self.facts.form(1) | {"media": media, "duration": f"{lasts.seconds}s"})
        self.incident, self.drafts = row.incident_id, [Draft(row, self.facts)]
        self.media = [Medium(name) for name in media.split(", ")]

    def wait(self, seconds):
        self.runner.run(timedelta(seconds=seconds))
        self.look()

    def look(self):
        if self.approvals:
            self.runner.tick()
            self.looks.append(look_at(self.engine, self.incident, drawn=self.bench.sockets))

    def draft(self, change):
        """Open a follow-up, and leave it unsubmitted."""
        if not self.approvals:
            return False
        self.serial += 1
        facts, changes = self.facts.after(change), {}
        if change in UPDATES:
            changes = facts.form(self.serial)
            left = self._warning().expires - self.clock()
            if change in ("longer", "shorter"):
                length = left + timedelta(minutes=10) if change == "longer" else left * 0.6
                changes["duration"] = f"{max(int(length.total_seconds()), 60)}s"
            if change == "sound again":
                changes["sound_again"] = "The fire chief says that people are not leaving."
        kind = MessageKind.UPDATE if change in UPDATES else MessageKind(change)
        row = follow_ups.open_follow_up(self.engine, self.incident, kind, "officer", changes)
        self.drafts.append(Draft(row, facts))
        self.met[f"drafted: {change}"] += 1
        return True

    def submit(self, index=-1):
        if not (draft := self._draft(Status.DRAFT, index)):
            return False
        draft.row = drafts.submit(self.engine, draft.row.id, "officer")
        if draft.row.kind is MessageKind.CANCEL:
            draft.pause = Trouble("pause", self.clock())
            self.troubles.append(draft.pause)
        return True

    def edit(self, index=-1):
        if not (draft := self._draft(Status.SUBMITTED, index)):
            return False
        self.serial += 1
        form = draft.row.form | {"more_info": f"https://alerts.example.org/{self.serial}"}
        draft.row = drafts.save_draft(self.engine, draft.row.id, form, "officer")
        return self._resume(draft)

    def send_back(self, index=-1):
        if not (draft := self._draft(Status.SUBMITTED, index)):
            return False
        drafts.send_back(self.engine, draft.row.id, "approver", "Check the street.")
        return self._reread(draft)

    def discard(self, index=-1):
        if not self.approvals or not (draft := self._draft(Status.SUBMITTED, index)):
            return False
        drafts.discard(self.engine, draft.row.id, "officer")
        self.drafts.remove(draft)
        return self._resume(draft)

    def approve(self, index=-1, override=False):
        if not (draft := self._draft(Status.SUBMITTED, index)):
            return False
        reason = "This cannot wait for the morning." if override else ""
        try:
            approve(self.engine, draft.row.id, draft.row.digest, "approver", override_reason=reason)
        except Refusal:
            self._reread(draft)
            raise
        self.drafts.remove(draft)
        self._resume(draft)
        self.facts = draft.facts
        self._approved(override)
        return True

    def retract(self, wrong_place=False):
        if not self.approvals:
            return False
        follow_ups.retract(self.engine, self.incident, "officer", "Sent by mistake.", wrong_place=wrong_place)
        self._approved(override=False)
        return True

    def confirm(self, index, steps="all"):
        """`steps` is all of them, or one: the `first` that proves a medium, or one that proves `nothing`."""
        if not (card := self._card(index, lambda one: one.relay and one.started_at and one.media)):
            return False
        offered = Rendering.model_validate(card.rendering).steps_for(card.media)
        done = self.confirmed.get(card.id, set())
        chosen = [step for step in offered if step.key not in done]
        if steps != "all":
            chosen = [step for step in chosen if bool(step.reaches) == (steps == "first")][:1]
        if not chosen:
            return False
        actions.confirm(self.engine, card.id, "officer", [step.key for step in chosen])
        done = self.confirmed[card.id] = done | {step.key for step in chosen}
        proven = {step.reaches for step in offered if step.key in done}
        if all(step.key in done for step in offered):
            proven |= set(card.media)
        return self._acted(card, "confirm", proven - {None})

    def undo(self, index):
        if not (card := self._card(index, lambda one: one.id in self.confirmed)):
            return False
        actions.undo(self.engine, card.id, "officer", "I clicked on the wrong card.")
        del self.confirmed[card.id]
        return self._acted(card, "undo")

    def refuse(self, index):
        if not (card := self._card(index, lambda one: one.relay and one.state is State.AWAITING and one.media)):
            return False
        actions.report_refused(self.engine, card.id, "officer", "They cannot.")
        return self._acted(card, "refuse")

    def assign(self, index):
        if not (card := self._card(index, lambda one: "task" in one.rendering["data"] and one.state is State.AWAITING)):
            return False
        actions.assign(self.engine, card.id, "officer", "Engine 4")
        return self._acted(card, "assign")

    def stand_down(self, index):
        if not (card := self._card(index, lambda one: one.to_stand_down)):
            return False
        actions.stood_down(self.engine, card.id, "officer")
        return self._acted(card, "stand down", card.to_stand_down)

    def retry(self, index):
        if not (card := self._card(index, lambda one: one.state in ("due", "failed", "paused"))):
            return False
        actions.retry_now(self.engine, card.id, "officer")
        return self._acted(card, "retry")

    def release(self, index):
        if not (card := self._card(index, lambda one: one.state is State.HELD)):
            return False
        actions.release_hold(self.engine, card.id, "officer", "People must know tonight.")
        return self._acted(card, "release")

    def backup(self, index):
        open_states = ("due", "sending", "awaiting", "unknown")
        if not (card := self._card(index, lambda one: one.media and one.state in open_states)):
            return False
        actions.start_backup(self.engine, card.message_id, card.media[:1], "officer")
        return self._acted(card, "backup", card.media[:1])

    def fault(self, channel, fault, seconds=None):
        """Break a receiver, for that long or until it is mended. A number picks among the incident's channels."""
        channel, outlets = self._channel(channel), self.bench.outlets
        self.mend(channel)
        trouble = Trouble(fault, self.clock(), channel=channel)
        self.troubles.append(trouble)
        outlets.set_fault(channel, Fault(fault))
        if seconds:
            outlets.stage.agenda.add(self.clock() + timedelta(seconds=seconds), lambda: self._mend(trouble))
        self.met[f"fault: {fault}"] += 1

    def mend(self, channel=None):
        for trouble in self.troubles:
            if trouble.kind in list(Fault) and channel in (None, trouble.channel):
                self._mend(trouble)

    def aim(self, channel, mishap, downtime=0):
        """Set what befalls that channel's next attempt."""
        self.runner.aimed[self._channel(channel)] = mishap, timedelta(seconds=downtime)

    def restart(self, downtime):
        self.runner.restart(timedelta(seconds=downtime))

    def finish(self, mended=True):
        """Let everything run out, and judge. Without `mended`, the faults last until the end."""
        self.runner.aimed.clear()
        self.wait(130)
        if mended:
            self.mend()
        if self.approvals:
            expires = self.approvals[-1].message.expires
            self.runner.run(max(expires - self.clock(), timedelta(0)) + AFTERMATH)
            self.look()
        with self.engine.database.read() as session:
            references = dict(session.exec(select(Delivery.id, Delivery.message_id)).all())
        self.record = Record(
            self.bench.playbook,
            self.approvals,
            self.bench.received(),
            self.acts,
            self.troubles,
            self.looks,
            self.clock(),
            references,
        )
        self.mend()
        self.verdict = judge(self.record)

    def _warning(self):
        return next(one.message for one in reversed(self.approvals) if one.message.warns)

    def _approved(self, override):
        new = approvals_since(self.engine, self.incident, len(self.approvals), self.clock(), override)
        self.approvals += new
        for approval in new:
            self.met[f"approved: {approval.message.kind}"] += not approval.silent
        # A cancel that was written before this message can no longer be approved, and so holds nothing back.
        for draft in self.drafts if new else ():
            self._resume(draft)

    def _reread(self, draft):
        with self.engine.database.read() as session:
            draft.row = session.get(MessageRow, draft.row.id)
        return draft.row.status is Status.SUBMITTED or self._resume(draft)

    def _resume(self, draft):
        if draft.pause:
            draft.pause.end, draft.pause = self.clock(), None
        return True

    def _draft(self, status, index):
        fit = [draft for draft in self.drafts if draft.row.status is status]
        return fit[index % len(fit)] if fit else None

    def _card(self, index, fits):
        """One of the cards that fit, with the latest message's first. It only says where to click."""
        query = select(Delivery).where(col(Delivery.state) != State.STANDBY)
        with self.engine.database.read() as session:
            cards = [card for card in session.exec(query) if fits(card)]
        numbers = {approval.id: number for number, approval in enumerate(self.approvals)}
        cards.sort(
            key=lambda card: (-numbers[card.message_id], card.position, card.destination, card.media, not card.retried)
        )
        return cards[index % len(cards)] if cards else None

    def _acted(self, card, kind, media=None):
        self.acts.append(Act.on(card, self.clock(), kind, media))
        if kind in ("confirm", "undo"):
            self.look()
        return True

    def _channel(self, choice):
        if isinstance(choice, str):
            return choice
        playbook = self.bench.playbook
        ladders = [playbook.ladders[medium] for medium in self.media]
        # Twice as likely on a first rung, since a fault on a backup that never starts tries nothing.
        rungs = [ladder[0] for ladder in ladders] + [rung for ladder in ladders for rung in ladder]
        names = [name for rung in rungs for name in rung] + ["pager"]
        return names[choice % len(names)]

    def _mend(self, trouble):
        if trouble.end == FOREVER:
            trouble.end = self.bench.outlets.stage.clock()
            self.bench.outlets.set_fault(trouble.channel, None)


def play(benches, script):
    world = World(benches)
    for step in script:
        world.do(*step)
    return world
