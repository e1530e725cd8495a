"""The map's layers, for the admin page, the API and the command line."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from orchestrator.engine.core import Engine
from orchestrator.maps import stored
from workflows.reading.layers.model import Summary


@dataclass(frozen=True)
class LayerLine:
    id: str
    summary: Summary | None
    damaged: bool
    loaded_by: str
    loaded_at: datetime

    @property
    def name(self) -> str:
        return self.summary.name if self.summary else "A damaged layer"

    @property
    def holds(self) -> str:
        return "Damaged, and left out. Load it again." if self.damaged or not self.summary else self.summary.contents


def layer_lines(engine: Engine) -> list[LayerLine]:
    engine.map.atlas(wait=True)
    with engine.database.read() as session:
        layers = stored.layers(session)
    return [
        LayerLine(each.id, each.summary, engine.map.is_damaged(each.id), each.loaded_by, each.loaded_at)
        for each in layers
    ]


def as_data(line: LayerLine) -> dict[str, Any]:
    data: dict[str, Any] = {"id": line.id, "name": line.name, "damaged": line.damaged}
    if line.summary:
        data |= line.summary.model_dump(mode="json", include={"kind", "count", "counties", "bounds", "notes"})
        data["columns"] = line.summary.choices.columns
    return data | {"loaded_by": line.loaded_by, "loaded_at": line.loaded_at.isoformat()}
