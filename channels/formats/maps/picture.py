"""A finished map of a scene: fitted, with a scale bar, a north arrow, a key and the data's credit."""

import shapely

from channels.formats.maps.drawing import BLACK, WHITE, Drawing, Ink
from channels.formats.maps.frame import Frame
from channels.formats.maps.ground import Ground
from channels.formats.maps.labels import Labeler
from channels.formats.maps.lettering import Face, shortened, width_of
from channels.formats.maps.looks import COLOR, Look
from channels.formats.maps.marks import STATUSES, Marks
from channels.formats.maps.scene import BOTH, Scene, Shade, word
from channels.formats.maps.shading import outline, shading_of, wash
from workflows.geography.area import shape_of_counties
from workflows.geography.atlas import Atlas

CLOSEST = 17.0
FEET_IN_A_MILE = 5280
ROW = 17
SWATCH = 24

_KEY_ORDER = (Shade.OWN, Shade.AREA, *STATUSES, Shade.ENDED, Shade.REST, Shade.ADDED, Shade.BEFORE)


def picture(scene: Scene, atlas: Atlas, width: float, height: float, look: Look = COLOR) -> Drawing:
    drawing = Drawing(width, height, words=scene.words)
    shades = [shade for shade in _KEY_ORDER if any(m.shade is shade and m.geometry.area for m in scene.marks)]
    key = _key_places(shades, scene.language, width, look)
    rows = 1 + max((row for _, _, row in key), default=0)
    credit = credit_for(atlas, scene.language)
    spare = width - max((x + _key_width(shade, scene.language, look) for shade, x, _ in key[-1:]), default=0)
    shared = width_of(credit, look.note.face, _credit_size(look)) + 12 < spare
    frame = _fitted(scene, atlas, width, height - ROW * (rows + (not shared)) - 4)

    ground, labeler = Ground(drawing, frame, atlas, look), Labeler(drawing, width, frame.height)
    marks = Marks(drawing, frame, scene, look)
    ground.draw_land(scene.counties)
    marks.shade()
    ground.draw_lines()
    marks.outline()
    _scale_bar(labeler, frame, look, scene.language)
    _north_arrow(labeler, frame, look)
    if atlas.version and not ground.has_roads and frame.zoom >= 12:
        labeler.within([(word("no streets", scene.language), look.place_name)], shapely.box(0, 0, width, 40))
    marks.name(labeler)
    ground.name(labeler, facilities=scene.facilities, edge=marks.edge)

    drawing.add(shapely.box(-1, frame.height, width + 1, height + 1), Ink(WHITE))
    drawing.add(frame.box(0.5), Ink("", "#7b8894" if look.color else BLACK, 1))
    top = frame.height + 3 + ROW / 2
    for shade, x, row in key:
        swatch = shapely.box(x + 2, top + row * ROW - 5, x + SWATCH - 2, top + row * ROW + 5)
        shading = shading_of(shade, look.color)
        wash(drawing, swatch, shading._replace(apart=min(shading.apart, 5)))
        outline(drawing, swatch, shading._replace(width=shading.width * 0.7, dash=tuple(d * 0.7 for d in shading.dash)))
        drawing.write(word(shade, scene.language), look.note._replace(size=12), x + SWATCH + 4, top + row * ROW)
    type = look.note._replace(size=_credit_size(look))
    credit = shortened(credit, type.face, type.size, width - 6)
    left = width - 3 - width_of(credit, type.face, type.size) if shared else 2
    drawing.write(credit, type, left, top + (rows - shared) * ROW)
    return drawing


def credit_for(atlas: Atlas, language: str = "en") -> str:
    counties = word("counties", "en" if language == BOTH else language)
    return atlas.credit if atlas.version else f"{word('no map', language)} {counties}"


def _credit_size(look: Look) -> float:
    return look.note.size - 1


def _fitted(scene: Scene, atlas: Atlas, width: float, height: float) -> Frame:
    subject = [scene.subject] if scene.subject else [mark.geometry for mark in scene.marks]
    if not atlas.version or all(thing.is_empty for thing in subject):
        subject = [*subject, shape_of_counties(scene.counties)]
    whole = shapely.GeometryCollection([thing for thing in subject if not thing.is_empty] or [shapely.Point(-98, 39)])
    return Frame.around(whole, width, height, CLOSEST, max(0.07 * min(width, height), 12 if height < 200 else 24))


def _key_width(shade: Shade, language: str, look: Look) -> float:
    return SWATCH + 4 + width_of(word(shade, language), look.note.face, 12)


def _key_places(shades: list[Shade], language: str, width: float, look: Look) -> list[tuple[Shade, float, int]]:
    places: list[tuple[Shade, float, int]] = []
    x, row = 1.0, 0
    for shade in shades:
        if places and x + _key_width(shade, language, look) > width:
            x, row = 1.0, row + 1
        places.append((shade, x, row))
        x += _key_width(shade, language, look) + 12
    return places


def scale_of(frame: Frame, longest: float, language: str = "en") -> tuple[float, str]:
    """The length of a round distance, and its words: in feet under half a mile."""
    feet = [(count, f"{count:,} {word('ft', language)}") for count in (20, 50, 100, 200, 500, 1000, 2000)]
    miles = [0.5, *(digit * 10**power for power in range(4) for digit in (1, 2, 5))]
    rounds = [*feet, *((count * FEET_IN_A_MILE, f"{count:,g} {word('mi', language)}") for count in miles)]
    distance, words = max((pair for pair in rounds if pair[0] <= longest * frame.feet_per_unit), default=rounds[0])
    return distance / frame.feet_per_unit, words


def _scale_bar(labeler: Labeler, frame: Frame, look: Look, language: str) -> None:
    length, words = scale_of(frame, min(frame.width / 5, 110), language)
    left, y, drawing = 8, frame.height - 10, labeler.drawing
    right = left + length + 10 + width_of(words, look.note.face, look.note.size)
    labeler.keep_clear(0, y - 10, right, frame.height)
    drawing.add(shapely.box(1, y - 9, right, frame.height), Ink(WHITE))
    drawing.add(shapely.box(left, y - 2, left + length, y + 2.5), Ink(WHITE, look.note.color, 1))
    drawing.add(shapely.box(left, y - 2, left + length / 2, y + 2.5), Ink(look.note.color))
    drawing.write(words, look.note, left + length + 5, y)


def _north_arrow(labeler: Labeler, frame: Frame, look: Look) -> None:
    x, drawing = frame.width - 14, labeler.drawing
    labeler.keep_clear(x - 11, 0, frame.width, 38)
    drawing.add(shapely.box(x - 5, 9, x + 5, 32).buffer(4), Ink(WHITE))
    drawing.add(shapely.Polygon([(x, 7), (x + 5, 22), (x, 19), (x - 5, 22)]), Ink(look.note.color))
    drawing.write("N", look.note._replace(face=Face.BOLD), x - width_of("N", Face.BOLD, look.note.size) / 2, 29)
