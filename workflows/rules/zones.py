"""Where each zone of an incident stands."""

from collections.abc import Sequence
from enum import StrEnum

from workflows import event_codes
from workflows.message import Message
from workflows.vocabulary import MessageKind


class ZoneStatus(StrEnum):
    GET_READY = "get ready"
    ORDER = "order"
    """To evacuate."""
    SHELTER = "shelter"
    WARNED = "warned"
    """Of something else, such as unsafe water. Calling that an order would pass for an evacuation."""
    LIFTED = "lifted"


def zone_statuses(messages: Sequence[Message]) -> dict[str, ZoneStatus]:
    """What each zone was last told, in the order in which they were first warned.

    A zone that an update leaves out keeps its status, since nobody has told it otherwise.
    """
    statuses: dict[str, ZoneStatus] = {}
    for sent in messages:
        if not sent.warns:
            statuses |= dict.fromkeys(sent.lifts or statuses, ZoneStatus.LIFTED)
        elif sent.kind is MessageKind.ALERT or sent.event != "ADR":
            # A drawn area may only clip a zone, so it brings in no new one.
            zones = [zone for zone in sent.area.zones if sent.area.from_zones or zone in statuses]
            statuses |= dict.fromkeys(zones, _status(sent))
    return statuses


def zones_in_force(messages: Sequence[Message]) -> tuple[str, ...]:
    return tuple(zone for zone, status in zone_statuses(messages).items() if status is not ZoneStatus.LIFTED)


def _status(warning: Message) -> ZoneStatus:
    asked = {event_codes.ORDERS.get(warning.event), *warning.responses}
    ranked = (("Evacuate", ZoneStatus.ORDER), ("Shelter", ZoneStatus.SHELTER), ("Prepare", ZoneStatus.GET_READY))
    return next((status for response, status in ranked if response in asked), ZoneStatus.WARNED)
