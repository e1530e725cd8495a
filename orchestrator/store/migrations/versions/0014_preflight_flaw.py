"""What the pre-flight found wrong with a channel that would still send."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("preflight", sa.Column("flaw", sa.String(), nullable=False, server_default=""))
