"""What an area is called, tied to its shape so that the name cannot outlive it."""

import hashlib
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field, ValidationError, model_validator

from workflows.geography.area import Circle, Ring
from workflows.vocabulary import Frozen

Name = Annotated[str, Field(min_length=1, max_length=200, pattern="^[^\x00-\x1f\x7f-\x9f\ufffe\uffff]+$")]
COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_NAMES = {"around": (1,), "downwind": (1,), "town": (1,), "along": (1, 3), "between": range(2, 9)}


class Naming(Frozen):
    kind: Literal["around", "along", "between", "town", "downwind"]
    names: tuple[Name, ...]
    """The center; a road and the two crossings; the roads around; the town."""
    town: Name | None = None
    """Where all of it lies."""
    km: float = Field(default=0, ge=0, le=1200)
    """To each side of a road, or to the far corners of a downwind zone."""
    toward: int = Field(default=0, ge=0, lt=len(COMPASS))
    shape: str = ""

    @model_validator(mode="after")
    def _has_its_names(self) -> "Naming":
        if len(self.names) not in _NAMES[self.kind]:
            raise ValueError("It has the wrong number of names")
        return self

    def text_for(self, polygons: Sequence[Ring], circles: Sequence[Circle]) -> str:
        """For `area.named`. It is one line, so that a form can carry it in one field."""
        tied = self.model_copy(update={"shape": self._digest(polygons, circles)})
        return tied.model_dump_json(exclude_defaults=True)

    def fits(self, polygons: Sequence[Ring], circles: Sequence[Circle]) -> bool:
        return self.shape == self._digest(polygons, circles) and (bool(circles) or self.kind not in _ROUND)

    def _digest(self, polygons: Sequence[Ring], circles: Sequence[Circle]) -> str:
        # The words of a circle take the radius from the circle itself, so it may change.
        discs = [(*circle.center, 0 if self.kind == "around" else circle.radius_km) for circle in circles]
        numbers = [[f"{number:.5f}" for point in part for number in point] for part in (discs, *polygons)]
        return hashlib.sha256(repr(numbers).encode()).hexdigest()[:12]


_ROUND = ("around", "downwind")


def read_naming(text: str) -> Naming | None:
    try:
        return Naming.model_validate_json(text) if text else None
    except ValidationError:
        raise ValueError("Only the map's tools write this. Take it out, and name the place yourself.") from None
