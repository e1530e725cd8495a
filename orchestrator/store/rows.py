"""Making and inserting rows cheaply. An approval writes dozens before the first request can leave."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Dialect, Table
from sqlmodel import SQLModel


class Row(SQLModel):
    """A table's row. SQLModel validates none, yet takes each field through pydantic, at 0.4 ms a row."""

    if not TYPE_CHECKING:

        def __init__(self, **values):
            constants, factories = _defaults(type(self))
            if not values.keys() <= self.__pydantic_fields__.keys():
                raise TypeError(f"{type(self).__name__} lacks one of the fields {', '.join(values)}")
            self.__dict__.update(constants, **{name: make() for name, make in factories.items()} | values)

        def __setattr__(self, name, value):
            state = self.__dict__.get("_sa_instance_state")
            if name in self.__dict__ and state.key is None:
                # It is not stored yet, so there is no change to track.
                self.__dict__[name] = value
            else:
                object.__setattr__(self, name, value)


def insert_rows(connection: Connection, rows: Iterable[Row]) -> None:
    """One statement for each table. No session learns of the rows, so later changes to them are not stored."""
    tables: dict[type[Row], list[dict[str, Any]]] = defaultdict(list)
    for row in rows:
        tables[type(row)].append(row.__dict__)
    for table, values in tables.items():
        insert_values(connection, table, values)


def insert_values(connection: Connection, table: type[Row], values: Iterable[Mapping[str, Any]]) -> None:
    """Each needs every column. SQLAlchemy's general way with parameters would slow every launch."""
    statement, columns = _insertion(table, connection.dialect)
    rows = [tuple([store(row[name]) if store else row[name] for name, store in columns]) for row in values]
    connection.exec_driver_sql(statement, rows)


@lru_cache(maxsize=64)
def _insertion(table: type[Row], dialect: Dialect) -> tuple[str, list[tuple[str, Any]]]:
    """The statement, and each column with what turns its value into the driver's."""
    described: Table = table.__table__  # type: ignore[attr-defined]
    quoting = dialect.identifier_preparer
    names = ", ".join(quoting.format_column(column) for column in described.columns)
    marks = ", ".join("?" if dialect.paramstyle == "qmark" else "%s" for _ in described.columns)
    columns = [(column.name, column.type.dialect_impl(dialect).bind_processor(dialect)) for column in described.columns]
    return f"INSERT INTO {quoting.format_table(described)} ({names}) VALUES ({marks})", columns


@cache
def _defaults(table: type[Row]) -> tuple[dict[str, Any], dict[str, Callable[..., Any]]]:
    optional = {name: field for name, field in table.model_fields.items() if not field.is_required()}
    factories = {name: field.default_factory for name, field in optional.items() if field.default_factory}
    return {name: field.default for name, field in optional.items() if name not in factories}, factories
