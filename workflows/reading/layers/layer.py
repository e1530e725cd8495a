"""A file to the layers that it holds."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import IO

import numpy as np
import shapely

from workflows.geography.atlas import Block, Line, Outline
from workflows.geography.counties import County
from workflows.problems import Refusal, refusal
from workflows.reading.layers import columns, limits
from workflows.reading.layers.formats import tables_in
from workflows.reading.layers.ground import covered_by, ground_of
from workflows.reading.layers.items import Skip, maker, sides_numbered
from workflows.reading.layers.model import Choices, Item, Kind, Layer, Reading, Summary, Unread
from workflows.reading.layers.placing import records_of
from workflows.reading.layers.table import Table, cell

GUESSED = Choices()
_COARSE_RESIDENTS = 300
"""At an average point. A block has some 40 people, and a block group 1,400."""


@dataclass
class _Gathered:
    items: list[Item] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    """Each item's Census number, for an edge or a block."""
    rows: list[int] = field(default_factory=list)
    places: list[tuple[float, float]] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """Rows, by what they lack."""
    unnumbered: list[int] = field(default_factory=list)
    """Rows of lines that are kept without some of their house numbers."""


def read_layers(
    file: IO[bytes],
    name: str,
    home: Sequence[County] = (),
    choices: Choices = GUESSED,
    advance: Callable[[float], None] = lambda share: None,
    mapped: Sequence[County] = (),
) -> Iterator[Layer]:
    """Every refusal begins with the file's name.

    A state's or the nation's rows are cut to `home`, any other counties whose streets are `mapped`, and a margin.
    With no `home`, all are kept.
    """
    name = cell(name)[-limits.NAME_CHARACTERS :]
    with _naming(name):
        for table in tables_in(file, name):
            if len(table.columns) > limits.COLUMNS:
                raise limits.too_large(f"{limits.COLUMNS} columns")
            reading = Reading(name=cell(table.name), available=tuple(table.columns), choices=choices)
            try:
                kind = choices.kind or columns.guess_kind(table)
                reading = reading.model_copy(update={"choices": choices.model_copy(update={"kind": kind})})
                found = columns.guess_columns(table, kind, choices.columns) if kind else {}
                reading = reading.model_copy(update={"choices": reading.choices.model_copy(update={"columns": found})})
                columns.check(table, reading.choices)
                layer = _layer(table, reading, home, mapped, advance)
            except Refusal as refused:
                if refused.problems[0].rule in ("map-file", "too-large"):
                    raise
                raise Unread(reading, *refused.problems) from None
            yield layer


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refused:
        name = refused.reading.name if isinstance(refused, Unread) else name
        refused.problems = [each.model_copy(update={"message": f"{name}: {each.message}"}) for each in refused.problems]
        refused.args = (" ".join(problem.message for problem in refused.problems),)
        raise


def _layer(
    table: Table, reading: Reading, home: Sequence[County], mapped: Sequence[County], advance: Callable[[float], None]
) -> Layer:
    kind = reading.choices.kind
    assert kind
    read = _gather(table, reading.choices, advance)
    places = np.array(read.places)
    ground = ground_of(places, home, mapped, [item.geometry for item in read.items if isinstance(item, Outline)])
    if strays := list(compress(read.rows, ground.strays)):
        read.skipped["a place far from any US county"] = strays
    items, keys = list(compress(read.items, ground.kept)), list(compress(read.keys, ground.kept))
    shapes = [item.geometry for item in items if isinstance(item, Line | Outline)]
    bounds = shapely.total_bounds(shapes) if shapes else (*places[ground.kept].min(0), *places[ground.kept].max(0))
    from_census = bool(re.match(r"(tl|cb)_\d{4}_", table.name)) or "MTFCC" in table.columns or "TLID" in table.columns
    if kind is Kind.STREETS:
        # A county's own centerlines often carry the Census classes.
        from_census = table.name.startswith("tl_") or {"TLID", "TFIDL"} <= set(table.columns)
    covers, source, coarse = None, "", False
    if kind is Kind.POPULATION:
        source, coarse, from_census = _source(table.name, reading.choices.columns["population"], items, keys)
        named = {key.zfill(12 if coarse else 15)[:5].zfill(6) for key in keys if from_census}
        covers = covered_by(places[ground.kept], named, coarse, ground.region)
    if kind is Kind.RANGES:
        items, keys = _joined(items, keys)
    summary = Summary(
        **dict(reading),
        kind=kind,
        count=len(items),
        bounds=tuple(bounds),
        counties=tuple(county.label for county in ground.counties[:4]),
        elsewhere=ground.elsewhere,
        from_census=from_census,
        source=source,
        coarse=coarse,
        notes=tuple(filter(None, (ground.note, *_left_out(read), _caution(items, coarse)))),
    )
    edge_ids = [int(key) if re.fullmatch(r"[0-9]{1,18}", key) else 0 for key in keys]
    return Layer(summary, items, edge_ids, covers)


