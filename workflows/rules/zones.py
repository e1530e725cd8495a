"""Where each zone of an incident stands."""

from collections.abc import Sequence
from enum import StrEnum

from workflows import event_codes
from workflows.message import Message
from workflows.vocabulary import MessageKind

_A_SLIVER = 0.02
"""The share of a zone that simplifying its neighbor's outline may take in."""


class ZoneStatus(StrEnum):
    GET_READY = "get ready"
    ORDER = "order"
    """To evacuate."""
    SHELTER = "shelter"
    WARNED = "warned"
    """Of something else, such as unsafe water. Calling that an order would pass for an evacuation."""
    LIFTED = "lifted"
    DROPPED = "dropped"
    """An update left it out of the area. Nobody has said that it is safe, as a lift does."""


def zone_statuses(messages: Sequence[Message]) -> dict[str, ZoneStatus]:
    """What each zone was last told, in the order in which they were first warned.

    A zone that an update drops is under no order, and is not listed. One that was told to get ready stays so
    when others are ordered to act, since that is how an evacuation goes in stages.
    """
    statuses: dict[str, ZoneStatus] = {}
    for index, sent in enumerate(messages):
        if not sent.warns:
            statuses |= dict.fromkeys(sent.lifts or statuses, ZoneStatus.LIFTED)
        elif _gives_order(sent):
            # A drawn area may only clip a zone, so it brings in no new one.
            zones = [zone for zone in sent.area.zones if sent.area.from_zones or zone in statuses]
            if not sent.area.has_shape:
                # Whole counties name no zones, and take in all of them.
                zones = list(statuses)
            zones += [zone for lift in messages[:index] if takes_in_unnamed(sent, lift) for zone in lift.lifts]
            status = status_given(sent)
            staged = status in (ZoneStatus.ORDER, ZoneStatus.SHELTER)
            kept = {ZoneStatus.LIFTED, *([ZoneStatus.GET_READY] if staged else [])}
            statuses = {zone: was for zone, was in statuses.items() if zone in zones or was in kept}
            statuses |= dict.fromkeys(zones, status)
    return statuses


def takes_in_unnamed(warning: Message, lift: Message) -> bool:
    """Whole counties, or a shape drawn beside some zones, can cover a lifted zone without naming it."""
    if not lift.lifts or warning.area.from_zones or not set(lift.lifts).isdisjoint(warning.area.zones):
        return False
    lifted = lift.area.geometry()
    return bool(lifted.intersection(warning.area.geometry()).area > _A_SLIVER * lifted.area)


def zones_to_show(messages: Sequence[Message]) -> dict[str, ZoneStatus]:
    """With those that were dropped, whose people had the warning and will look for their zone."""
    statuses = zone_statuses(messages)
    if last := next((sent for sent in reversed(messages) if _gives_order(sent)), None):
        # A later drawn area may reach into a zone again without naming it.
        again = dict.fromkeys(last.area.zones if last.area.has_shape else zones_warned(messages), status_given(last))
        ended = not (messages[-1].warns or messages[-1].lifts)
        for zone in zones_warned(messages):
            statuses.setdefault(zone, ZoneStatus.LIFTED if ended else again.get(zone, ZoneStatus.DROPPED))
    return statuses


def zones_in_force(messages: Sequence[Message]) -> tuple[str, ...]:
    return tuple(zone for zone, status in zone_statuses(messages).items() if status is not ZoneStatus.LIFTED)


def zones_warned(messages: Sequence[Message]) -> tuple[str, ...]:
    """Every zone that a warning named, even if it was dropped or lifted since."""
    return tuple(
        dict.fromkeys(zone for sent in messages if sent.warns and sent.area.from_zones for zone in sent.area.zones)
    )


def _gives_order(message: Message) -> bool:
    return message.warns and (message.kind is MessageKind.ALERT or message.event != "ADR")


def status_given(warning: Message) -> ZoneStatus:
    asked = {event_codes.ORDERS.get(warning.event), *warning.responses}
    ranked = (("Evacuate", ZoneStatus.ORDER), ("Shelter", ZoneStatus.SHELTER), ("Prepare", ZoneStatus.GET_READY))
    return next((status for response, status in ranked if response in asked), ZoneStatus.WARNED)
