"""What must arrive, and who must be paged when it does not."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tests.judge import reach
from tests.judge.design import BROADCAST, CORRECTION, WAKING
from tests.judge.story import ASKED, LOSES_REQUESTS, WEBHOOK_REPEATS_FOR
from workflows.vocabulary import Medium, MessageKind

IPAWS_REPEATS_FOR = timedelta(minutes=4)
MAIL_REPEATS_FOR = timedelta(minutes=10)


@dataclass(frozen=True)
class Debt:
    """One route owes one message to one audience, from `start` to `end`."""

    rule: str
    number: int
    medium: Medium
    channel: str
    destination: str | None
    """None for any."""
    start: datetime
    end: datetime
    overtaken: bool
    others: timedelta = timedelta(0)
    """The time that the ladder's other routes may keep it waiting."""
    timely: bool = False
    """What arrives after `end` is no use."""


def messages(story, verdict):
    for number, message in enumerate(story.messages):
        for medium in sorted({medium for earlier in story.messages[: number + 1] for medium in earlier.media}):
            if story.concerns(number, medium):
                for debt in (_of_warning if message.warns else _of_notice)(story, verdict, number, medium):
                    _collect(story, verdict, debt)


def _window(story, number, medium):
    """From the approval to the expiry, or until a later message takes over."""
    later = range(number + 1, len(story.messages))
    takeovers = [story.approvals[one].at for one in later if story.concerns(one, medium)]
    expiries = [story.messages[one].expires for one in later if story.messages[one].warns]
    end = min(story.messages[number].expires, *expiries, story.record.end)
    return story.approvals[number].at, min([end, *takeovers]), any(at < end for at in takeovers)


def _of_warning(story, verdict, number, medium):
    start, end, overtaken = _window(story, number, medium)
    had = any(word.medium is medium and word.number < number for word in story.words)
    rule, ladder = "told again" if had else "warned", story.ladder(number, medium)
    if had:
        verdict.check(rule, ladder, f"{story.name(number)} changes the warning on {medium}, and has no route there")
    routes = [(name, rung) for rung in ladder for name in rung.channels if not story.is_stop_gap(name, medium)]
    for name, own in routes:
        others = sum((rung.deadline for rung in ladder if rung is not own and _is_route(story, rung, medium)), _NO_TIME)
        if medium in BROADCAST:
            yield Debt(rule, number, medium, name, None, start, end, overtaken, others)
        elif own is ladder[0]:
            for one in (one for one in story.renderings(number, name, medium) if not one.night_only):
                left = min(_left_out(story, number, medium, name, one.destination), default=end)
                yield Debt(rule, number, medium, name, one.destination, start, min(end, left), overtaken or left < end)
    if len(routes) == sum(len(rung.channels) for rung in ladder[:-1]) > 0:
        wait = sum((rung.deadline for rung in ladder[:-1]), _NO_TIME)
        for name in ladder[-1].channels:
            if story.is_stop_gap(name, medium):
                yield Debt("backup", number, medium, name, None, start, end, overtaken, wait)
    yield from _of_stale_requests(story, number, medium, start, end, overtaken)


def _left_out(story, number, medium, channel, destination):
    """When a narrower area took this zone out of the warning."""
    for later in range(number + 1, len(story.messages)):
        kept = {one.destination for one in story.renderings(later, channel, medium)}
        if story.changes[later] == CORRECTION and kept and destination not in kept:
            yield story.approvals[later].at


def _of_stale_requests(story, number, medium, start, end, overtaken):
    """An office that could still act on the older words must hear of the newer."""
    earlier = [word for word in story.words if word.medium is medium and word.number < number]
    for word in {word.channel: word for word in earlier if word.how == ASKED}.values():
        answered = any(one.told and one.place == word.place and one.medium is medium for one in story.words)
        answered |= any(one.channel == word.channel and word.number < one.number < number for one in story.arrivals)
        stale = story.messages[word.number].warns and not answered and word.until >= end
        if stale and medium in WAKING and _is_office(story, word.channel):
            last = min(end, story.messages[word.number].expires)
            if start < last:
                yield Debt("told again", number, None, word.channel, None, max(start, word.at), last, overtaken)


