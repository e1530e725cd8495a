"""Guessing what a table holds, and which column says what.

The headings are those of the Census Bureau, of NENA's model for 911 data, and of counties' own exports.
"""

import re
from dataclasses import dataclass

from workflows.problems import refusal
from workflows.reading.layers.model import Choices, Kind
from workflows.reading.layers.table import LINE, POINT, POLYGON, Table, bare


@dataclass(frozen=True)
class Role:
    label: str
    headings: str
    """Without case or punctuation, the likeliest first."""


def _sided(side: str, *patterns: str) -> str:
    return " ".join(pattern.format(word) for pattern in patterns for word in (side[0], side))


def _range(side: str, end: str, *others: str) -> Role:
    forms = ("{}%sadd", "{}%shn", "%saddr{}", "%s{}", "{}%s", "{}%saddr", "%sadd{}", "{}%saddress", "{}add%s")
    headings = _sided(side, *(form % word for word in (end, *others) for form in forms))
    return Role(f"{'First' if end == 'from' else 'Last'} house number, {side}", headings)


_WHOLE_STREET = "fullname fullstreetname fullstreet fullstname stfullname cartoname completestreetname label fullstrnam"
ROLES = {
    "street": Role(
        "Street name", f"{_WHOLE_STREET} stname streetname streetnam street roadname rdname road strname stnam"
    ),
    "prefix": Role("Direction before the name", "stpredir predir dirpre prefix predirection prefixdir stprefix prd"),
    "route": Role("Type before the name", "stpretyp pretype pretyp stpretype"),
    "type": Role("Street type", "stpostyp sttype streettype stype suftype posttype stsuffix streetsuffix suffix sts"),
    "suffix": Role("Direction after the name", "stposdir postdir posdir sufdir dirsuf suffixdir postdirection pod"),
    "alias": Role("Other name", "alias altname aliasname alternatename routename stalias"),
    "class": Role("Class of road", "mtfcc roadmtfcc roadclass classname class funcclass rdclass roadtype cfcc highway"),
    "left-from": _range("left", "from", "fr", "f", "low", "lo"),
    "left-to": _range("left", "to", "t", "high", "hi"),
    "right-from": _range("right", "from", "fr", "f", "low", "lo"),
    "right-to": _range("right", "to", "t", "high", "hi"),
    "left-zip": Role("ZIP code, left", _sided("left", "zip{}", "postcode{}", "{}zip", "zipcode{}")),
    "right-zip": Role("ZIP code, right", _sided("right", "zip{}", "postcode{}", "{}zip", "zipcode{}")),
    "edge": Role("Census edge number", "tlid"),
    "number": Role(
        "House number",
        "addnumber addrnum addnum housenumber housenum houseno addressnumber streetnumber stnumber stnum number hsenum",
    ),
    "address": Role("Whole address", "fulladdress fulladdr siteaddress siteaddr address streetaddress addr address1"),
    "town": Role("Town", "postcomm city town municipality incmuni muni community postalcity"),
    "zip": Role("ZIP code", "postcode zip zipcode zip5 postalcode"),
    "name": Role(
        "Name",
        "name facilityname facility facname schoolname school hospitalname hospital sheltername shelter sitename "
        "fullname townname cityname muniname name20 namelsad label placename",
    ),
    "facility": Role("Kind of facility", "kind facilitytype factype type category ftype featuretype naicsdesc use"),
    "population": Role(
        "Residents",
        "pop20 population pop pop100 pop2020 totalpop totalpopulation totpop p1001n residents pop10 pop2010",
    ),
    "block": Role("Census block number", "geoid20 geoid geoid10 blockid10 blockid geocode fips"),
    "lat": Role("Latitude, or Y", "lat latitude intptlat20 intptlat intptlat10 y pointy ycoord northing"),
    "lon": Role(
        "Longitude, or X", "lon longitude long lng intptlon20 intptlon intptlon10 intptlong x pointx xcoord easting"
    ),
}
KNOWN_HEADINGS = {heading for role in ROLES.values() for heading in role.headings.split()}

NAME_PARTS = ("prefix", "route", "street", "type", "suffix")
_RANGES = ("left-from", "left-to", "right-from", "right-to", "left-zip", "right-zip")
_LINES = (*NAME_PARTS, "alias", "class", *_RANGES, "edge")
ROLES_OF = {
    Kind.STREETS: _LINES,
    Kind.RANGES: _LINES,
    Kind.TOWNS: ("name",),
    Kind.WATER: ("name",),
    Kind.POPULATION: ("population", "block", "lat", "lon"),
    Kind.ADDRESSES: ("number", *NAME_PARTS, "address", "town", "zip", "lat", "lon"),
    Kind.FACILITIES: ("name", "facility", "lat", "lon"),
}
DIMENSIONS = {Kind.STREETS: LINE, Kind.RANGES: LINE, Kind.TOWNS: POLYGON, Kind.WATER: POLYGON}
"""The other kinds are points, which any shape can give."""

