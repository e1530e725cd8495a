"""The box around each zone, by which a preview finds the zones near an area without reading them all."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

SIDES = ("west", "south", "east", "north")


def upgrade() -> None:
    for side in SIDES:
        op.add_column("zone", sa.Column(side, sa.Float(), nullable=False, server_default="0"))
    op.create_index("ix_zone_box", "zone", [*SIDES, "name"])
    zones = sa.table("zone", sa.column("name"), sa.column("zone", sa.JSON()), *map(sa.column, SIDES))
    connection = op.get_bind()
    for name in connection.scalars(sa.select(zones.c.name)).all():
        rings = connection.execute(sa.select(zones.c.zone).where(zones.c.name == name)).scalar_one()["polygons"]
        latitudes, longitudes = ([point[axis] for ring in rings for point in ring] for axis in (0, 1))
        box = (min(longitudes), min(latitudes), max(longitudes), max(latitudes))
        connection.execute(zones.update().where(zones.c.name == name).values(dict(zip(SIDES, box, strict=True))))