def _of_notice(story, verdict, number, medium):
    start, end, overtaken = _window(story, number, medium)
    ladder = story.ladder(number, medium)
    for audience, word in reach.had_warning(story, number, medium, end, surely=True).items():
        since = max(start, word.at)
        if audience is medium:
            routes = [rung for rung in ladder if _is_route(story, rung, medium)]
            verdict.check("told again", routes, f"{story.tell(word)}, and {story.name(number)} has no route there")
            for own in routes:
                others = sum((rung.deadline for rung in routes if rung is not own), _NO_TIME)
                for name in (name for name in own.channels if not story.is_stop_gap(name, medium)):
                    yield Debt("told again", number, medium, name, None, since, end, overtaken, others)
        else:
            channel, destination = audience
            named = {one.destination for one in story.renderings(number, channel, medium)}
            # Those who had only the night's email can be told by any form.
            exact = destination in named and word.rendering.wakes
            yield Debt("told again", number, medium, channel, destination if exact else None, since, end, overtaken)
    if medium is Medium.WEA and story.messages[number].kind is MessageKind.ALL_CLEAR:
        yield from _of_silence(story, number, start, end, overtaken)
    yield from _of_stale_requests(story, number, medium, start, end, overtaken)


def _of_silence(story, number, start, end, overtaken):
    """While an all-clear's sound is held, each sender of the WEA is owed a Cancel."""
    held = _holds(story, Debt("", number, Medium.WEA, "", None, start, end, overtaken))
    cancel = next(one for one, message in enumerate(story.messages) if not message.warns)
    for since, until in held:
        if any(
            word.told and (word.medium, word.number) == (Medium.WEA, number) and word.at < until for word in story.words
        ):
            continue
        for audience, word in reach.had_warning(story, cancel, Medium.WEA, until, surely=True).items():
            if not word.stop_gap:
                channel = word.channel if audience is Medium.WEA else audience[0]
                last = min(until, end, story.messages[cancel].expires)
                yield Debt(
                    "told again", cancel, Medium.WEA, channel, None, max(since, word.at), last, overtaken, timely=True
                )


def _collect(story, verdict, debt):
    record, medium = story.record, debt.medium
    mine = [one for one in story.arrivals if one.channel == debt.channel and one.number >= debt.number]
    mine = [one for one in mine if one.at < debt.end or not debt.timely]
    arrived = any(
        debt.destination in (None, one.rendering.destination) and (medium is None or medium in one.media)
        for one in mine
    )
    # A confirmation by phone is as good as an arrival, and for as long as it stands no other route is owed.
    settled = [
        (word.at, word.until)
        for word in story.words
        if word.told and word.number >= debt.number and _settles(story, word, debt)
        if word.at < debt.end or not debt.timely
    ]
    if arrived or any(until > record.end for _, until in settled):
        verdict.check(debt.rule, True, "")
        return

    blocked = settled + _holds(story, debt)
    patience = record.retrying * (2 if medium in WAKING else 3) + record.settling + debt.others
    well = story.longest_well(debt.channel, debt.start, debt.end, _ignored(story, debt), blocked) >= patience
    refused, doubted = _refused(story, debt), _in_doubt(story, debt)
    where = "/".join(filter(None, (debt.channel, debt.destination)))
    said = f"{where} never got {story.name(debt.number)} for {medium or 'the request that it holds'}"
    verdict.check(
        debt.rule,
        False,
        said,
        nothing_to_cancel=_nothing_to_cancel(story, debt),
        overtaken=not well and debt.overtaken,
        never_well=not well,
        refused=refused,
        in_doubt=doubted,
    )
    if well and medium and (since := refused or doubted) and not _nothing_to_cancel(story, debt):
        paged = story.paged(since, record.end, medium, debt.channel)
        verdict.check("paged", paged or not story.could_page(debt.end - patience), f"{said}, and nobody was paged")


def _settles(story, word, debt):
    if debt.medium is None:
        return word.channel == debt.channel
    if word.medium is not debt.medium:
        return False
    if debt.rule == "backup":
        return True
    if word.channel == debt.channel:
        return debt.destination in (None, word.rendering.destination)
    return story.audience_for(word.number, word) is debt.medium and not story.is_stop_gap(debt.channel, debt.medium)


def _ignored(story, debt):
    return () if story.messages[debt.number].warns else ("pause",)


def _holds(story, debt):
    """The spans in which it may be held: one that covers its start, and one that begins later."""
    message, start = story.messages[debt.number], story.record.playbook.blackout.start
    dusk = message.local(debt.start).replace(hour=start.hour, minute=start.minute, second=0, microsecond=0)
    # One sheet can stand for several media, and waits with them.
    sheet = debt.channel and story.kind(debt.channel) == "task"
    media = _shared(story, debt) if sheet else [debt.medium] if debt.medium else WAKING
    return [
        (at, until)
        for at in {debt.start, max(dusk, debt.start)}
        for medium in media
        if (until := story.hold(debt.number, medium, at, may=True))
    ]


