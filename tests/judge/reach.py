"""The board's reach, worked out again from the receipts."""

from tests.judge.design import BROADCAST, NEWS
from tests.judge.story import ASKED, GOT, LOSES_REQUESTS, WEBHOOK_REPEATS_FOR
from workflows.vocabulary import MessageKind

SCALE = ("none", "stop-gap", "partial", "full")


def check(story, verdict):
    for look in story.record.looks:
        for medium, (shown, message_id) in look.reach.items():
            number, on_board = latest_for(story, medium, look.at), story.numbers[message_id]
            if number is None:
                continue
            # A correction takes the place of what was unfinished, and the board then counts from the correction.
            if any(change != NEWS for change in story.changes[number + 1 : on_board + 1]):
                number = on_board
            said = f"the board shows {medium} as {shown} {story.when(look.at)}, and for {story.name(number)} it is"
            ceiling = most(story, number, medium, look.at)
            verdict.check("reach", SCALE.index(shown) <= SCALE.index(ceiling), f"{said} {ceiling}")
            floor = _least(story, number, medium, look.at, lambda _: True)
            known = _least(story, number, medium, look.at, lambda word, at=look.at: _known(story, word, at))
            verdict.check(
                "reach",
                SCALE.index(shown) >= SCALE.index(floor),
                f"{said} {floor}",
                not_yet_known=SCALE.index(shown) >= SCALE.index(known),
            )
        for medium in {medium for message in story.messages for medium in message.media} - set(look.reach):
            number = latest_for(story, medium, look.at)
            if number is not None and story.ladder(number, medium):
                hidden = falls_short(story, number, medium, look.at)
                verdict.check("reach", not hidden, f"the board leaves out {medium}, unreached {story.when(look.at)}")


def latest_for(story, medium, at):
    """The latest message by then that the medium is owed."""
    approved = [number for number, approval in enumerate(story.approvals) if approval.at <= at]
    used = any(medium in story.messages[number].media for number in approved)
    return max((number for number in approved if used and story.concerns(number, medium)), default=None)


def had_warning(story, number, medium, at, *, surely):
    """The audiences that a notice is for, each with the word that makes it one.

    An office that was asked, and has neither refused nor been stood down, may have acted. Crews have not, unless
    someone assigned the task.
    """
    had = {}
    for word in story.words:
        if word.medium is medium and word.number < number and story.messages[word.number].warns and word.at <= at:
            idle = word.how == ASKED and story.kind(word.channel) == "task" and not _assigned(story, word, at)
            if not surely or (word.stands(at) and not _ran_out(story, number, word) and not idle):
                had.setdefault(story.audience_for(number, word), word)
    return had


def _ran_out(story, number, word):
    """A broadcast that has expired leaves a cancel nothing to end."""
    expired = story.messages[word.number].expires <= story.approvals[number].at
    return expired and word.medium in BROADCAST and story.messages[number].kind is MessageKind.CANCEL


def _assigned(story, word, at):
    return any(
        (story.numbers[act.message_id], act.channel, act.destination) == (word.number, *word.place)
        for act in story.acts("assign")
        if act.at <= at and word.medium in act.media
    )


def falls_short(story, number, medium, at):
    """Whether someone who is owed this message has not had it. A notice is owed only to those who had the warning."""
    if story.messages[number].warns:
        return most(story, number, medium, at) != "full"
    told = _told(story, number, medium, at)
    audiences, channels = {story.audience_for(number, word) for word in told}, {word.channel for word in told}
    return any(
        key not in audiences and (had.rendering.wakes or had.channel not in channels)
        for key, had in had_warning(story, number, medium, at, surely=True).items()
    )


def most(story, number, medium, at):
    """The highest reach that the receipts bear out."""
    told = _told(story, number, medium, at)
    if not story.messages[number].warns:
        had = had_warning(story, number, medium, at, surely=True)
        return _reach(story, number, {key for key, word in had.items() if word.rendering.wakes}, told)
    audiences = _audiences(story, number, medium)
    zones = {one.zone for one in audiences.values() if one.zone}
    if zones and zones <= {word.rendering.zone for word in told if not word.stop_gap}:
        return "full"
    # Crews who have done their round for another medium are this one's stop-gap too.
    done = {word.channel for word in story.words if word.told and word.number == number and word.stands(at)}
    if not told and any(story.kind(name) == "task" and story.renderings(number, name, medium) for name in done):
        return "stop-gap"
    return _reach(story, number, set(audiences), told)


def _least(story, number, medium, at, counts):
    told = [word for word in _told(story, number, medium, at) if counts(word)]
    if story.messages[number].warns:
        return _reach(story, number, set(_audiences(story, number, medium)), told)
    reach = _reach(story, number, set(had_warning(story, number, medium, at, surely=False)), told)
    # Where a request for the warning was lost, Tocsin must count on an audience that the receipts do not show.
    routes = {name for one in range(number) for rung in story.ladder(one, medium) for name in rung.channels}
    lost = any(story.troubles(name, (*LOSES_REQUESTS, "slow", "stall"), story.approvals[0].at, at) for name in routes)
    return "partial" if reach == "full" and lost else reach


def _told(story, number, medium, at):
    return [w for w in story.words if w.told and w.medium is medium and w.number >= number and w.stands(at)]


def _audiences(story, number, medium):
    rungs = story.ladder(number, medium)
    first = [name for rung in rungs[:1] for name in rung.channels if not story.is_stop_gap(name, medium)]
    pairs = [(name, one) for name in first for one in story.renderings(number, name, medium) if not one.night_only]
    return {medium if medium in BROADCAST else (name, one.destination): one for name, one in pairs}


def _reach(story, number, audiences, told):
    direct = [word for word in told if not word.stop_gap and not word.rendering.night_only]
    if direct and audiences <= {story.audience_for(number, word) for word in told if not word.rendering.night_only}:
        return "full"
    return "partial" if direct else "stop-gap" if told else "none"


def _known(story, word, at):
    """Whether Tocsin had its reply by then, or time enough to ask."""
    if word.how != GOT:
        return True
    record = story.record
    polled = story.kind(word.channel) == "everbridge"
    stalled = story.troubles(word.channel, ["stall"], word.at, word.at)
    if not (polled or stalled or story.reply_lost(word.channel, word.at)):
        return at - word.at >= record.slack
    until = min(at, story.messages[word.number].expires)
    if story.kind(word.channel) == "partners":
        # A webhook has no look-up, so only a repeat can tell, and that stops with the message.
        later = [approval.at for approval in story.approvals[word.number + 1 :]]
        # So does the time for repeats, which runs from the first request that was lost.
        approved = story.approvals[word.number].at
        lost = story.troubles(word.channel, LOSES_REQUESTS, approved, word.at)
        closes = [max(trouble.start, approved) + WEBHOOK_REPEATS_FOR for trouble in lost]
        until = max(word.at, min(until, word.at + 3 * record.retrying, *later, *closes))
    return story.longest_well(word.channel, word.at, until) > 2 * record.retrying + record.slack
