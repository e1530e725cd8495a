"""What the map of a message shows. Its area is always the stored one, whatever has become of the saved zones."""

from collections.abc import Mapping, Sequence
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from channels.formats.maps.scene import Mark, Scene, Shade, word
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.engine.zone_shapes import zone_shapes
from workflows.geography.area import Area, Zone
from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Refusal
from workflows.reading.documents import validate
from workflows.rules.locate import locate
from workflows.rules.zones import ZoneStatus, zone_statuses

ALIKE = 0.02
"""Shapes that differ by less than this share of their size are drawn as one."""


def scene_of(session: Session, message: Message, earlier: Sequence[Message] = (), language: str = "en") -> Scene:
    """Its area, and each zone as it stands once this message has followed the `earlier` ones."""
    area = message.area.geometry()
    statuses = zone_statuses([*earlier, message]) if message.warns or message.lifts else {}
    zones = []
    for name, shape in zone_shapes(session, statuses).items():
        if name in message.area.zones and message.warns and not message.area.from_zones:
            # Marking it within a drawn area would suggest that the order is for that zone alone.
            continue
        if name in message.area.zones and (message.warns or name in message.lifts):
            # It may have been redrawn since.
            shape = shape.intersection(area)
        elif message.warns:
            shape = shape.difference(area)
        zones.append(Mark(Shade(statuses[name].value), shape, name))
    told = shapely.union_all([mark.geometry for mark in zones if mark.name in message.area.zones])
    whole = [] if told.area > (1 - ALIKE) * area.area else [Mark(Shade.AREA if message.warns else Shade.ENDED, area)]
    words = map_words(message, statuses, language)
    return Scene((*whole, *zones), words=words, counties=counties_of(message.area), language=language)


def ended_scene(message: Message, language: str = "en") -> Scene:
    """For a warning that is over, and must not look like one that stands."""
    marks = (Mark(Shade.ENDED, message.area.geometry()),)
    words = f"{map_words(message, {}, language)} {word(Shade.ENDED, language)}."
    return Scene(marks, words=words, counties=counties_of(message.area), language=language)


def sheet_scene(message: Message, zone: str = "", shape: BaseGeometry | None = None) -> Scene:
    """For another office, exactly the area to enter. For a crew, the part of it that is in their `zone`'s `shape`."""
    area = message.area.geometry()
    counties, words = counties_of(message.area), map_words(message)
    if shape is None or not (own := shape.intersection(area)).area:
        return Scene((Mark(Shade.AREA, area),), words=words, counties=counties)
    rest = [Mark(Shade.REST, area)] if own.area < (1 - ALIKE) * area.area else []
    return Scene((*rest, Mark(Shade.OWN, own, zone)), words=words, counties=counties, subject=own)


def counties_of(area: Area) -> tuple[str, ...]:
    return tuple(f"0{place.same[1:]}" for place in area.counties)


def map_words(message: Message, statuses: Mapping[str, ZoneStatus] | None = None, language: str = "en") -> str:
    """The text alternative."""
    place = ((language == "es" and message.area_in_spanish) or message.area.description).rstrip(".")
    drawn = {name: status for name, status in (statuses or {}).items() if status is not ZoneStatus.DROPPED}
    zones = [f"{name}: {word(status.value, language).lower()}." for name, status in drawn.items()]
    return " ".join([f"{word('map of', language)}: {place}.", *zones])


def simplified(proposal: Proposal) -> bool:
    return any(problem.rule == "area-simplified" for problem in proposal.problems)


def added_ground(
    proposal: Proposal, form: Mapping[str, Any], playbook: Playbook, zones: Sequence[Zone]
) -> BaseGeometry | None:
    """What was added to make a shape that IPAWS takes."""
    if not simplified(proposal):
        return None
    try:
        asked = locate(validate(Incident, form).area, "", playbook, zones).geometry()
    except Refusal:
        # A zone has been removed since. The area itself is stored, and is still shown.
        return None
    return proposal.message.area.geometry().difference(asked)


def enlargement(engine: Engine, proposal: Proposal, form: Mapping[str, Any]) -> list[Mark]:
    added = added_ground(proposal, form, engine.playbook, SavedZones(engine.database))
    return [] if added is None else [Mark(Shade.ADDED, added)]


def change_from(before: Message, message: Message) -> list[Mark]:
    """The earlier area, unless it is the same."""
    old = before.area.geometry()
    return [] if old.equals(message.area.geometry()) else [Mark(Shade.BEFORE, old)]
