"""Printing for people and for scripts."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from workflows.problems import Problem, refusal

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STYLES = {
    **dict.fromkeys(("error", "failed", "unreached", "unknown", "stop-gap"), "bold red"),
    **dict.fromkeys(("warning", "hold", "held", "awaiting", "paused", "partial"), "bold yellow"),
    **dict.fromkeys(("ok", "send", "delivered", "reached"), "bold green"),
}


def stdout() -> Console:
    return Console(markup=False, emoji=False, highlight=False, width=shutil.get_terminal_size((120, 24)).columns)


def stderr() -> Console:
    return Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: str, style: str = "") -> Text:
    """Users' text stays text: neither markup nor a terminal's escape codes."""
    return Text(_CONTROL.sub("\ufffd", text), style=style)


def say(text: str) -> None:
    """Unwrapped, so that a path or a key can be copied whole."""
    stdout().print(plain(text), soft_wrap=True)


def verdict(word: str) -> Text:
    return Text(word.upper(), style=_STYLES.get(word, ""))


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    table = Table(title=plain(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(plain(cell) if isinstance(cell, str) else cell for cell in row))
    stdout().print(table)


def show_problems(problems: Iterable[Problem], console: Console) -> None:
    for problem in problems:
        line = Text.assemble(verdict(problem.level), " ", plain(problem.field, "bold"), ": ", plain(problem.message))
        console.print(line, soft_wrap=True)


def show_json(value: Any) -> None:
    sys.stdout.write(json.dumps(value, indent=2, default=str) + "\n")


def show_document(text: str) -> None:
    """As UTF-8 whatever the terminal's setting, since it is often piped into a file."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.rstrip("\n").encode() + b"\n")
    sys.stdout.flush()


@contextmanager
def writing(field: str) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        raise refusal("file", field, f"{failure.filename} cannot be written: {failure.strerror}.") from None
