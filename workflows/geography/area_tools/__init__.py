"""Ways to make an area from the map. Each gives the shape, what it is called, and notes for the officer to confirm."""

from workflows.geography.area_tools.made import Made
from workflows.geography.area_tools.roads import along, between
from workflows.geography.area_tools.spots import downwind, town, within

__all__ = ["Made", "along", "between", "downwind", "town", "within"]
