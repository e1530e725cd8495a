"""Faults that the engine once had, each put back by a patch, to show that the sequences find them."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from orchestrator.engine import halts, launch, standing
from orchestrator.store.tables import Delivery
from workflows.rules import follow_ups, ladders
from workflows.rules.ladders import Order
from workflows.vocabulary import Medium, Reach, State

_order, _reach, _told_before = ladders._order, ladders._reach, standing.told_before


def _never_again(climb, route, *rest):
    if climb.rung_of(route) < climb.rung and not route.relay:
        return Order.PAUSE if route.state is State.DUE and not route.out else None
    return _order(climb, route, *rest)


def _any_is_all(of):
    return lambda *arguments, **full: Reach.FULL if (reach := _reach(*arguments, **full)) is of else reach


def _as_submitted(session, row, goal, now):
    carried = _told_before(session, row, goal, now)
    settled = {one.delivery: session.get(Delivery, one.delivery).settled_at for one in carried}
    return [one for one in carried if one.relay or (settled[one.delivery] or row.submitted_at) <= row.submitted_at]


FAULTS = {
    "abandons-ipaws": ("warned", [(ladders, "_order", _never_again)]),
    "stop-gap-is-green": ("reach", [(ladders, "_reach", _any_is_all(Reach.STOP_GAP))]),
    "cancel-misses-alert": ("told again", [(halts, "halt", lambda *_: None), (standing, "told_before", _as_submitted)]),
    "news-stops-crews": ("reach", [(launch, "_replaced", lambda *_: set(Medium))]),
    "news-sounds-twice": ("twice", [(launch, "_takes", lambda *_: True)]),
    "cannot-narrow": ("told again", [(follow_ups, "why_corrected", lambda *_: None)]),
    "part-is-green": ("reach", [(ladders, "_reach", _any_is_all(Reach.PARTIAL))]),
}
"""By name: the judge's rule that must catch it, and the patches."""


@contextmanager
def put_back(name):
    with ExitStack() as stack:
        for module, attribute, replacement in FAULTS[name][1] if name else ():
            stack.enter_context(patch.object(module, attribute, replacement))
        yield
