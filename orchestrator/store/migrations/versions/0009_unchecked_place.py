"""Whether a draft's area has changed under a place that was typed for another."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("worksheet", sa.Column("place_unchecked", sa.Boolean(), nullable=False, server_default=sa.false()))
