"""Audio for broadcasts."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "audio",
        sa.Column("name", sa.String(), primary_key=True),
        sa.Column("message_id", sa.String(), nullable=False, index=True),
        sa.Column("data", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "audio_choice",
        sa.Column("message_id", sa.String(), primary_key=True),
        sa.Column("language", sa.String(), primary_key=True),
        sa.Column("source", sa.String(20), nullable=False),
        sa.Column("recording", sa.String(), nullable=False),
        sa.Column("words", sa.String(), nullable=False),
        sa.Column("chosen_by", sa.String(), nullable=False),
        sa.Column("chosen_at", sa.DateTime(), nullable=False),
    )
