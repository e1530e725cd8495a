"""Finding a place as dispatch speaks of it. Nothing that is typed is logged or kept."""

from workflows.geography.search.finder import LONGEST, MOST, find, unmistakable, zones_meant
from workflows.geography.search.found import Found, Home, Kind, home_of

__all__ = ["LONGEST", "MOST", "Found", "Home", "Kind", "find", "home_of", "unmistakable", "zones_meant"]
