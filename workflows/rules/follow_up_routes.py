"""By which channels a follow-up goes, given who carried the earlier messages."""

from collections.abc import Collection

from workflows.rules.audiences import NOTICES, ONE_AUDIENCE, has_one_audience, leading_rung
from workflows.rules.follow_ups import History
from workflows.rules.planner import Entry, Plan, Routing
from workflows.vocabulary import Medium, MessageKind


def routing_of(
    kind: MessageKind, routing: Routing, history: History, stop_gaps: Collection[tuple[str, Medium]]
) -> Routing:
    """A follow-up's routes. A notice is prepared for every channel by which the warning could go."""
    ladders = {}
    for medium, ladder in routing.ladders.items():
        if kind in NOTICES:
            named = [name for rung in ladder for name in rung]
            # A route for this kind of message bars the true channels that it leaves out.
            others = [
                name
                for name in history.channels.get(medium, ())
                if name not in named and (medium not in routing.reasons or (name, medium) in stop_gaps)
            ]
            aside = [name for name in (*named, *others) if (name, medium) in stop_gaps]
            rungs = [tuple(name for name in rung if name not in aside) for rung in (*ladder, others)]
            if not has_one_audience(medium, kind):
                rungs = [tuple(name for rung in rungs for name in rung)]
            first, *rest = [rung for rung in rungs if rung] or [()]
            ladder = tuple(filter(None, ((*first, *aside), *rest)))
        lead = leading_rung(ladder, medium, kind, history.carried)
        ladders[medium] = (*ladder[lead : lead + 1], *ladder[:lead], *ladder[lead + 1 :])
    return routing.model_copy(update={"ladders": ladders})


def as_it_stands(plan: Plan, history: History, stop_gaps: Collection[tuple[str, Medium]]) -> Plan:
    """A notice's plan, showing as standing by whatever has not carried the warning so far."""

    def expected(entry: Entry) -> bool:
        for one in (one for one in history.carried if one.warns):
            shared = set(entry.media) & set(one.media)
            if one.channel == entry.channel and (shared or not entry.media):
                return True
            if any((entry.channel, m) not in stop_gaps for m in shared & ONE_AUDIENCE - set(one.stop_gap_for)):
                return True
        return False

    idle = {"action": "standby", "due": None, "reason": "Only if the warning turns out to have gone out this way."}
    entries = [entry if expected(entry) else entry.model_copy(update=idle) for entry in plan.entries]
    return plan.model_copy(update={"entries": tuple(sorted(entries, key=lambda entry: entry.action == "standby"))})
