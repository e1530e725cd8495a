"""Write a migration for what has changed in the tables: python scripts/new_migration.py 0002 "Add a column"."""

import sys
import tempfile

from alembic import command
from sqlalchemy import Enum, TypeDecorator

from orchestrator.store.database import Database, migration_config
from orchestrator.store.schema import METADATA


def plain_type(kind: str, item: object, _: object) -> str | bool:
    """A migration names only SQLAlchemy's own types, so that it never changes when ours do."""
    if kind == "type" and isinstance(item, Enum):
        return f"sa.String({item.length})"
    if kind == "type" and isinstance(item, TypeDecorator):
        return f"sa.{type(item.impl_instance).__name__}()"
    return False


def main(revision: str, message: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/empty.db")
        database.migrate()
        with database.pool.begin() as connection:
            config = migration_config(connection)
            config.attributes["options"] = {"target_metadata": METADATA, "render_item": plain_type}
            command.revision(config, message, autogenerate=True, rev_id=revision)
        database.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
