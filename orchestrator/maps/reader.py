"""Reading and packing files in a process of its own, at a low priority.

A large file takes a minute of Python and much memory. In the server's own interpreter it would slow every warning.
"""

import gc
import hashlib
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from channels.portable import keep_within, start_humbly
from orchestrator.maps.packing import pack
from workflows.geography.counties import County
from workflows.problems import Problem, Refusal, error, refusal
from workflows.reading.layers.model import Choices, Reading, Summary, Unread
from workflows.vocabulary import Frozen

MOST_SECONDS = 3600
MOST_MEMORY = 6 * 2**30


class Source(Frozen):
    path: Path
    name: str


class Packed(Frozen):
    summary: Summary
    path: Path


class _Job(Frozen):
    sources: tuple[Source, ...]
    choices: Choices
    home: tuple[County, ...]
    mapped: tuple[County, ...]
    folder: Path


class _News(Frozen):
    """One line from the reading process."""

    source: int = 0
    share: float = 0
    packed: Packed | None = None
    problems: tuple[Problem, ...] = ()
    unread: Reading | None = None


def read_apart(
    sources: Sequence[Source],
    choices: Choices,
    home: Sequence[County],
    mapped: Sequence[County],
    folder: Path,
    advance: Callable[[int, float], None],
) -> list[Packed]:
    """`advance` is given a source's place in the list and the share of it that is read."""
    job = _Job(sources=tuple(sources), choices=choices, home=tuple(home), mapped=tuple(mapped), folder=folder)
    packed: list[Packed] = []
    with start_humbly(__name__, {"TMPDIR": str(folder)}) as process:
        assert process.stdin
        assert process.stdout
        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(job.model_dump_json().encode())
            for news in map(_News.model_validate_json, process.stdout):
                if news.problems:
                    raise Unread(news.unread, *news.problems) if news.unread else Refusal(*news.problems)
                packed += [news.packed] if news.packed else []
                advance(news.source, news.share)
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        said = "Reading stopped before the end, perhaps for lack of memory or time. Try only your county's part."
        raise refusal("map-file", "file", said)
    return packed


def _work(job: _Job) -> None:
    # Imported here, since the server has no use for the readers.
    from workflows.reading.layers.layer import read_layers

    mapped = list(job.mapped)
    for index, source in enumerate(job.sources):
        digest = ""

        def advance(share: float, index: int = index) -> None:
            _tell(_News(source=index, share=0.9 * share))

        try:
            with source.path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
                for number, layer in enumerate(read_layers(file, source.name, job.home, job.choices, advance, mapped)):
                    mapped += layer.summary.streets_of
                    with (path := job.folder / f"layer-{index}-{number}").open("wb") as out:
                        summary = layer.summary.model_copy(update={"memory": pack(layer, out), "file": digest})
                    _tell(_News(source=index, share=1, packed=Packed(summary=summary, path=path)))
        except Refusal as refused:
            unread = refused.reading.model_copy(update={"file": digest}) if isinstance(refused, Unread) else None
            return _tell(_News(problems=tuple(refused.problems), unread=unread))
        except MemoryError:
            return _fail(f"{source.name} needs more memory than a load may take. Export only your county's part.")
        except OSError as failure:
            return _fail(f"{source.name} cannot be read or unpacked: {failure.strerror}.")
    return None


def _fail(said: str) -> None:
    _tell(_News(problems=(error("map-file", "file", said),)))


def _tell(news: _News) -> None:
    print(news.model_dump_json(), flush=True)


if __name__ == "__main__":
    keep_within(MOST_SECONDS, MOST_MEMORY)
    # pyshp logs a paragraph for each ring that is drawn the wrong way around, and reads it rightly all the same.
    logging.disable(logging.WARNING)
    # Nearly all that is made is kept, and the collector would walk it again and again.
    gc.set_threshold(500_000)
    _work(_Job.model_validate_json(sys.stdin.buffer.read()))
