"""The warned area for the report: its map, and its words."""

import logging
from collections.abc import Sequence
from itertools import pairwise

from reportlab.platypus import Flowable

from channels.formats.maps.pdf import operators
from channels.formats.maps.picture import picture
from channels.formats.maps.scene import Mark, Scene, Shade
from orchestrator.engine.scenes import counties_of
from orchestrator.review.analysis.record import Sent
from workflows.geography.area import Area, square_km
from workflows.geography.atlas import Atlas
from workflows.message import Message
from workflows.prose import sentence

KM_PER_MILE = 1.609344
_POINTS_A_UNIT = 0.7


def describe(area: Area) -> str:
    where = ", ".join(place.full_name for place in area.counties)
    size = square_km(area.geometry()) / KM_PER_MILE**2
    about = f"about {size:,.{0 if size >= 10 else 1 if size >= 0.1 else 3}f} square miles"
    made = "An area" if area.from_zones else "A drawn area"
    extent = f"{made} of {about} in {where}" if area.has_shape else f"All of {where}, {about}"
    return f"{sentence(area.description)} {extent}." + (f" Zones: {', '.join(area.zones)}." if area.zones else "")


def new_areas(messages: Sequence[Sent]) -> list[Sent]:
    """The alert, and each later message that changed the area."""
    changed = (b for a, b in pairwise(messages) if not a.message.area.geometry().equals(b.message.area.geometry()))
    return [*messages[:1], *changed]


class AreaFlowable(Flowable):
    """The finished map, in color, for the report. Its own key, scale and credit are on it."""

    def __init__(self, scene: Scene, atlas: Atlas, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height, self.spaceAfter = width, height, 4
        self._drawn = operators(picture(scene, atlas, width / _POINTS_A_UNIT, height / _POINTS_A_UNIT))

    def draw(self) -> None:
        self.canv.scale(_POINTS_A_UNIT, _POINTS_A_UNIT)
        self.canv.addLiteral(self._drawn)


def area_flowable(message: Message, atlas: Atlas, width: float = 516, height: float = 250) -> list[Flowable]:
    """Empty where the map is broken: the report is whole without it."""
    try:
        shade = Shade.AREA if message.warns else Shade.LIFTED if message.lifts else Shade.ENDED
        scene = Scene((Mark(shade, message.area.geometry()),), counties=counties_of(message.area))
        return [AreaFlowable(scene, atlas, width, height)]
    except Exception:
        logging.getLogger(__name__).exception("The report goes without its map")
        return []
