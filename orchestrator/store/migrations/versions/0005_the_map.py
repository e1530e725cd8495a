"""The site's map, and the people counted for each message."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "map_layer",
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("summary", sa.String(), nullable=False),
        sa.Column("loaded_by", sa.String(), nullable=False),
        sa.Column("loaded_at", sa.DateTime(), nullable=False),
    )
    op.create_table(
        "map_part",
        sa.Column("layer_id", sa.String(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "map_load",
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("running", sa.Boolean(), nullable=False),
        sa.Column("progress", sa.String(), nullable=False),
        sa.Column("started_by", sa.String(), nullable=False),
        sa.Column("heard_at", sa.DateTime(), nullable=False),
    )
    op.create_table(
        "headcount",
        sa.Column("message_id", sa.String(), primary_key=True),
        sa.Column("body", sa.String(), nullable=False),
    )
