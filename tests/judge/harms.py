"""What must never arrive."""

from tests.judge.design import BROADCAST, NEWS
from tests.judge.story import ASKED, CONFIRMED, GOT, LOSES_REQUESTS
from workflows.vocabulary import Medium, MessageKind


def copies(story, verdict):
    last = {}
    for one in story.arrivals:
        email, reference = one.reading.item.suffix == ".eml", one.reading.reference
        # An office can be asked afresh, under a new reference. `twice` judges that.
        request = reference if one.rendering.relay else one.media
        key = (one.number, one.channel, one.rendering.destination, one.reading.item.suffix, request)
        before, last[key] = last.get(key), one
        verdict.check(
            "copies",
            before is None,
            f"{one.channel} got {story.name(one.number)} again {story.when(one.at)}",
            email_repeated=before and email and story.reply_lost(one.channel, before.at),
        )


def twice(story, verdict):
    """Each thing that Tocsin sent is held against all that its audience had by then."""
    for index, word in enumerate(story.words):
        if word.how == CONFIRMED or not story.sounds(word):
            continue
        same = [
            old
            for old in story.words[:index]
            if (old.audience, old.medium) == (word.audience, word.medium) and old.stands(word.at)
            if old.number <= word.number and story.sounds(old) and not _changed(story, old.number, word.number)
        ]
        verdict.check("twice", True, "")
        for old in same:
            said = f"{story.tell(word)}, though {story.tell(old)}"
            if old.channel == word.channel:
                verdict.check("twice", False, said, on_its_way=_crossed(story, old, word))
            elif old.how == ASKED:
                _second_route(story, verdict, old, word, said)
            else:
                verdict.check(
                    "two routes",
                    False,
                    said,
                    on_its_way=story.left_before(word.channel, word.at, old.at),
                    backup_in_doubt=word.how == ASKED and old.how == GOT and _unknowable(story, old, word),
                )


def _crossed(story, old, word):
    """The officer read the request out by phone, and the written one came after."""
    return old.how == CONFIRMED and old.number == word.number and story.left_before(word.channel, word.at, old.at)


def _second_route(story, verdict, asked, word, said):
    """An office that does not answer is what a backup is for. Once the backup delivers, the office must be stopped."""
    done = [
        one.at
        for one in story.words
        if one.told and (one.channel, one.number, one.medium) == (word.channel, word.number, word.medium)
    ]
    if not done or not asked.stands(done[0]) or not story.could_page(done[0]):
        return
    if done[0] >= story.messages[asked.number].expires:
        # The request has run out by its own terms.
        return
    if any(one.told and one.place == asked.place and one.medium is word.medium for one in story.words):
        # It has acted or answered since, so there may be nothing left to stop.
        return
    ended = any(asked.number < number and one.at >= done[0] for number, one in enumerate(story.approvals))
    if story.reply_lost(word.channel, done[0]) and (ended or not story.could_page(_known_at(story, word))):
        return
    paged = story.paged(done[0], story.record.end, asked.channel)
    verdict.check("two routes", False, f"{said}, and nobody was paged to call it off", called_off=paged)


def _known_at(story, word):
    troubles = story.troubles(word.channel, (), word.at - story.record.settling, story.record.end)
    return min(max((trouble.end for trouble in troubles), default=word.at), story.record.end)


def _unknowable(story, got, asked):
    """No reply had told Tocsin of the first route's success, and it had had no time to ask."""
    record = story.record
    stalled = story.troubles(got.channel, ["stall"], got.at, got.at)
    no_time = story.longest_well(got.channel, got.at, asked.at) <= record.retrying + record.slack
    # A request that was stuck behind the office's own trouble was decided on before it came.
    late = story.left_before(asked.channel, asked.at, got.at + record.retrying)
    return (stalled or story.reply_lost(got.channel, got.at)) and (no_time or late)


def _changed(story, before, after):
    return any(
        story.changes[number] != NEWS or story.approvals[number].reason for number in range(before + 1, after + 1)
    )


def order(story, verdict):
    for index, word in enumerate(story.words):
        if word.how == CONFIRMED:
            continue
        newer = [
            new
            for new in story.words[:index]
            if new.number > word.number and new.stands(word.at) and new.medium is word.medium
            if new.place == word.place or (new.audience == word.audience and new.told)
        ]
        # A person's word can outrun a request that is on its way. Nothing that Tocsin sends may.
        sent = [new for new in newer if not (new.how == CONFIRMED and story.left_before(word.channel, word.at, new.at))]
        said = newer and f"{story.tell(word)}, after {story.tell(newer[-1])}"
        unsure = story.approvals[word.number].silent and all(
            new.how == GOT and _unknowable(story, new, word) for new in newer
        )
        named = all(_names(story, new, word) for new in sent)
        excuses = {"on_its_way": not sent, "silenced_in_doubt": unsure, "named_as_replaced": named}
        verdict.check("order", not newer, said, **excuses, called_off=all(_passed(story, new, word) for new in sent))


