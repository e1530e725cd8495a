"""Street names for the practice map. None is used twice, so that a search has one answer."""

import random
from itertools import product

_DOWNTOWN = """Adams Alston Ashe Baker Barton Bell Blount Boylan Bragg Branch Brooks Burke Cabot Calvin Carver Clark
Coleman Cooper Dawson Dixon Douglas Duncan Eaton Edison Ellis Fenton Fisher Fletcher Foster Franklin Fulton Gaston
Gibson Glover Graham Grant Griffin Hamlin Harper Hayes Holt Hudson Hunter Irving Jackson Jasper Jordan Keith Kendall
Knox Lambert Lawson Lenoir Lincoln Logan Lowell Madison Mercer Monroe Morgan Nash Nelson Newton Norris Olive Osborne
Palmer Parker Perry Polk Porter Quincy Ramsey Reed Russell Sawyer Seymour Shaw Spencer Sumner Tanner Taylor Thayer
Tucker Tyler Upton Vance Vernon Wade Walker Warren Watson Webster Wesley Wheeler Wilson Winslow Wright Yates York
Abbott Bishop Conway Dalton Emery Forbes Gilbert Hoover Ingram Joyner Kimball Lyman Murray Noble Ogden Preston Rowan
Sterling Travis Vaughn Whitney Archer Bennett Crosby Draper Everett Fleming Goodwin Hewitt Jarvis Kirby Lindsey"""
_FIRST = """Amber Aspen Autumn Barley Beacon Bramble Briar Canter Clover Copper Cotton Cypress Deer Dogwood Falcon Fern
Fox Ginger Granite Harvest Hazel Hickory Holly Indigo Ivy Juniper Laurel Lantern Linden Magnolia Meadow Misty Orchard
Pebble Quail Raven Saddle Sage Silver Sparrow Spruce Summer Thistle Timber Willow Winter Wren"""
_SECOND = "Bend Bluff Chase Cove Crest Field Gate Glen Grove Haven Hollow Knoll Ridge Run Spring Trace Vale View"
_COUNTRY = ("Farm", "Chapel", "Store", "Ferry", "Dairy")


class Names:
    def __init__(self, chance: random.Random) -> None:
        self._downtown = _DOWNTOWN.split()
        self._suburban = [" ".join(words) for words in product(_FIRST.split(), _SECOND.split())]
        self._country = [" ".join(words) for words in product(_FIRST.split(), _COUNTRY)]
        for pool in (self._downtown, self._suburban, self._country):
            chance.shuffle(pool)

    def downtown(self, suffix: str) -> str:
        return f"{(self._downtown or self._suburban).pop()} {suffix}"

    def suburban(self, suffix: str) -> str:
        return f"{self._suburban.pop()} {suffix}"

    def country(self) -> str:
        return f"{self._country.pop()} Rd"
