"""One medium of one message: how far it has reached, and what each of its deliveries should do now.

The answer depends only on how things stand, never on the order in which they came about.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from enum import StrEnum

from workflows.rules.audiences import NOTICES, Address, Carried, has_one_audience, successors
from workflows.rules.moves import HOPEFUL, WAITING
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, Reach, State

FIRST_REMINDER = timedelta(minutes=5)
LONGEST_REMINDER = timedelta(hours=1)


@dataclass(frozen=True)
class Route:
    """A delivery, as one of its media sees it."""

    id: str
    channel: str
    destination: str
    state: State
    reached: bool = False
    dropped: bool = False
    """It was stood down for this medium."""
    out: bool = False
    """The other end has it, or may have."""
    relay: bool = False
    tried: bool = False

    @property
    def address(self) -> Address:
        return self.channel, self.destination


@dataclass(frozen=True)
class Climb:
    """A medium's place on its ladder, and all else that the rule needs beside its routes."""

    medium: Medium
    kind: MessageKind
    rungs: tuple[tuple[str, ...], ...]
    rung: int = 0
    ran_out: bool = False
    stop_gaps: frozenset[str] = frozenset()
    night: frozenset[Address] = frozenset()
    """Quiet stand-ins for a route that the blackout holds, such as subscribers' email."""
    held: bool = False
    halted: bool = False
    """A cancel is waiting for approval."""
    whole: bool = True
    """False while some of its deliveries are still to be written."""
    earlier: tuple[Carried, ...] = ()

    @property
    def next_rung(self) -> int | None:
        """A notice has no stop-gap for a backup: crews carry one only where they carried the warning."""
        below = range(self.rung + 1, len(self.rungs))
        return next((n for n in below if self.kind not in NOTICES or set(self.rungs[n]) - self.stop_gaps), None)

    def is_stop_gap(self, route: Route) -> bool:
        return route.channel in self.stop_gaps or route.address in self.night

    def rung_of(self, route: Route) -> int:
        return next((number for number, rung in enumerate(self.rungs) if route.channel in rung), 0)


class Order(StrEnum):
    START = "start"
    PARK = "park"
    PAUSE = "pause"
    RESUME = "resume"
    STAND_DOWN = "stand down"
    REVIVE = "revive"


@dataclass(frozen=True)
class Verdict:
    reach: Reach
    by: Route | None
    """The route to credit for that reach."""
    left: tuple[Address, ...]
    """Who is still to be told, of those that are being tried or have failed."""
    covered: bool
    """The medium itself has carried it to all of its own audiences."""
    finished: bool
    climbing: bool
    """The medium itself has reached nobody, and its ladder has not run out."""
    stuck: bool
    """It is climbing, and nothing on this rung can still deliver."""
    paused: tuple[str, ...]
    """The channels that wait while another route to the same audience is pending."""
    failed: tuple[Route, ...] = ()
    """Final failures. Empty while some routes have yet to try, so that one page can name them all."""
    orders: dict[str, Order] = field(default_factory=dict)
    follows: dict[Address, list[Carried]] = field(default_factory=dict)
    """For each address, the earlier deliveries that it corrects and must not overtake."""


def assess(climb: Climb, routes: Sequence[Route]) -> Verdict:
    follows, stranded = _following(climb, routes)
    owed = {address for address, earlier in follows.items() if any(one.warns for one in earlier)}
    needed = _needed(climb, routes, owed)
    has_it = {route.address for route in routes if route.reached}
    own = [route for route in routes if not climb.is_stop_gap(route)]
    covered = climb.whole and _covered(climb, [route for route in own if route.reached or route.id in needed], has_it)

    def spare(route: Route) -> bool:
        if route.address in has_it:
            return True
        # Whoever was told by a way of their own is told again, whatever else has got through.
        own_way = climb.is_stop_gap(route) or not has_one_audience(climb.medium, climb.kind)
        return covered and not (own_way and route.address in owed and route.address not in climb.night)

    wanting = [route for route in routes if route.id in needed and not spare(route)]
    left = tuple(dict.fromkeys([*(route.address for route in wanting), *stranded]))
    finished = climb.whole and not left and (covered or climb.kind in NOTICES)
    by = next((route for route in (*own, *routes) if route.reached), None)
    reach = _reach(climb, by, full=covered and (finished or climb.kind not in NOTICES))

    leads = [route for route in wanting if climb.kind not in NOTICES or not climb.is_stop_gap(route)]
    climbing = (
        reach in (Reach.NONE, Reach.STOP_GAP) and not climb.ran_out and (climb.kind not in NOTICES or bool(leads))
    )
    on_rung = [route for route in leads if climb.rung_of(route) == climb.rung and route.address not in climb.night]
    hopeful = [route for route in on_rung if route.state in HOPEFUL | {State.STANDBY} and not route.dropped]
    pending = climbing and any(not climb.is_stop_gap(route) for route in hopeful)
    above = [name for rung in climb.rungs[: climb.rung] for name in rung if name not in climb.stop_gaps]
    paused = tuple(above) if pending else ()

    going = {route.address for route in routes if not route.dropped}
    orders = {
        route.id: order
        for route in routes
        if (order := _order(climb, route, route.id in needed, spare(route), route.channel in paused, going))
    }
    hopeful += [route for route in on_rung if orders.get(route.id) is Order.REVIVE]
    settling = any(route.state in (State.DUE, State.SENDING) and not route.tried for route in wanting)
    return Verdict(
        reach=reach,
        by=by,
        left=left,
        covered=covered,
        finished=finished,
        climbing=climbing,
        stuck=climbing and climb.whole and not hopeful,
        paused=paused,
        failed=()
        if settling
        else tuple(route for route in wanting if route.state is State.FAILED and not route.dropped),
        orders=orders,
        follows=follows,
    )