def _passed(story, new, late):
    """A newer warning does not wait for a request that is stuck on its way to an office. The office must be called."""
    if late.how != ASKED or new.channel == late.channel or not story.left_before(late.channel, late.at, new.at):
        return False
    return story.paged(story.approvals[new.number].at, story.record.end, late.channel)


def _names(story, new, late):
    """A slow mail server can bring a person two sheets out of order. The newer must then say that it replaces this."""
    if (new.how, late.how, new.place) != (ASKED, ASKED, late.place) or not story.left_before(
        late.channel, late.at, new.at
    ):
        return False
    sheets = {(one.at, one.rendering.destination): one.reading for one in story.arrivals if one.channel == late.channel}
    destination = late.rendering.destination
    return sheets[late.at, destination].reference in sheets[new.at, destination].words


def replaces(story, verdict):
    """A WEA repeats until an alert that names it arrives."""
    in_force = {}
    for one in story.arrivals:
        if story.kind(one.channel) == "ipaws" and Medium.WEA in one.media:
            old, in_force[one.channel] = in_force.get(one.channel), one
            message = old and story.messages[old.number]
            if old and old.number < one.number and message.kind is not MessageKind.CANCEL and message.expires > one.at:
                said = f"{story.name(one.number)} does not name {story.name(old.number)}, which goes on repeating"
                verdict.check("replaces", old.reading.reference in one.reading.follows, said)


def expiry(story, verdict):
    for one in story.arrivals:
        expires = story.messages[one.number].expires
        said = f"{one.channel} got {story.name(one.number)} {story.when(one.at)}, after it had expired"
        verdict.check("expiry", one.at <= expires, said, on_its_way=story.left_before(one.channel, one.at, expires))


def hold(story, verdict):
    for word in story.words:
        if word.how == CONFIRMED or not story.sounds(word):
            continue
        # A sheet does not say which of its media it is for, so one that is free is enough.
        media = [one.medium for one in story.words if (one.at, one.place) == (word.at, word.place)]
        media = media if story.kind(word.channel) == "task" else [word.medium]
        held = all(story.hold(word.number, medium, word.at) for medium in media)
        start = story.record.playbook.blackout.start
        dusk = story.messages[word.number].local(word.at).replace(hour=start.hour, minute=start.minute, second=0)
        left = dusk <= word.at and story.left_before(word.channel, word.at, dusk.replace(microsecond=0))
        verdict.check("hold", not held, f"{story.tell(word)}, in a hold", on_its_way=left)


def stopped(story, verdict):
    for one in (one for one in story.arrivals if one.first and one.media and story.messages[one.number].warns):
        ends = [approval.at for approval in story.approvals if not approval.message.warns and approval.at < one.at]
        ends += [pause.start for pause in story.troubles(None, ["pause"], one.at, one.at) if pause.end > one.at]
        said = f"{one.channel} got {story.name(one.number)} {story.when(one.at)}, after it had been stopped"
        verdict.check("stopped", not ends, said, on_its_way=ends and story.left_before(one.channel, one.at, min(ends)))


def needless(story, verdict):
    for word in (word for word in story.words if word.how != CONFIRMED and not story.messages[word.number].warns):
        media = {one.medium for one in story.words if (one.at, one.place) == (word.at, word.place)}
        media = media if story.kind(word.channel) == "task" else {word.medium}
        warned = [old for old in story.words if story.messages[old.number].warns]
        by_crews = story.kind(word.channel) == "task"
        if word.medium in BROADCAST and not word.stop_gap:
            had = [old for old in warned if old.medium in media and not old.stop_gap]
        elif by_crews and word.stop_gap and story.messages[word.number].kind is not MessageKind.ALL_CLEAR:
            had = [old for old in warned if old.medium in media or old.channel == word.channel]
        else:
            had = [old for old in warned if old.channel == word.channel]
        routes = {word.channel} | {
            name
            for number in range(word.number)
            for rung in story.ladder(number, word.medium)
            for name in rung.channels
            if word.medium in BROADCAST or word.stop_gap
        }
        lost = any(story.troubles(name, (*LOSES_REQUESTS, "slow"), story.approvals[0].at, word.at) for name in routes)
        lost = lost or any(story.troubles(name, ("stall",), word.at, word.at) for name in routes)
        # An office that did part of a request had all of it, if only by phone.
        lost = lost or any(old.how == CONFIRMED and old.channel == word.channel for old in warned if old.at <= word.at)
        verdict.check("needless", had, f"{story.tell(word)}, and never had the warning", may_have_had_it=lost)


CHECKS = (copies, twice, order, replaces, expiry, hold, stopped, needless)
