"""Column types that behave the same on SQLite and PostgreSQL."""

import logging
from contextlib import suppress
from datetime import UTC, datetime
from enum import StrEnum
from functools import cache
from typing import Any

from pydantic_core import from_json
from sqlalchemy import (
    JSON,
    Column,
    ColumnElement,
    DateTime,
    Dialect,
    Enum,
    String,
    Text,
    TypeDecorator,
    cast,
    type_coerce,
)
from sqlmodel import Field

from workflows.vocabulary import Medium, in_order

log = logging.getLogger(__name__)


class UtcTime(TypeDecorator[datetime]):
    """SQLite keeps no offset, so every time is stored as UTC and comes back aware."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class MediaList(TypeDecorator[tuple[Medium, ...]]):
    """Stored as `,wea,eas,` so that `includes` can ask for one medium in SQL."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: tuple[Medium, ...] | None, dialect: Dialect) -> str:
        return f",{','.join(value or ())},"

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[Medium, ...]:
        return _media_in(value or "")


@cache
def _media_in(stored: str) -> tuple[Medium, ...]:
    return in_order(stored.split(","))


class _ReadOrEmpty(TypeDecorator[dict[str, Any]]):
    impl = Text
    cache_ok = True

    def process_result_value(self, value: str | None, dialect: Dialect) -> dict[str, Any]:
        with suppress(ValueError):
            if isinstance(read := from_json(value or "{}"), dict):
                return read
        log.error("What was typed in a draft cannot be read, so the draft opens empty")
        return {}


class Typed(TypeDecorator[dict[str, Any]]):
    """JSON that someone typed. If it cannot be read it is empty, so its row can still be listed and discarded."""

    impl = JSON
    cache_ok = True

    def column_expression(self, column: ColumnElement[Any]) -> ColumnElement[Any]:
        # As text, since PostgreSQL's driver would otherwise parse it before any type is asked.
        return cast(column, _ReadOrEmpty)


def includes(column: Any, medium: Medium) -> ColumnElement[bool]:
    return type_coerce(column, String).contains(f",{medium},")


def time_column(*, optional: bool = False, index: bool = False) -> Any:
    column = Column(UtcTime, nullable=optional, index=index)
    return Field(default=None, sa_column=column) if optional else Field(sa_column=column)


def json_column(empty: type) -> Any:
    """Changes in place are not noticed: assign a new value."""
    return Field(default_factory=empty, sa_column=Column(JSON, nullable=False))


def typed_column() -> Any:
    return Field(default_factory=dict, sa_column=Column(Typed, nullable=False))


def media_column() -> Any:
    return Field(default=(), sa_column=Column(MediaList, nullable=False))


def word_column(
    words: type[StrEnum], *, optional: bool = False, primary_key: bool = False, default: StrEnum | None = None
) -> Any:
    """An enumeration stored as plain text, so that a new word needs no migration."""
    kind = Enum(words, native_enum=False, length=20, values_callable=lambda members: [word.value for word in members])
    column: Column[str] = Column(kind, nullable=optional, primary_key=primary_key)
    return Field(default=default, sa_column=column) if optional or default else Field(sa_column=column)
