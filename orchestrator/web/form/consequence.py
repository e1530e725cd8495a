"""What submitting the form would do, in a sentence or two."""

from collections.abc import Sequence
from datetime import datetime

from workflows.message import Message, time_and_day
from workflows.playbook import Playbook

_OFFICES = {"eas-request": "the state", "nwem-request": "the weather office"}


def moment_in_words(message: Message, moment: datetime, now: datetime) -> str:
    return time_and_day(message.local(moment), message.local(now))


def carrier_of(channels: Sequence[str], playbook: Playbook) -> str:
    """The office that must act before this rung reaches anyone. Empty where one of its channels needs nobody."""
    specs = [playbook.channels[name] for name in channels]
    if not specs or not all(spec.kind.endswith("-request") for spec in specs):
        return ""
    return _OFFICES.get(specs[0].kind, specs[0].title)
