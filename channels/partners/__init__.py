"""The warning systems of towns, campuses, venues and neighboring authorities: one delivery for each."""

from channels.partners.channel import Partners

__all__ = ["Partners"]
