"""Pages that repeat until they are acknowledged, calls and texts, and test pages."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("page", sa.Column("way", sa.String(20), nullable=False, server_default="url"))
    op.add_column("page", sa.Column("purpose", sa.String(20), nullable=False, server_default="trouble"))
    op.add_column("page", sa.Column("person", sa.String(), nullable=False, server_default=""))
    op.add_column("page", sa.Column("covers", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column("page", sa.Column("sid", sa.String(), nullable=False, server_default=""))
    op.add_column("page", sa.Column("placed_at", sa.DateTime()))
    op.create_index("ix_page_placed_at", "page", ["placed_at"])
    op.create_table(
        "alarm",
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("chain_id", sa.String(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("audience", sa.String(), nullable=False),
        sa.Column("message_id", sa.String()),
        sa.Column("until", sa.String(20), nullable=False),
        sa.Column("keys", sa.JSON(), nullable=False),
        sa.Column("title", sa.String(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.Column("link", sa.String(), nullable=False),
        sa.Column("raised_at", sa.DateTime(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.Column("turns", sa.Integer(), nullable=False),
        sa.Column("called_at", sa.DateTime()),
        sa.Column("acknowledged", sa.Boolean(), nullable=False),
    )
    op.create_index("ix_alarm_due_at", "alarm", ["due_at"])
    op.create_table(
        "page_trial",
        sa.Column("person", sa.String(), primary_key=True),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("sent_at", sa.DateTime(), nullable=False),
        sa.Column("waiting", sa.Boolean(), nullable=False),
        sa.Column("confirmed_at", sa.DateTime()),
        sa.Column("how", sa.String(), nullable=False),
    )
