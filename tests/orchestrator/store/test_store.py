import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from orchestrator.store.schema import METADATA


def test_the_migrations_build_exactly_the_tables_that_the_code_uses(desk):
    with desk.engine.database.pool.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), METADATA) == []


@pytest.mark.parametrize("statement", ["UPDATE event SET text = 'nothing happened'", "DELETE FROM event"])
def test_the_database_itself_refuses_to_change_the_timeline(desk, statement):
    desk.submit(media="web")
    with pytest.raises(DBAPIError, match="append-only"), desk.engine.database.write() as session:
        session.exec(text(statement))
    assert len(desk.events()) == 3
