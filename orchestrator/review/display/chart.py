"""Draws swim lanes. Time runs evenly, except that a long quiet stretch is cut out and labeled with its length."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise

from orchestrator.review.analysis.figures import Figures
from orchestrator.review.analysis.summary import Review
from orchestrator.review.display import drawing as d
from orchestrator.review.display.drawing import Drawing, Ink, Label, Path, Point
from orchestrator.review.display.swim_lanes import MARKS, PHASES, Lane
from orchestrator.review.formatting import Wall, span, to_the_second
from workflows.message import clock_time
from workflows.vocabulary import State

LEFT, RIGHT, TOP = 186, 128, 22
"""Room for the lanes' names, their results, and the times."""
NARROW = 500
"""Below this width, each lane's name goes above its bars."""
INSET = 12
QUIET = 20 * 60
"""Seconds with nothing happening, beyond which the time is cut out."""
CUT = 46
STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)

_BARS = {
    "deciding": Ink("#c9d0d9"),
    "held": Ink("#e4d9f3", d.PURPLE, 0.7, (2, 2)),
    "paused": Ink(d.WHITE, d.MUTED, 0.7, (2, 2)),
    "trying": Ink("#a9c7ec"),
    "awaiting": Ink("#fbe3a6", "#c8951f", 0.6),
}
_RESULTS = {State.DELIVERED: d.GREEN, State.FAILED: d.RED, State.UNKNOWN: d.RED, State.CANCELLED: d.MUTED, None: d.TEXT}


def _ring(corners: int, radius: float, turn: float = 0) -> list[Point]:
    angles = (2 * math.pi * (corner + turn) / corners for corner in range(corners))
    return [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]


def _cross(size: float) -> list[list[Point]]:
    return [[(-size, -size), (size, size)], [(-size, size), (size, -size)]]


# Each differs in shape as well as color, for a reader who sees no color or a printer that has none.
_SYMBOLS: dict[str, list[Path]] = {
    "step": [Path([_ring(16, 4)], Ink(d.WHITE, d.NAVY, 1.4))],
    "approved": [Path([_ring(4, 6.5, 0.5)], Ink(d.NAVY))],
    "attempt": [Path([[(0, -7), (0, 7)]], Ink(stroke=d.NAVY, width=1.1), closed=False)],
    "setback": [Path(_cross(2.8), Ink(stroke=d.RED, width=1.4), closed=False)],
    "backup": [Path([[(-5, -12), (5, -12), (0, -4)]], Ink(d.AMBER))],
    "stopped": [Path([_ring(4, 6, 0.5)], Ink(d.WHITE, d.MUTED, 1.5))],
    "unknown": [Path([_ring(3, 7, 0.75)], Ink(d.WHITE, d.RED, 1.8))],
    "failed": [Path([_ring(4, 8, 0.5)], Ink(d.RED)), Path(_cross(3), Ink(stroke=d.WHITE, width=1.5), closed=False)],
    "delivered": [Path([_ring(20, 5.5)], Ink(d.GREEN, d.WHITE, 0.8))],
    "confirmed": [Path([_ring(4, 7)], Ink(d.GREEN, d.WHITE, 0.8))],
    "undone": [
        Path([_ring(4, 8)], Ink(d.WHITE, d.RED, 1.6)),
        Path(_cross(2.4), Ink(stroke=d.RED, width=1.4), closed=False),
    ],
    "heard": [Path([_ring(6, 5.5)], Ink(d.WHITE, d.GREEN, 1.8))],
}


class Axis:
    def __init__(self, moments: Sequence[datetime], left: float, right: float) -> None:
        times = sorted({moment.timestamp() for moment in moments})
        gaps = [(before, after) for before, after in pairwise(times) if after - before > QUIET]
        # Only the longest few, or the cuts would take up the whole width.
        self.cuts = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:3])
        edges = [times[0], *(edge for cut in self.cuts for edge in cut), times[-1]]
        self.stretches = list(zip(edges[::2], edges[1::2], strict=True))
        self._left = left
        self._scale = (right - left - len(self.cuts) * (CUT + 2 * INSET)) / max(
            sum(b - a for a, b in self.stretches), 1
        )

    def x(self, time: float) -> float:
        x = self._left
        for start, end in self.stretches:
            if time <= end:
                return x + max(time - start, 0) * self._scale
            x += (end - start) * self._scale + CUT + 2 * INSET
        return x

    def ticks(self, wall: Wall) -> Iterator[tuple[float, str]]:
        step = next((step for step in STEPS if step * self._scale >= 66), STEPS[-1])
        last = -math.inf
        for start, end in self.stretches:
            rounded = range(math.ceil(start / step) * step, math.floor(end) + 1, step)
            for time in rounded or [start]:
                if (x := self.x(time)) - last >= 60:
                    last, local = x, datetime.fromtimestamp(time, UTC).astimezone(wall.zone)
                    yield x, to_the_second(local) if step < 60 else clock_time(local)


