"""A CAP alert's areas as the area of an incident file."""

import re
from typing import Any

from channels.formats.cap.read import Info, values_named
from workflows.geography import counties
from workflows.geography.area import shape_of
from workflows.incident import AreaInput
from workflows.problems import Refusal, refusal
from workflows.reading.documents import validate

COUNTY_CODES = ("SAME", "FIPS6")


def area_form(info: Info, description: str, notes: list[str]) -> dict[str, Any]:
    """A shape that cannot be read refuses the import, since leaving it out would widen or narrow the warning."""
    written = (code for area in info.areas for code in values_named(area.geocodes, *COUNTY_CODES))
    codes = list(dict.fromkeys(code.zfill(6) if re.fullmatch("[0-9]{5}", code) else code for code in written))
    polygons = dict.fromkeys(" ".join(ring.split()) for area in info.areas for ring in area.polygons)
    circles = dict.fromkeys(" ".join(circle.split()) for area in info.areas for circle in area.circles)
    points = [circle for circle in circles if re.fullmatch(r"\S+ 0+(\.0*)?", circle)]
    rings = [ring for text in polygons for ring in _shape("polygon", text).polygons]
    discs = [disc for text in circles if text not in points for disc in _shape("circle", text).circles]

    if points and codes and not (rings or discs):
        said = "Its only shape is a circle of radius 0, and without it the whole county is alerted. Give it a radius."
        raise refusal("cap-shape", "circle", said)
    if points:
        notes.append(f"A circle of radius 0 covers no ground, and is not carried over: {'; '.join(points)}.")
    if unknown := [code for code in codes if not counties.by_same(code)]:
        notes.append(f"These area codes are no US county's: {', '.join(unknown)}. Correct them or take them out.")
    if len(unknown) == len(codes) and not counties.touching(shape_of(tuple(rings), tuple(discs))):
        notes.append("CAUTION: it names no US county and has no shape in one. It cannot be sent until it has an area.")
    if (rings or discs) and not all(area.polygons or area.circles for area in info.areas):
        notes.append("CAUTION: one of its areas has no shape. Here phones sound only inside the shapes: check them.")

    corners = [[list(point) for point in ring] for ring in rings]
    form = {
        "counties": codes,
        **({"polygon": corners[0]} if len(corners) == 1 else {"polygons": corners}),
        "circles": [{"center": list(disc.center), "radius_km": disc.radius_km} for disc in discs],
        "description": description,
    }
    return {key: value for key, value in form.items() if value}


def ground_of(info: Info) -> set[str]:
    """For telling whether two blocks cover the same area."""
    return {
        " ".join(part.split())
        for area in info.areas
        for part in (*area.polygons, *area.circles, *values_named(area.geocodes, *COUNTY_CODES))
    }


def _shape(kind: str, text: str) -> AreaInput:
    try:
        return validate(AreaInput, {f"{kind}s": [text]})
    except Refusal:
        needs = {
            "polygon": "at least 3 different `latitude,longitude` points with spaces between them",
            "circle": "`latitude,longitude`, a space, and a radius of up to 1000 km",
        }
        said = f"The {kind} that begins `{text[:40]}` cannot be read. It needs {needs[kind]}. Correct it in the alert."
        raise refusal("cap-shape", kind, said) from None
