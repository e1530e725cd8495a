"""Field types that take a value in the spellings people really use."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer

from workflows.reading import spelling
from workflows.vocabulary import Medium, MessageKind


def as_list(value: object) -> object:
    """Take `wea, eas` or a lone value where a list is expected."""
    if isinstance(value, str):
        return [part.strip() for part in value.replace(";", ",").split(",") if part.strip()]
    return value


def one_or_many(value: object) -> object:
    """Take a lone value where a list is expected, for values that may hold a comma."""
    return [value] if isinstance(value, str | int | dict) else value


def one_of(choices: Iterable[str]) -> BeforeValidator:
    known = tuple(choices)
    return BeforeValidator(lambda value: spelling.choose(value, known))


Duration = Annotated[
    timedelta, BeforeValidator(spelling.parse_duration), PlainSerializer(spelling.format_duration, when_used="json")
]
ClockTime = Annotated[time, BeforeValidator(spelling.parse_clock_time)]
Moment = Annotated[datetime, BeforeValidator(spelling.parse_time)]
EventCode = Annotated[str, BeforeValidator(spelling.parse_event)]
EventCodes = Annotated[tuple[EventCode, ...], BeforeValidator(as_list)]
MediumName = Annotated[Medium, one_of(Medium)]
Media = Annotated[tuple[MediumName, ...], BeforeValidator(as_list)]
Kinds = Annotated[tuple[Annotated[MessageKind, one_of(MessageKind)], ...], BeforeValidator(as_list)]
Names = Annotated[tuple[str, ...], BeforeValidator(one_or_many)]