_NEEDED = {
    Kind.STREETS: ("street",),
    Kind.RANGES: ("street",),
    Kind.TOWNS: ("name",),
    Kind.POPULATION: ("population",),
    Kind.FACILITIES: ("name",),
}
_FACILITIES = re.compile(r"school|hospital|shelter|nursing|care|facilit|assisted")


def guess_kind(table: Table) -> Kind | None:
    name, headings = table.name.lower(), {bare(column) for column in table.columns}
    has = {role for role in ROLES if _column_for(role, table)}
    if table.dimension == LINE:
        return Kind.RANGES if {"tlid", "lfromhn"} <= headings else Kind.STREETS
    if headings & {"blockce20", "blockce10", "blockce", "blkgrpce"}:
        return Kind.POPULATION
    if table.dimension == POLYGON:
        if "hydroid" in headings or re.search(r"water(?!shed)|lakes|hydro", name):
            return Kind.WATER
        if "placefp" in headings or re.search(r"town(?!ship)|city|cities|munic|place|corporate", name):
            return Kind.TOWNS
    if "population" in has and ("block" in has or "name" not in has) and not _FACILITIES.search(name):
        return Kind.POPULATION
    if table.dimension == POLYGON:
        is_campus = _FACILITIES.search(name) and not re.search(r"district|zone|attendance", name)
        return Kind.FACILITIES if is_campus else None
    is_addresses = "address" in has or {"number", "street"} <= has
    named = bare(_column_for("name", table)) not in ("", "fullname", "label", "placename")
    if is_addresses and ("addr" in name or not (named or _FACILITIES.search(name))):
        return Kind.ADDRESSES
    return Kind.FACILITIES if "name" in has else None


def guess_columns(table: Table, kind: Kind, given: dict[str, str]) -> dict[str, str]:
    """The roles that have a column."""
    found = {role: _column_for(role, table) for role in ROLES_OF[kind]}
    if "street" in found and not found["street"] and kind is not Kind.ADDRESSES:
        found["street"] = _column_for("name", table)
    if kind is Kind.TOWNS and not found["name"]:
        found["name"] = _column_for("town", table)
    # A shape is where the thing is. Only a block's published inner point is better than its outline.
    if table.dimension is not None and not bare(found.get("lat", "")).startswith("intpt"):
        found |= {role: "" for role in ("lat", "lon") if role in found}
    chosen = {role: _named(role, column, table, kind) for role, column in given.items()}
    if bare((found | chosen).get("street", "")) in _WHOLE_STREET.split():
        found |= {role: "" for role in NAME_PARTS if role != "street"}
    return {role: column for role, column in (found | chosen).items() if column}


def check(table: Table, choices: Choices) -> None:
    """That the choices are enough to read it by."""
    kind, columns = choices.kind, choices.columns
    if kind is None:
        hint = " Evacuation zones are imported under Zones." if table.dimension == POLYGON else ""
        raise refusal("layer-kind", "kind", f"What it holds is not clear. Choose its kind.{hint} {_having(table)}")
    if (dimension := DIMENSIONS.get(kind, POINT)) != POINT and table.dimension != dimension:
        said = f"It has no {'lines' if dimension == LINE else 'outlines'}, so it cannot be read as {kind.words}."
        raise refusal("layer-kind", "kind", f"{said} Choose another kind.")
    needed = list(_NEEDED.get(kind, ()))
    if kind is Kind.ADDRESSES and "address" not in columns:
        needed += ["number", "street"]
    if table.dimension is None or "lat" in columns or "lon" in columns:
        needed += ["lat", "lon"]
    if missing := [role for role in needed if role not in columns]:
        if missing == ["population"] and "BLOCKCE20" in table.columns:
            said = "This issue of the Census blocks has no POP20 column, so no population. Download a later year's."
            raise refusal("layer-column", "population", said)
        said = f"No column was found for: {'; '.join(ROLES[role].label for role in missing)}. Choose it."
        raise refusal("layer-column", missing[0], f"{said} {_having(table)}")


def _column_for(role: str, table: Table) -> str:
    by_heading = {bare(column): column for column in reversed(table.columns)}
    return next((by_heading[each] for each in ROLES[role].headings.split() if each in by_heading), "")


def _named(role: str, column: str, table: Table, kind: Kind) -> str:
    if role not in ROLES_OF[kind]:
        said = f"A layer of {kind.words} has no {role[:40]} column. It has these: {', '.join(ROLES_OF[kind])}."
        raise refusal("layer-column", "column", said)
    if not column or column in table.columns:
        return column
    if match := next((each for each in table.columns if bare(each) == bare(column)), None):
        return match
    raise refusal("layer-column", role, f"No column is called {column[:60]}. {_having(table)}")


def _having(table: Table) -> str:
    shown = ", ".join(column[:40] for column in table.columns[:60])
    return f"Its columns are: {shown}." if shown else "It has no columns."
