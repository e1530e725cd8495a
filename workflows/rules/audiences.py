"""Who has been told, and so who is owed the next message."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from workflows.vocabulary import Medium, MessageKind

Address = tuple[str, str]
"""A channel, and one of its destinations."""

ONE_AUDIENCE = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED})
"""Media whose audience is the same whichever channel carries them."""
NOTICES = frozenset({MessageKind.ALL_CLEAR, MessageKind.CANCEL, MessageKind.RETRACTION})
"""They go only to those who had the warning, or may have."""


@dataclass(frozen=True)
class Carried:
    """A delivery of an earlier message that went out, or may have."""

    delivery: str
    channel: str
    destination: str
    media: tuple[Medium, ...]
    reached: tuple[Medium, ...] = ()
    """The media on which it is certain."""
    stop_gap_for: tuple[Medium, ...] = ()
    relay: bool = False
    warns: bool = True
    message: str = ""

    @property
    def address(self) -> Address:
        return self.channel, self.destination


def has_one_audience(medium: Medium, kind: MessageKind) -> bool:
    """A cancel is the exception: each sender can end only its own alert, so each is told."""
    return medium in ONE_AUDIENCE and kind is not MessageKind.CANCEL


def successors(carried: Carried, medium: Medium, addresses: Collection[Address], first: Sequence[str]) -> list[Address]:
    """Which of a follow-up's addresses speak to those whom `carried` told. `first` is the follow-up's first rung."""
    if carried.address in addresses:
        return [carried.address]
    # With no counterpart, as for a post in a third language, all of the channel is told.
    if same_channel := [address for address in addresses if address[0] == carried.channel]:
        return same_channel
    # The playbook bars the carrier from this kind of message, and names who goes in its place.
    if medium in ONE_AUDIENCE and medium not in carried.stop_gap_for:
        return [address for address in addresses if address[0] in first[:1]]
    return []


def leading_rung(rungs: Sequence[Sequence[str]], medium: Medium, kind: MessageKind, told: Sequence[Carried]) -> int:
    """The rung that a follow-up tries first: that of whoever holds the warning, since only they can replace it.

    A changed warning does not wait for a person where a machine stands above them. `told` is oldest first.
    """
    if not has_one_audience(medium, kind):
        return 0
    holders = [one for one in reversed(told) if one.warns and medium in one.media and medium not in one.stop_gap_for]
    certain = [one for one in holders if medium in one.reached] if kind in NOTICES else []
    for one in (*certain, *(one for one in holders if not one.relay)):
        for number, rung in enumerate(rungs):
            if one.channel in rung:
                return number
    return 0
