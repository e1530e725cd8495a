"""The record, sorted into who was told what and when. The rules ask their questions of this."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tests.judge import design, reading
from tests.judge.design import BROADCAST, CORRECTION, NEW_WARNING, WAKING
from tests.judge.record import FOREVER
from workflows.vocabulary import Medium, MessageKind

GOT, ASKED, CONFIRMED = "got", "was asked for", "confirmed"
LOSES_REPLIES = ("lost-reply", "slow", "crash")
WEBHOOK_REPEATS_FOR = timedelta(minutes=5)
LOSES_REQUESTS = ("hang", "crash")


@dataclass(frozen=True)
class Arrival:
    """A receipt, known for one approved rendering."""

    at: datetime
    number: int
    channel: str
    rendering: object
    media: frozenset
    reading: object
    first: bool
    """False for a request's fax after its email, and for any further copy."""


@dataclass(frozen=True)
class Word:
    """A machine got it, a person was asked to pass it on, or a person confirmed having done so."""

    at: datetime
    how: str
    number: int
    medium: Medium
    channel: str
    rendering: object
    stop_gap: bool
    until: datetime = FOREVER
    """When a confirmation was taken back, or a request was refused or stood down."""

    @property
    def place(self):
        return self.channel, self.rendering.destination

    @property
    def audience(self):
        return self.medium if self.medium in BROADCAST and not self.stop_gap else self.place

    @property
    def told(self):
        return self.how != ASKED

    def stands(self, at):
        return self.at <= at < self.until