def keeps_paging(medium: Medium, kind: MessageKind, reach: Reach) -> bool:
    """Whether an unfinished medium is worth a second page: a wrong warning stands, or nobody is being woken."""
    return kind in NOTICES or (medium in WAKING_MEDIA and reach in (Reach.NONE, Reach.STOP_GAP))


def reminder_after(reminders: int) -> timedelta:
    return min(FIRST_REMINDER * (1 << min(reminders, 10)), LONGEST_REMINDER)


def _following(climb: Climb, routes: Sequence[Route]) -> tuple[dict[Address, list[Carried]], list[Address]]:
    """Also returns those who had the warning, and whom this notice has no way to tell."""
    addresses = dict.fromkeys(route.address for route in routes)
    own = [address for address in addresses if address[0] not in climb.stop_gaps]
    first = [name for rung in climb.rungs[:1] for name in rung if name not in climb.stop_gaps]
    follows: dict[Address, list[Carried]] = defaultdict(list)
    stranded = []
    for one in climb.earlier:
        if has_one_audience(climb.medium, climb.kind) and climb.medium not in one.stop_gap_for:
            heirs = own
        elif climb.whole or one.address in addresses:
            heirs = successors(one, climb.medium, addresses, first)
        else:
            continue
        for address in heirs:
            follows[address].append(one)
        if not heirs and one.warns and climb.kind in NOTICES and climb.medium not in one.stop_gap_for:
            stranded.append(one.address)
    return dict(follows), stranded


def _needed(climb: Climb, routes: Sequence[Route], owed: set[Address]) -> set[str]:
    def needs(route: Route) -> bool:
        in_turn = climb.rung_of(route) <= climb.rung
        if has_one_audience(climb.medium, climb.kind) and not climb.is_stop_gap(route):
            return in_turn and (climb.kind not in NOTICES or route.address in owed)
        return route.address in owed or (in_turn and climb.kind not in NOTICES)

    needed = [route for route in routes if route.address not in climb.night and needs(route)]
    loud = {route.channel for route in needed}
    needed += [
        route
        for route in routes
        if route.address in climb.night and (climb.held if route.channel in loud else route.address in owed)
    ]
    return {route.id for route in needed}


def _covered(climb: Climb, own: Sequence[Route], has_it: set[Address]) -> bool:
    if has_one_audience(climb.medium, climb.kind):
        return any(route.reached for route in own)
    # Each rung is a way to the whole medium. A notice has to go every way that the warning went.
    ways: dict[int, set[Address]] = defaultdict(set)
    for route in own:
        ways[0 if climb.kind in NOTICES else climb.rung_of(route)].add(route.address)
    return any(addresses <= has_it for addresses in ways.values())


def _reach(climb: Climb, by: Route | None, *, full: bool) -> Reach:
    if by is None:
        return Reach.NONE
    if climb.is_stop_gap(by):
        return Reach.STOP_GAP
    return Reach.FULL if full else Reach.PARTIAL


def _order(climb: Climb, route: Route, needed: bool, spare: bool, paused: bool, going: set[Address]) -> Order | None:
    if route.reached:
        return None
    if spare:
        at_work = route.state in HOPEFUL and not route.dropped
        return Order.STAND_DOWN if at_work or (route.relay and route.out) else None
    if not needed:
        return Order.PARK if route.state in WAITING and not route.out and not route.dropped else None
    if route.dropped:
        # What had reached the medium has been taken back. A machine that may have sent is never tried again.
        return Order.REVIVE if route.address not in going and (route.relay or not route.out) else None
    if route.state is State.STANDBY:
        return Order.START
    if paused or climb.halted:
        return Order.PAUSE if route.state is State.DUE and not route.out else None
    return Order.RESUME if route.state is State.PAUSED else None
