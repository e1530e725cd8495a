"""Indexes that are plain arrays, so that a process opens a large map without making an object for each row."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workflows.geography.atlas import Bounds

Array = NDArray[Any]
Arrays = Mapping[str, Array]

STEPS = 10_000_000
"""To a degree. Coordinates are stored as whole steps, of about a centimeter."""
_CELL = STEPS // 100
_MOST_CELLS = 256
"""Anything that spans more is listed apart, and looked at for every view."""
_WIDE = 0xFFFF


def in_steps(degrees: Any) -> Array:
    return np.asarray(np.rint(np.asarray(degrees, dtype=float) * STEPS), dtype=np.int32)


def starts_of(lengths: Iterable[int] | Array) -> Array:
    """Where each of some runs begins when they are laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(np.fromiter(lengths, dtype=np.int64))]).astype(np.int64)


def spans(starts: Array, ends: Array) -> Array:
    """Every number of each range, in one array."""
    lengths = ends - starts
    return np.asarray(np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


def grid_of(boxes: Array, groups: Array | None = None) -> dict[str, Array]:
    """For `Grid`: each box, in steps, listed under every cell that it meets, within its group."""
    west, south, east, north = _cells(boxes).T
    across, down = east - west + 1, north - south + 1
    wide = across * down > _MOST_CELLS
    counts = np.where(wide, 1, across * down)
    members = np.repeat(np.arange(len(boxes)), counts)
    nth = spans(np.zeros_like(counts), counts)
    rows = np.where(wide[members], _WIDE, south[members] + nth // across[members])
    keys = _key(0 if groups is None else groups[members].astype(np.int64), rows, west[members] + nth % across[members])
    order = np.argsort(keys, kind="stable")
    return {"boxes": boxes, "cells": keys[order], "members": members[order].astype(np.int32)}


class Grid:
    def __init__(self, arrays: Arrays) -> None:
        self._boxes, self._cells, self._members = arrays["boxes"], arrays["cells"], arrays["members"]
        self._extent = np.concatenate([self._boxes[:, :2].min(axis=0), self._boxes[:, 2:].max(axis=0)])

    def within(self, bounds: Bounds, groups: Sequence[int] = (0,)) -> Array:
        """Those whose boxes meet the bounds, in order."""
        asked = np.rint(np.asarray(bounds, dtype=float) * STEPS)
        low, high = np.maximum(asked[:2], self._extent[:2]), np.minimum(asked[2:], self._extent[2:])
        if not (low <= high).all():
            return np.zeros(0, dtype=np.int32)
        west, south, east, north = _cells(np.concatenate([low, high]))
        group, rows = np.array(groups, dtype=np.int64)[:, None], np.arange(south, north + 1)
        firsts = np.append(_key(group, rows, west), _key(group, _WIDE, 0))
        lasts = np.append(_key(group, rows, east), _key(group, _WIDE, _WIDE))
        listed = spans(np.searchsorted(self._cells, firsts), np.searchsorted(self._cells, lasts, side="right"))
        near = np.sort(self._members[listed])
        near = near[np.diff(near, prepend=-1) != 0]
        boxes = self._boxes[near]
        return np.asarray(near[(boxes[:, :2] <= high).all(axis=1) & (boxes[:, 2:] >= low).all(axis=1)])


def among(values: Array, ordered: Array) -> Array:
    """The place of each value in a sorted array, or -1."""
    if not len(ordered):
        return np.full(values.shape, -1)
    places = np.searchsorted(ordered, values).clip(max=len(ordered) - 1)
    return np.where(ordered[places] == values, places, -1)


def _cells(boxes: Array) -> Array:
    return np.asarray((boxes.astype(np.int64) + 180 * STEPS) // _CELL)


def _key(group: Any, row: Any, column: Any) -> Array:
    return np.asarray(group << 32 | row << 16 | column)
