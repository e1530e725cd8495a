"""A drawing as operators for a PDF page. They name no font or other resource, so they can be made ahead of the page."""

import math

import numpy as np
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import STEPS, WHITE, Drawing, Label, runs
from channels.formats.maps.lettering import EM, glyph
from channels.formats.maps.right_of_way import give_way


def operators(drawing: Drawing) -> str:
    """Its lower left corner is at the origin."""
    width, height = drawing.width, drawing.height
    written = [f"q 0 0 {width:g} {height:g} re W n {1 / STEPS} 0 0 {-1 / STEPS} 0 {height:g} cm 1 J 1 j"]
    for geometry, ink in drawing.shapes:
        give_way()
        if ink.fill:
            written.append(f"{_color(ink.fill)} rg")
        if ink.stroke:
            dash = " ".join(f"{length * STEPS:.1f}" for length in ink.dash)
            written.append(f"{_color(ink.stroke)} RG {ink.width * STEPS:.0f} w [{dash}] 0 d")
        written += [_path(geometry), "B*" if ink.fill and ink.stroke else "f*" if ink.fill else "S"]
    written.append(f"{_color(WHITE)} RG [] 0 d")
    for label in drawing.labels:
        if label.type.halo:
            written += [f"{label.type.halo * EM / label.type.size:.0f} w", *_letters(label, "S")]
    for label in drawing.labels:
        written += [f"{_color(label.type.color)} rg", *_letters(label, "f")]
    return "\n".join([*written, "Q"])


def _path(geometry: BaseGeometry) -> str:
    points, begins = runs(geometry)
    return " ".join(np.where(begins, "%d %d m", "%d %d l").tolist()) % tuple(points.ravel().tolist())


def _color(color: str) -> str:
    return " ".join(f"{part / 255:.3g}" for part in bytes.fromhex(color[1:]))


def _letters(label: Label, paint: str) -> list[str]:
    scale, placed = label.type.size * STEPS / EM, []
    for letter, x, y, angle in label.letters:
        if outline := glyph(label.type.face, letter).pdf:
            cos, sin = scale * math.cos(angle), scale * math.sin(angle)
            turn = f"{cos:.4f} {sin:.4f} {sin:.4f} {-cos:.4f}"
            placed.append(f"q {turn} {x * STEPS:.0f} {y * STEPS:.0f} cm {outline} {paint} Q")
    return placed
