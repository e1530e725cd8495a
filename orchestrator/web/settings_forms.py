"""What the settings pages share: reading their forms, and answering them."""

from collections.abc import Iterable
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import FormData

from channels.base import Reading
from orchestrator.setup.typed import Typed
from orchestrator.setup.uploads import LARGEST
from orchestrator.web.commands import Done, answer


def typed_in(posted: FormData) -> Typed:
    typed: dict[str, Any] = {}
    for name, value in posted.multi_items():
        if isinstance(value, str):
            typed[name] = value
        elif value.filename:
            typed[name] = (value.filename, value.file.read(LARGEST + 1))
    return typed


def text_in(posted: FormData, name: str) -> str:
    return value if isinstance(value := posted.get(name), str) else ""


def version_in(posted: FormData) -> int | None:
    """Of the settings that the page showed."""
    return int(text) if (text := text_in(posted, "_version")[:9]).isdecimal() else None


def saved_at(request: Request, address: str) -> Response:
    return answer(request, Done(f"{address}{'&' if '?' in address else '?'}saved=1"))


def found_by_test(request: Request, address: str, readings: Iterable[Reading]) -> Response:
    found = sorted(readings, key=lambda reading: ("error", "warning", "ok").index(reading.level))
    return answer(request, Done(address, [one.detail for one in found], data={"levels": [one.level for one in found]}))
