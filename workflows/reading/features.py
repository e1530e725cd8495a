"""What every map format is read into, and the step from its coordinates to degrees."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from workflows.problems import Refusal, refusal
from workflows.reading import bounds

# pyproj takes 11 MB, so a server loads it only for a file that needs it.
if TYPE_CHECKING:
    from pyproj import CRS

Outline = list[tuple[float, float]]
"""As the file has it: x (longitude) first."""


@dataclass(frozen=True)
class Feature:
    attributes: Mapping[str, object]
    polygons: list[list[Outline]]
    """Each is its edge and then its holes. A point or a line has none."""
    folders: tuple[str, ...] = ()
    """Where the file keeps it, from the outside in."""


def bad_map(said: str) -> Refusal:
    return refusal("map-file", "file", said)


def too_large() -> Refusal:
    said = f"The file is over the limit of {bounds.ZONES:,} areas or {bounds.SHAPE_POINTS:,} points."
    return refusal("too-large", "file", f"{said} Export only the areas that you need.")


def system_described(well_known_text: str, or_else: str) -> "CRS":
    from pyproj import CRS, exceptions

    try:
        return CRS.from_wkt(well_known_text)
    except exceptions.ProjError:
        raise bad_map(or_else) from None


def system_numbered(number: str) -> "CRS | None":
    from pyproj import CRS, exceptions

    for authority in ("EPSG", "ESRI"):
        with suppress(exceptions.ProjError):
            return CRS.from_authority(authority, number)
    return None


def is_one_page(document: Mapping[str, Any]) -> bool:
    """A map server marked its JSON as only a part of the layer."""
    beside = document.get("properties")
    flags = (one.get("exceededTransferLimit") for one in (document, beside) if isinstance(one, Mapping))
    totals = (document.get(name) for name in ("numberMatched", "totalFeatures"))
    held = len(document.get("features") or ())
    links = links if isinstance(links := document.get("links"), list) else []
    return (
        any(str(flag).lower() == "true" for flag in flags)
        or any(isinstance(total, int) and total > held for total in totals)
        or any(isinstance(link, Mapping) and link.get("rel") == "next" for link in links)
    )


def outline(points: Iterable[Any]) -> Outline:
    """Heights are dropped. Raises ValueError, TypeError or LookupError for what is not a list of points."""
    read = []
    for point in points:
        if isinstance(point, str) or not (math.isfinite(float(point[0])) and math.isfinite(float(point[1]))):
            raise ValueError
        read.append((float(point[0]), float(point[1])))
    return read


def check_count(features: list[Feature]) -> None:
    # A ring's closing point is no point of its own.
    points = sum(max(len(ring) - 1, 1) for feature in features for polygon in feature.polygons for ring in polygon)
    if points > bounds.SHAPE_POINTS or sum(bool(feature.polygons) for feature in features) > bounds.ZONES:
        raise too_large()


def to_degrees(features: list[Feature], system: "CRS") -> list[Feature]:
    from pyproj import Transformer, exceptions, network

    check_count(features)
    # PROJ would otherwise fetch datum grids where its environment allows that.
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except exceptions.ProjError:
        raise bad_map("The file's projection is not one of the Earth. Export it in WGS 84 (EPSG:4326).") from None

    def moved(ring: Outline) -> Outline:
        return list(zip(*transformer.transform([x for x, _ in ring], [y for _, y in ring]), strict=True))

    return [
        replace(feature, polygons=[[moved(ring) for ring in polygon] for polygon in feature.polygons])
        for feature in features
    ]


def polygons_in(geometry: Any, depth: int = 0) -> list[list[Outline]]:
    """The polygons of a GeoJSON geometry."""
    if depth > bounds.NESTING:
        raise RecursionError
    kind = geometry["type"].strip().lower() if geometry else ""
    if kind == "geometrycollection":
        return [polygon for member in geometry["geometries"] for polygon in polygons_in(member, depth + 1)]
    if not geometry or kind in ("point", "multipoint", "linestring", "multilinestring"):
        return []
    if kind not in ("polygon", "multipolygon"):
        raise ValueError
    polygons = [geometry["coordinates"]] if kind == "polygon" else geometry["coordinates"]
    return [[outline(ring) for ring in polygon] for polygon in polygons if polygon]
