"""Who made each token and password, recovery codes, accounts' limits and training, and the changes that are watched."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    for table, name in (("account", "password_from"), ("api_token", "made_by"), ("browser_session", "first_steps")):
        op.add_column(table, sa.Column(name, sa.String(), nullable=False, server_default=""))
    for name, empty in (("places", "[]"), ("media", "[]"), ("training", "{}")):
        op.add_column("account", sa.Column(name, sa.JSON(), nullable=False, server_default=empty))
    op.create_table(
        "account_outline",
        sa.Column("account", sa.String(), primary_key=True),
        sa.Column("shape", sa.String(), nullable=False),
    )
    op.create_table(
        "recovery_code",
        sa.Column("account", sa.String(), primary_key=True),
        sa.Column("fingerprint", sa.String(), primary_key=True),
    )
    op.create_table(
        "watched_change",
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        *(sa.Column(name, sa.String(), nullable=False) for name in ("actor", "account", "subject", "text")),
    )
    op.create_index("ix_watched_change_account", "watched_change", ["account", "at"])

    # The site's timeline has always said who made a token.
    events = sa.table("event", *map(sa.column, ("chain_id", "kind", "actor", "text")))
    tokens = sa.table("api_token", sa.column("id"), sa.column("made_by"))
    connection = op.get_bind()
    made = sa.select(events.c.actor, events.c.text).where(events.c.chain_id == "site", events.c.kind == "token")
    for actor, text in connection.execute(made).all():
        if found := re.match(rf"{re.escape(actor)} made the token (\w+) ", text):
            connection.execute(tokens.update().where(tokens.c.id == found[1]).values(made_by=actor))
