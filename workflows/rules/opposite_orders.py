"""Two incidents that tell the same people both to leave and to stay in."""

from collections.abc import Iterator, Mapping

from workflows import event_codes
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.rules.follow_ups import stands_over

_OPPOSITES = {"Evacuate": ("Shelter", "to stay in"), "Shelter": ("Evacuate", "to leave")}


def check_opposite_orders(message: Message, others: Mapping[str, Message]) -> Iterator[Problem]:
    """Never an error: the newer danger may well be the greater. `others` are in force, by name."""
    for opposite, words in (_OPPOSITES[order] for order in sorted(_orders(message))):
        for name, other in others.items():
            if _orders(other) == {opposite} and stands_over(other, message.area):
                said = f"Some of these people are told {words} by another warning: {name}. Say which one to follow."
                yield warning("opposite-orders", "area", said)


def _orders(message: Message) -> set[str]:
    return _OPPOSITES.keys() & {event_codes.ORDERS.get(message.event, ""), *message.responses}