def chart(review: Review, figures: Figures, lanes: Sequence[Lane], width: float) -> Drawing:
    moments = [mark.at for lane in lanes for mark in lane.marks]
    moments += [edge for lane in lanes for bar in lane.bars for edge in (bar.start, bar.end)]
    left, right = (INSET, INSET) if width < NARROW else (LEFT, RIGHT)
    axis, picture = Axis(moments, left + INSET, width - right - INSET), Drawing(width)
    middles, y = [], float(TOP)
    for index, lane in enumerate(lanes):
        height, middle = (_name_above if width < NARROW else _name_beside)(picture, lane, y)
        if index % 2 == 0:
            picture.box(0, y, width, height, Ink(d.SHADE))
        middles.append(y + middle)
        y += height
    if width >= NARROW:
        picture.labels.append(Label(6, TOP - 8, f"Time ({review.wall.name})", d.MUTED, 10))
        picture.labels.append(Label(width - 6, TOP - 8, "From approval", d.MUTED, 10, anchor="end"))
    for x, words in axis.ticks(review.wall):
        picture.line((x, TOP - 4), (x, y), Ink(stroke=d.RULE, width=0.7))
        picture.labels.append(Label(x, TOP - 8, words, d.MUTED, 10, anchor="middle"))
    picture.line((0, y), (width, y), Ink(stroke=d.RULE))

    for lane, middle in zip(lanes, middles, strict=True):
        for bar in lane.bars:
            start, end = axis.x(bar.start.timestamp()), axis.x(bar.end.timestamp())
            tip = f"{PHASES[bar.phase]}: {span((bar.end - bar.start).total_seconds())}"
            picture.box(start, middle - 5, max(end - start, 1), 10, _BARS[bar.phase], tip)
    for before, after in axis.cuts:
        centre = axis.x(before) + INSET + CUT / 2
        picture.box(centre - 3, TOP, 6, y - TOP, Ink(d.WHITE, d.MUTED, 0.7, (3, 2)))
        skipped = span(round((after - before) / 60) * 60)
        picture.labels.append(Label(centre, y + 12, f"{skipped} cut", d.MUTED, 9, anchor="middle"))
    _handovers(picture, review, figures, list(zip(lanes, middles, strict=True)), axis)
    for lane, middle in zip(lanes, middles, strict=True):
        # Thousands of marks may fall on a few spots.
        spots = {(mark.kind, round(axis.x(mark.at.timestamp()) / 3)): mark for mark in lane.marks}
        for mark in sorted(spots.values(), key=lambda mark: list(MARKS).index(mark.kind)):
            tip = f"{review.wall.time(mark.at)} {mark.text}"
            _symbol(picture, mark.kind, axis.x(mark.at.timestamp()), middle, tip)
    picture.height = _legend(picture, lanes, y + (30 if axis.cuts else 18))
    return picture


def _name_above(picture: Drawing, lane: Lane, top: float) -> tuple[float, float]:
    titles = textwrap.wrap(lane.title, 34)
    picture.labels += [Label(6, top + 14 * (n + 1), line, d.TEXT, 12, True) for n, line in enumerate(titles)]
    picture.labels.append(
        Label(picture.width - 6, top + 14, lane.result, _RESULTS.get(lane.state, d.AMBER), 11, True, "end")
    )
    return 14 * len(titles) + 26, 14 * len(titles) + 16


def _name_beside(picture: Drawing, lane: Lane, top: float) -> tuple[float, float]:
    """Write a lane's name and result. Returns the lane's height, and how far down in it the bars go."""
    titles, details = textwrap.wrap(lane.title, 32), textwrap.wrap(lane.detail, 38)
    height = 13 * len(titles) + 11 * len(details) + 6
    picture.labels += [Label(6, top + 13 * (n + 1), line, d.TEXT, 11, True) for n, line in enumerate(titles)]
    below = top + 13 * len(titles)
    picture.labels += [Label(6, below + 11 * (n + 1), line, d.MUTED, 9.5) for n, line in enumerate(details)]
    colour = _RESULTS.get(lane.state, d.AMBER)
    picture.labels.append(Label(picture.width - 6, top + height / 2 + 4, lane.result, colour, 10.5, True, "end"))
    return height, height / 2


def _handovers(
    picture: Drawing, review: Review, figures: Figures, lanes: Sequence[tuple[Lane, float]], axis: Axis
) -> None:
    """A dashed line from the lane that failed down to its backup's."""
    backups = {event.number: event for event in review.record.of_kind("backup")}
    for setback in figures.setbacks:
        if event := backups.get(setback.backup_event or 0):
            x = axis.x(event.at.timestamp())
            ends = [y for lane, y in lanes if lane.channel == event.channel or setback.deliveries[0] in lane.deliveries]
            picture.line((x, min(ends)), (x, max(ends)), Ink(stroke=d.AMBER, width=1.2, dash=(3, 2)))


def _symbol(picture: Drawing, kind: str, x: float, y: float, tip: str = "") -> None:
    for path in _SYMBOLS[kind]:
        picture.paths.append(path._replace(rings=[[(x + a, y + b) for a, b in ring] for ring in path.rings], tip=tip))


def _legend(picture: Drawing, lanes: Sequence[Lane], y: float) -> float:
    shown = {bar.phase for lane in lanes for bar in lane.bars} | {mark.kind for lane in lanes for mark in lane.marks}
    x = 6.0
    for kind, words in ((kind, words) for kind, words in (PHASES | MARKS).items() if kind in shown):
        room = 32 + 4.9 * len(words)
        if x + room > picture.width:
            x, y = 6, y + 17
        if kind in PHASES:
            picture.box(x, y - 8, 14, 10, _BARS[kind])
        else:
            _symbol(picture, kind, x + 7, y + (5 if kind == "backup" else -3))
        picture.labels.append(Label(x + 19, y, words, d.MUTED, 10))
        x += room
    return y + 8
