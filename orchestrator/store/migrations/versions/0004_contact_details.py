"""An account's full name, title and call-back number."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for name in ("full_name", "title", "phone"):
        op.add_column("account", sa.Column(name, sa.String(), nullable=False, server_default=""))
