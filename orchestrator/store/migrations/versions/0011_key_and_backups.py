"""The site's public key, and how its backups have gone."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "site_key",
        sa.Column("id", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("public_key", sa.String(), nullable=False),
    )
    op.create_table(
        "backup",
        sa.Column("good", sa.Boolean(), primary_key=True),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("trouble", sa.String(), nullable=False),
    )