def _gather(table: Table, choices: Choices, advance: Callable[[float], None]) -> _Gathered:
    read, make, seen, count = _Gathered(), maker(table.name, choices), set(), 0
    for batch in records_of(table, choices):
        for record in batch:
            try:
                if math.isnan(record.lon):
                    raise Skip("no readable place")
                made = make(record)
                if record["block"]:
                    if (same := (record["block"], record.lon, record.lat, record["population"])) in seen:
                        raise Skip("the same block as an earlier row")
                    seen.add(same)
            except Skip as skip:
                read.skipped.setdefault(str(skip), []).append(record.number)
                continue
            if made and isinstance(made[0], Line) and len(made[0].numbers) < sides_numbered(record):
                read.unnumbered.append(record.number)
            for item in made:
                read.items.append(item)
                read.keys.append(record["edge"] or re.sub(r"\.0+$|[, ]", "", record["block"]))
                read.rows.append(record.number)
                read.places.append((record.lon, record.lat))
        count += len(batch)
        advance(min(count / max(table.length, 1), 1))
    if sum(map(len, read.skipped.values())) * 2 > count:
        lack, rows = max(read.skipped.items(), key=lambda pair: len(pair[1]))
        said = f"Of its {count:,} rows, {len(rows):,} have {lack}, the first being row {rows[0]}. Check its columns."
        raise refusal("layer-column", "file", said)
    if not read.items:
        assert choices.kind
        raise refusal("layer-kind", "file", f"It holds no {choices.kind.words}. Check that it is the right file.")
    return read


def _source(name: str, column: str, blocks: Sequence[Item], keys: Sequence[str]) -> tuple[str, bool, bool]:
    """What to call a population, whether it is coarse, and whether it is the Census Bureau's."""
    lengths = {len(key) if key.isdecimal() else 0 for key in keys}
    if not (lengths <= {14, 15} or lengths <= {10, 11, 12}):
        residents = sum(block.residents for block in blocks if isinstance(block, Block))
        return f"the file {name}", residents > _COARSE_RESIDENTS * len(blocks), False
    coarse = max(lengths) < 14
    year = re.search(r"(?i)^pop(?:20)?([123]0)$", column) or re.search(r"(?<!\d)20([0-3]0)(?!\d)", name)
    return f"{f'20{year[1]} ' if year else ''}Census {'block groups' if coarse else 'blocks'}", coarse, True


def _joined(lines: Sequence[Item], keys: Sequence[str]) -> tuple[list[Item], list[str]]:
    """ADDRFEAT has a row for each range and each name of an edge."""
    edges: dict[str, Line] = {}
    for index, (line, key) in enumerate(zip(lines, keys, strict=True)):
        assert isinstance(line, Line)
        if (first := edges.setdefault(key or f"row {index}", line)) is not line:
            names = tuple(
                name for name in dict.fromkeys((*first.other_names, line.name)) if name not in ("", first.name)
            )
            edges[key] = replace(first, numbers=tuple(dict.fromkeys(first.numbers + line.numbers)), other_names=names)
    return list(edges.values()), list(edges)


def _left_out(read: _Gathered) -> Iterator[str]:
    if rows := read.unnumbered:
        yield f"House numbers that are not plain digits are left out: {len(rows):,} in all, from row {rows[0]} on."
    for lack, rows in read.skipped.items():
        if len(rows) == 1:
            yield f"Row {rows[0]} is left out, since it has {lack}."
        else:
            yield f"{len(rows):,} rows are left out, since they have {lack}. The first is row {rows[0]}."


def _caution(items: Sequence[Item], coarse: bool) -> str:
    if coarse:
        return "Its points are too far apart to count an area less than about two miles across. Load blocks for that."
    lines = [item for item in items if isinstance(item, Line) and item.kind not in ("rail", "stream")]
    if lines and not any(line.name for line in lines):
        return "It gives no street names. Choose their column."
    if lines and not any(line.numbers for line in lines):
        return "It gives no house numbers. Choose their columns, or load address points too."
    return ""
