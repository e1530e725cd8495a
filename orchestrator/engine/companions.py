"""The messages that are approved along with another: when one is needed, and its form. `proposals` renders them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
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
    """For an all-clear, since one that does not reach phones would leave them repeating the warning."""
    if ending.kind is not MessageKind.ALL_CLEAR or ending.lifts or Medium.WEA not in history.media:
        return None
    on_phones = [
        sent.model_copy(update={"media": (Medium.WEA,)}) for sent in history.messages if Medium.WEA in sent.media
    ]
    history = replace(history, messages=tuple(on_phones))
    return SilentCancel(notice_form(MessageKind.CANCEL, history, playbook, now, others=list(others.values())), history)


def may_leave_phones(ending: Message, playbook: Playbook, now: datetime) -> bool:
    """It leaves them out, or the blackout could hold it."""
    rule, zone = playbook.blackout, ZoneInfo(ending.timezone)
    night = blackout_start(rule, zone, now)
    return Medium.WEA not in ending.media or bool(blackout_end(rule, zone, now) or (night and night < ending.expires))


def recall_of(said: Message, plan: Plan) -> SilentCancel | None:
    """For a message that says that some warning stands, where it would go on repeating that."""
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
    """None where someone has rewritten the prepared words, since nobody can tell what they would have written."""
    prepared, plain = (
        notice_form(ending.kind, history, playbook, now, ending.wrong_place, history.launched, standing)
        for standing in (list(others.values()), [])
    )
    if validate(Incident, form).text != validate(Incident, prepared).text:
        return None
    return {**form, "text": plain["text"], "action": plain["action"]}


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
