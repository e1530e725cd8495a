"""What every map format is read into, and the step from its coordinates to degrees."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pyproj import CRS, Transformer, network

from workflows.problems import refusal
from workflows.reading import bounds

Outline = list[tuple[float, float]]
"""As the file has it: x (longitude) first."""


@dataclass(frozen=True)
class Feature:
    attributes: Mapping[str, object]
    polygons: list[list[Outline]]
    """Each is its edge and then its holes. A point or a line has none."""


def outline(points: Iterable[Any]) -> Outline:
    """Heights are dropped. Raises ValueError, TypeError or LookupError for what is not a list of points."""
    read = []
    for point in points:
        if isinstance(point, str) or not (math.isfinite(float(point[0])) and math.isfinite(float(point[1]))):
            raise ValueError
        read.append((float(point[0]), float(point[1])))
    return read


def check_count(features: list[Feature]) -> None:
    points = sum(len(ring) for feature in features for polygon in feature.polygons for ring in polygon)
    if points > bounds.SHAPE_POINTS or sum(bool(feature.polygons) for feature in features) > bounds.ZONES:
        said = f"The file is over the limit of {bounds.ZONES:,} areas or {bounds.SHAPE_POINTS:,} points."
        raise refusal("too-large", "file", f"{said} Export only the areas that you need.")


def to_degrees(features: list[Feature], system: CRS) -> list[Feature]:
    check_count(features)
    # PROJ would otherwise fetch datum grids where its environment allows that.
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)

    def moved(ring: Outline) -> Outline:
        return list(zip(*transformer.transform([x for x, _ in ring], [y for _, y in ring]), strict=True))

    return [
        Feature(feature.attributes, [[moved(ring) for ring in polygon] for polygon in feature.polygons])
        for feature in features
    ]


def polygons_in(geometry: Any, depth: int = 0) -> list[list[Outline]]:
    """The polygons of a GeoJSON geometry."""
    if depth > bounds.NESTING:
        raise RecursionError
    kind = geometry["type"].strip().lower() if geometry else ""
    if kind == "geometrycollection":
        return [polygon for member in geometry["geometries"] for polygon in polygons_in(member, depth + 1)]
    if kind in ("", "point", "multipoint", "linestring", "multilinestring"):
        return []
    if kind not in ("polygon", "multipolygon"):
        raise ValueError
    polygons = [geometry["coordinates"]] if kind == "polygon" else geometry["coordinates"]
    return [[outline(ring) for ring in polygon] for polygon in polygons if polygon]
