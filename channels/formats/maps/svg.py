"""A drawing as an SVG file that needs nothing else: no font, style or script."""

import math
from html import escape

import numpy as np
from shapely.geometry.base import BaseGeometry

from channels.formats.maps.drawing import STEPS, WHITE, Drawing, Ink, Label, runs
from channels.formats.maps.lettering import EM, glyph, tidy
from channels.formats.maps.right_of_way import give_way


def svg(drawing: Drawing) -> bytes:
    """With `#names` after its address it shows the labels alone, for a page to put over what it draws itself."""
    paths: dict[int, str] = {}
    outlines: dict[str, str] = {}
    defined, body = [], []
    for geometry, ink in drawing.shapes:
        give_way()
        if id(geometry) not in paths:
            paths[id(geometry)] = name = f"p{len(paths)}"
            defined.append(f'<path id="{name}" d="{_path(geometry)}"/>')
        body.append(f'<use href="#{paths[id(geometry)]}"{_painted(ink)}/>')
    halos, letters = [], []
    for number, label in enumerate(drawing.labels):
        name = f"t{number}"
        defined.append(f'<g id="{name}" aria-label="{escape(label.text)}">{_letters(label, outlines)}</g>')
        if label.type.halo:
            halos.append(f'<use href="#{name}" stroke-width="{label.type.halo * EM / label.type.size:.0f}"/>')
        letters.append(f'<use href="#{name}" fill="{label.type.color}"/>')
    defined += [f'<path id="{name}" d="{outline}"/>' for outline, name in outlines.items()]
    width, height = drawing.width, drawing.height
    below = round((height + 200) * STEPS)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" role="img" '
        f'viewBox="0 0 {width * STEPS:g} {height * STEPS:g}" fill="none" stroke-linecap="round" '
        f'stroke-linejoin="round"><title>{escape(tidy(drawing.words))}</title><defs>{"".join(defined)}</defs>'
        f'<g fill-rule="evenodd">{"".join(body)}</g>'
        f'<g id="n"><g stroke="{WHITE}">{"".join(halos)}</g>{"".join(letters)}</g>'
        f'<view id="names" viewBox="0 {below} {width * STEPS:g} {height * STEPS:g}"/><use href="#n" y="{below}"/></svg>'
    ).encode()


def _path(geometry: BaseGeometry) -> str:
    points, begins = runs(geometry)
    # Steps from point to point are shorter than the points, and compress better.
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    return "".join(np.where(begins, "m%d %d", " %d %d").tolist()) % tuple(steps.ravel().tolist())


def _painted(ink: Ink) -> str:
    fill = ink.fill and f' fill="{ink.fill}"'
    stroke = ink.stroke and f' stroke="{ink.stroke}" stroke-width="{ink.width * STEPS:.0f}"'
    dash = " ".join(f"{length * STEPS:.0f}" for length in ink.dash)
    return fill + stroke + (dash and f' stroke-dasharray="{dash}"')


def _letters(label: Label, outlines: dict[str, str]) -> str:
    scale, placed = label.type.size * STEPS / EM, []
    for letter, x, y, angle in label.letters:
        if outline := glyph(label.type.face, letter).svg:
            name = outlines.setdefault(outline, f"g{len(outlines)}")
            cos, sin = scale * math.cos(angle), scale * math.sin(angle)
            turn = f"{cos:.3f} {sin:.3f} {sin:.3f} {-cos:.3f}"
            placed.append(f'<use href="#{name}" transform="matrix({turn} {x * STEPS:.0f} {y * STEPS:.0f})"/>')
    return "".join(placed)
