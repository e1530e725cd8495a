"""Who gets a notification: zone groups, a search by shape, or everyone, and any special lists."""

import re
from dataclasses import dataclass, field, replace

from pydantic import Field
from shapely import Polygon

from workflows.geography.area import Area
from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.vocabulary import Frozen


class EverbridgeOptions(Frozen):
    everyone: str = "All subscribers"
    """The group that holds the whole jurisdiction."""
    zones: dict[str, str] = Field(default_factory=dict)
    """Each saved zone's group."""
    lists: dict[str, str] = Field(default_factory=lambda: {"vulnerable facilities": "Vulnerable facilities"})
    """Each special list's group."""
    polygons: bool = False
    """Let Everbridge find the contacts inside the area. Turn it on only after a trial on the account."""
    unreachable_limit: float = Field(default=0.25, ge=0, lt=1)
    """A greater share of unreachable contacts is a failure, and starts the backup."""

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys([self.everyone, *self.zones.values(), *self.lists.values()]))


@dataclass(frozen=True)
class Audience:
    said: str
    groups: list[str] = field(default_factory=list)
    shapes: list[list[list[float]]] = field(default_factory=list)
    """Rings of [latitude, longitude]."""
    problems: list[Problem] = field(default_factory=list)


def audience_of(message: Message, options: EverbridgeOptions) -> Audience:
    audience = _of_area(message.area, options)
    known = {_plain(name): group for name, group in options.lists.items()}
    special = list(dict.fromkeys(known[_plain(name)] for name in message.lists if _plain(name) in known))
    choices = ", ".join(options.lists) or "none"
    unknown = [
        error("subscriber-list", "lists", f"There is no subscriber list `{name}`. The playbook's lists are: {choices}.")
        for name in message.lists
        if _plain(name) not in known
    ]
    return replace(
        audience,
        said=f"{audience.said}; also {listed(special)}" if special else audience.said,
        groups=list(dict.fromkeys(audience.groups + special)),
        problems=audience.problems + unknown,
    )


def _of_area(area: Area, options: EverbridgeOptions) -> Audience:
    if not area.has_shape:
        return Audience(f"every subscriber ({options.everyone})", [options.everyone])
    without_group = [zone for zone in area.zones if zone not in options.zones]
    groups = [] if without_group else list(dict.fromkeys(options.zones[zone] for zone in area.zones))
    if groups and area.from_zones:
        return Audience(f"the subscribers of {listed(area.zones)}", groups)
    if options.polygons:
        return Audience("the subscribers whose address is inside the area", shapes=_rings(area))
    if groups:
        said = f"all subscribers of {listed(area.zones)}, which the area overlaps, and none outside these zones"
        advice = "Check on the map that the zones cover the whole area."
    else:
        groups = [options.everyone]
        said = f"every subscriber ({options.everyone}), including those outside the area"
        why = f"No group is kept for {listed(without_group)}." if without_group else "The area is in no saved zone."
        advice = f"{why} Make sure that the text names the place, or uncheck subscribers."
    caution = warning("subscribers-audience", "area", f"Everbridge will alert {said}. {advice}")
    return Audience(said, groups, problems=[caution])


def _rings(area: Area) -> list[list[list[float]]]:
    rings = [[list(point) for point in ring] for ring in area.polygons]
    for circle in area.circles:
        # A polygon drawn on a circle lies just inside it.
        disc = circle.model_copy(update={"radius_km": circle.radius_km * 1.002}).geometry()
        assert isinstance(disc, Polygon)
        rings.append([[round(y, 6), round(x, 6)] for x, y in disc.exterior.coords[:-1]])
    return rings


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name).strip().casefold()