class Story:
    def __init__(self, record, verdict):
        self.record, self.approvals = record, record.approvals
        self.messages = [approval.message for approval in record.approvals]
        self.numbers = {approval.id: number for number, approval in enumerate(record.approvals)}
        self.changes = [self._change(number) for number in range(len(self.messages))]
        self.pages = [item for item in record.received if item.channel == "pager"]
        self.arrivals = []
        for item in sorted(record.received, key=lambda item: item.at):
            if item.channel != "pager":
                arrival = self._recognize(reading.read(item))
                said = f"{item.channel} got what nobody had approved {self.when(item.at)}: {item.summary[:80]!r}"
                verdict.check("words", arrival, said)
                self.arrivals += [arrival] if arrival else []
        self.words = sorted([*self._received(), *self._confirmed()], key=lambda word: word.at)

    def when(self, at):
        return f"at {(at - self.approvals[0].at).total_seconds():+.0f} s" if self.approvals else f"at {at}"

    def name(self, number):
        return f"the {self.messages[number].kind} (message {number + 1})"

    def tell(self, word):
        where = "/".join(word.place)
        return f"{where} {word.how} {self.name(word.number)} on {word.medium} {self.when(word.at)}"

    def kind(self, channel):
        return self.record.playbook.channels[channel].kind

    def is_stop_gap(self, channel, medium):
        return self.kind(channel) == "task" and channel not in self.record.playbook.ladders[medium][0]

    def renderings(self, number, channel, medium):
        parcels = self.approvals[number].proposal.parcels
        mine = (parcel for parcel in parcels if parcel.entry.channel == channel and medium in parcel.entry.media)
        return list({one.destination: one for parcel in mine for one in parcel.renderings}.values())

    def ladder(self, number, medium):
        return self.approvals[number].proposal.plan.ladders.get(medium, ())

    def concerns(self, number, medium):
        """Whether the follow-up table sends this message to this medium."""
        message, change = self.messages[number], self.changes[number]
        used = any(medium in earlier.media for earlier in self.messages[:number])
        if self.approvals[number].silent:
            return False
        if not used:
            return medium in message.media
        if not message.warns or change == NEW_WARNING or self.approvals[number].reason:
            return True
        if medium in (Medium.WEA, Medium.FEED) and change == CORRECTION:
            return True
        return medium in message.media and medium not in WAKING

    def audience_for(self, number, word):
        """As that message must address them. Each sender can cancel only its own alert, so each is an audience."""
        if word.audience is not word.medium or self.messages[number].kind is not MessageKind.CANCEL:
            return word.audience
        names = [name for rung in self.ladder(number, word.medium) for name in rung.channels]
        routes = [name for name in names if not self.is_stop_gap(name, word.medium)]
        return word.channel if word.channel in routes or not routes else routes[0], None

    def sounds(self, word):
        silent = self.messages[word.number].kind is MessageKind.CANCEL and word.medium in BROADCAST
        return word.medium in WAKING and word.rendering.wakes and not silent

    def hold(self, number, medium, at, may=False):
        """Until when a sound must wait, or with `may`, until when it can be kept waiting."""
        message, blackout = self.messages[number], self.record.playbook.blackout
        released = [
            self.numbers[act.message_id] for act in self.acts("release") if medium in act.media and act.at <= at
        ]
        if number in released or (not may and any(earlier < number for earlier in released)):
            return None
        if message.send_at and at < message.send_at:
            return self.hold(number, medium, message.send_at, may) or message.send_at
        # A follow-up inherits an override. A notice may, and need not.
        heirs = self.approvals[: number + 1] if message.warns or not may else [self.approvals[number]]
        if medium not in blackout.media or any(one.override or one.message.blackout_override for one in heirs):
            return None
        morning = design.morning_after(message, blackout, at)
        audible_cancel = may and message.kind is MessageKind.CANCEL and medium not in BROADCAST
        return morning if morning and (audible_cancel or design.held_at_night(message, blackout, morning)) else None

    def acts(self, *kinds):
        return [act for act in self.record.acts if act.kind in kinds]

    def troubles(self, channel, kinds, start, end):
        return [
            trouble
            for trouble in self.record.troubles
            if trouble.channel in (None, channel) and (not kinds or trouble.kind in kinds)
            if trouble.start <= end and start <= trouble.end
        ]

    def reply_lost(self, channel, at):
        return bool(self.troubles(channel, LOSES_REPLIES, at - self.record.slack, at) or self._slow(channel, at))

    def left_before(self, channel, at, moment):
        """Whether what arrived at `at` can have been claimed before `moment`."""
        record = self.record
        stalled = self.troubles(channel, ["stall"], moment, moment)
        late = at - moment <= record.settling and (stalled or self._slow(channel, at))
        return bool(late) or timedelta(0) <= at - moment < record.slack

    def paged(self, start, end, *about):
        """Whether a page in that time names one of those media or channels."""
        channels = self.record.playbook.channels
        names = [name.label if isinstance(name, Medium) else channels[name].title for name in about]
        return any(start <= page.at <= end and any(name in page.summary for name in names) for page in self.pages)

    def could_page(self, at):
        """Whether Tocsin and the pager were both well for long enough after `at`."""
        return self.longest_well("pager", at, self.record.end, ("pause",)) >= 2 * self.record.retrying

    def longest_well(self, channel, start, end, ignoring=(), also=()):
        """The longest stretch with no trouble on the channel, and outside the spans in `also`."""
        spans = [(one.start, one.end) for one in self.troubles(channel, (), start, end) if one.kind not in ignoring]
        longest, since = timedelta(0), start
        for began, ended in sorted([*spans, *also, (end, end)]):
            longest, since = max(longest, min(began, end) - since), max(since, ended)
        return longest

    def _slow(self, channel, at):
        return self.troubles(channel, ["slow"], at - self.record.settling, at)

    def _change(self, number):
        warnings = [message for message in self.messages[: number + 1] if message.warns]
        return design.difference(*warnings[-2:]) if number and self.messages[number].warns else NEW_WARNING

    def _recognize(self, read):
        item, found = read.item, []
        kind = self.kind(item.channel)
        for number, approval in enumerate(self.approvals):
            parcels = [parcel for parcel in approval.proposal.parcels if parcel.entry.channel == item.channel]
            for parcel in parcels if approval.at <= item.at else ():
                media = reading.asked_for(read, kind, parcel.entry.media)
                found += [
                    Arrival(item.at, number, item.channel, rendering, frozenset(media), read, first=True)
                    for rendering in parcel.renderings
                    if media <= {medium for one in parcels for medium in one.entry.media}
                    if reading.says(read, kind, rendering, approval.message, media)
                ]
        if not found:
            return None
        named = self.numbers.get(self.record.references.get(read.reference))
        best = max(found, key=lambda one: (one.number == named, one.number))
        if kind == "task":
            # One sheet can be approved twice: as a medium of its own, and as another's stop-gap.
            best = replace(best, media=frozenset().union(*(one.media for one in found if one.number == best.number)))
        again = read.reference and any(
            (one.channel, one.reading.reference) == (item.channel, read.reference) for one in self.arrivals
        )
        return replace(best, first=not again)

    def _received(self):
        for one in (one for one in self.arrivals if one.first):
            for medium in sorted(one.media):
                word = self._word(one.at, ASKED if one.rendering.relay else GOT, one, medium)
                ends = [
                    max(act.at, one.at)
                    for act in self.acts("refuse", "stand down")
                    if (act.channel, act.destination) == word.place
                    # A call can outrun the email that it is about.
                    if act.at >= one.at or self.left_before(one.channel, one.at, act.at)
                    if self.numbers[act.message_id] == one.number
                    # A sheet does not say which of its media it is for, so crews who refuse it refuse it for all.
                    if medium in act.media or (act.kind == "refuse" and self.kind(one.channel) == "task")
                ]
                # Written word with nothing ticked ends a request too.
                ends += [
                    new.at for new in self.arrivals if new.channel == one.channel and new.at > one.at and not new.media
                ]
                yield replace(word, until=min(ends, default=FOREVER)) if word.how == ASKED else word

    def _confirmed(self):
        for act in self.acts("confirm"):
            card = (act.message_id, act.channel, act.destination)
            undone = (
                undo.at
                for undo in self.acts("undo")
                if (undo.message_id, undo.channel, undo.destination) == card and undo.at > act.at
                if set(undo.media) & set(act.media)
            )
            number, until = self.numbers[act.message_id], min(undone, default=FOREVER)
            for medium in act.media:
                renderings = self.renderings(number, act.channel, medium)
                for rendering in (one for one in renderings if one.destination == act.destination):
                    stop_gap = self.is_stop_gap(act.channel, medium)
                    yield Word(act.at, CONFIRMED, number, medium, act.channel, rendering, stop_gap, until)

    def _word(self, at, how, arrival, medium):
        channel = arrival.channel
        return Word(at, how, arrival.number, medium, channel, arrival.rendering, self.is_stop_gap(channel, medium))
