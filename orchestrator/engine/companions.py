"""The messages that are approved along with another: when one is needed, and its form. `proposals` renders them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, errors_in, warning
from workflows.reading.documents import validate
from workflows.rules.blackout import blackout_end, blackout_start
from workflows.rules.follow_ups import REPEATING, History
from workflows.rules.planner import Plan
from workflows.vocabulary import Medium, MessageKind, in_order, labels
from workflows.wording.notices import notice_form, recall_form


@dataclass(frozen=True)
class SilentCancel:
    form: Mapping[str, Any]
    stops: History


def silence_before(
    ending: Message, history: History, playbook: Playbook, now: datetime, others: Mapping[str, Message]
) -> SilentCancel | None:
    """Where phones may be left repeating the warning: an all-clear leaves them out, or could be held."""
    if ending.kind is not MessageKind.ALL_CLEAR or ending.lifts or Medium.WEA not in history.media:
        return None
    rule, zone = playbook.blackout, ZoneInfo(ending.timezone)
    night = blackout_start(rule, zone, now)
    may_be_held = blackout_end(rule, zone, now) or (night and night < ending.expires)
    if Medium.WEA in ending.media and not may_be_held:
        return None
    on_phones = [
        sent.model_copy(update={"media": (Medium.WEA,)}) for sent in history.messages if Medium.WEA in sent.media
    ]
    history = replace(history, messages=tuple(on_phones))
    return SilentCancel(notice_form(MessageKind.CANCEL, history, playbook, now, others=list(others.values())), history)


def recall_of(said: Message, plan: Plan) -> SilentCancel | None:
    """For a message that another warning can make false, where it would go on repeating."""
    if said.kind is MessageKind.CANCEL or not (media := in_order(REPEATING.intersection(said.media))):
        return None
    channels = {medium: tuple(name for rung in plan.ladders[medium] for name in rung.channels) for medium in media}
    history = History((said.model_copy(update={"media": media}),), (), (), channels=channels)
    return SilentCancel(recall_form(said), history)


def alone_form(
    form: Mapping[str, Any],
    ending: Message,
    history: History,
    playbook: Playbook,
    now: datetime,
    others: Mapping[str, Message],
) -> dict[str, Any] | None:
    """The ending without its word that another warning stands, or with that word if it has none.

    None where someone has rewritten the prepared words, since nobody can tell what they would have written.
    """
    worded = partial(notice_form, ending.kind, history, playbook, now, ending.wrong_place, history.launched)
    if validate(Incident, form).text != validate(Incident, worded(list(others.values()))).text:
        return None
    other = worded(another=not ending.another_stands)
    return {**form, "text": other["text"], "action": other["action"]}


def notice_of_rest(rest: Message, provisos: Collection[Medium]) -> Problem:
    """What a lift's approver must know of the update that goes with it."""
    media = [medium for medium in rest.media if medium not in provisos]
    sounds = " Phones there will sound, since a WEA repeats until it is replaced." if Medium.WEA in media else ""
    said = f"The same approval sends an update for {rest.location} to {labels(media) or 'nobody new'}.{sounds}"
    return warning("lift-keeps-rest", "lifts", f"{said} It says: {rest.plain().wea_360}")


def problems_of_rest(rest: Message, its_own: Sequence[Problem], stays: Message) -> Iterator[Problem]:
    """As problems of the lift, since the update has no form that anyone sees. It continues the warning `stays`."""
    errors = errors_in(its_own)
    for problem in (problem for problem in its_own if problem.rule == "fact-left-out"):
        yield warning(problem.rule, "lifts", f"In the update for {rest.location}: {problem.message}")
    if rest.action != stays.action and not errors:
        said = f"The order for {rest.location} was `{stays.action}`, and its template now words it `{rest.action}`."
        yield warning("template-reworded", "lifts", said)
    for problem in errors:
        yield error(problem.rule, "lifts", f"The update for {rest.location} cannot go. {problem.message}")
