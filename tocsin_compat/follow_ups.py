"""Released rules for follow-ups, which planned them from a snapshot. The engine now decides when it sends."""

from typing import Any

from workflows.message import Message
from workflows.problems import Problem
from workflows.rules.follow_up_media import shape_of_update
from workflows.rules.follow_ups import BROADCAST, History
from workflows.rules.planner import Routing
from workflows.vocabulary import Medium


def shape_update(update: Message, history: History) -> tuple[dict[str, Any], list[Problem]]:
    shape = shape_of_update(update, update.media, history)
    return shape.changes, shape.problems


def to_carriers(routing: Routing, history: History) -> tuple[Routing, dict[tuple[str, Medium], str]]:
    """Route a cancel or retraction to the channels that carried the warning.

    Also returns the carriers that the playbook bars from such a notice, each with its substitute.
    """
    ladders, substitutes = {}, {}
    for medium, ladder in routing.ladders.items():
        allowed = [name for rung in ladder for name in rung]
        first = []
        for name in dict.fromkeys(carried.channel for carried in history.carried if medium in carried.media):
            if name not in allowed and medium in routing.reasons:
                substitutes[name, medium] = allowed[0]
            first.append(substitutes.get((name, medium), name))
        rest = [tuple(name for name in rung if name not in first) for rung in ladder if medium in BROADCAST]
        ladders[medium] = (tuple(dict.fromkeys(first)), *filter(None, rest)) if first else ()
    copies = tuple(dict.fromkeys(carried.channel for carried in history.carried if not carried.media))
    return routing.model_copy(update={"ladders": ladders, "copies": copies}), substitutes