def _refused(story, debt):
    """Since when the route may have refused it, unless the officer has tried again since it was mended."""
    for act in story.acts("refuse"):
        if (story.numbers[act.message_id], act.channel) == (debt.number, debt.channel):
            return act.at
    # A notice goes at once to those who may have had the warning, though it is owed only once they surely had.
    for trouble in story.troubles(debt.channel, ["refuse"], story.approvals[debt.number].at, debt.end):
        again = [
            act
            for act in story.acts("retry")
            if (story.numbers[act.message_id], act.channel) == (debt.number, debt.channel) and act.at > trouble.end
            if debt.destination in (None, act.destination) and debt.medium in act.media
        ]
        if not again or story.longest_well(debt.channel, again[-1].at, debt.end) < 4 * story.record.retrying:
            return max(trouble.start, debt.start)
    return None


def _in_doubt(story, debt):
    """Since when a request may have been lost, where no look-up can show that, with no chance to repeat it."""
    kind = story.kind(debt.channel)
    if kind in ("everbridge", "mastodon", "x", "facebook", "bluesky", "wordpress", "alert-page"):
        return None
    window = {"ipaws": IPAWS_REPEATS_FOR, "partners": WEBHOOK_REPEATS_FOR}.get(kind, MAIL_REPEATS_FOR)
    wait = story.record.retrying * (1 if debt.medium in WAKING else 2)
    for trouble in story.troubles(debt.channel, LOSES_REQUESTS, debt.start, debt.end):
        since = max(trouble.start, debt.start)
        until = min(since + window, debt.end)
        held = [span for medium in _shared(story, debt) for span in _holds(story, replace(debt, medium=medium))]
        no_chance = story.longest_well(debt.channel, since, until, also=held) <= wait
        if no_chance or _moved_on(story, debt, until):
            return since
    return None


def _shared(story, debt):
    """The media that can be in one request."""
    return [medium for medium in Medium if story.renderings(debt.number, debt.channel, medium)]


def _moved_on(story, debt, until):
    """A repeat is the very same request, so it is barred once another route or message has any of its media."""
    shared = _shared(story, debt)
    names = {name for medium in shared for rung in story.ladder(debt.number, medium) for name in rung.channels}
    offices = [name for name in names if name != debt.channel and story.kind(name) != "task"]
    return any(
        any(trouble.channel for trouble in story.troubles(name, (), debt.start, until))
        or any(word.channel == name and word.number >= debt.number and word.at <= until for word in story.words)
        for name in offices
    ) or (len(shared) > 1 and any(later.at <= until for later in story.approvals[debt.number + 1 :]))


def _nothing_to_cancel(story, debt):
    if story.messages[debt.number].kind is not MessageKind.CANCEL or debt.medium not in BROADCAST:
        return False
    held = [word for word in story.words if word.medium is debt.medium and word.number < debt.number]
    last = max((story.messages[word.number].expires for word in held), default=debt.start)
    patience = 3 * story.record.retrying + debt.others
    return story.longest_well(debt.channel, debt.start, min(last, debt.end), ("pause",)) < patience and last < debt.end


def _is_route(story, rung, medium):
    return not all(story.is_stop_gap(name, medium) for name in rung.channels)


def _is_office(story, channel):
    return story.kind(channel).endswith("-request")


def expiry_pages(story, verdict):
    if not story.messages:
        return
    last = len(story.messages) - 1
    expires = story.messages[last].expires
    if expires > story.record.end or not story.could_page(expires):
        return
    for medium in {medium for message in story.messages for medium in message.media}:
        number = reach.latest_for(story, medium, expires)
        # A correction that took over has its own audiences, which can be fewer.
        corrections = [one for one in range(number + 1, last + 1) if story.changes[one] == CORRECTION]
        owed = [one for one in (number, *corrections) if story.ladder(one, medium)]
        if owed and all(reach.falls_short(story, one, medium, expires) for one in owed):
            said = f"{story.name(last)} expired with {medium} unreached, and nobody was paged"
            since = min(expires, story.messages[number].expires)
            verdict.check("paged", story.paged(since, story.record.end, medium), said)


_NO_TIME = timedelta(0)
CHECKS = (messages, expiry_pages)
