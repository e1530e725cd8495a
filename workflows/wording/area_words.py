"""The words that an area brings with it, in English and Spanish, built from what the map's tools call it."""

from collections.abc import Sequence

from workflows.facts import PlaceWords
from workflows.geography.area import Circle
from workflows.geography.naming import COMPASS, Naming, read_naming
from workflows.incident import AreaInput, Incident
from workflows.message import Message
from workflows.prose import listed
from workflows.rules.zones import zones_warned
from workflows.wording import places
from workflows.wording.phrasebook import Glossary, bundled_glossary
from workflows.wording.places import Places, distance
from workflows.wording.slots import fill
from workflows.wording.spanish import english_left, listed_in_spanish, place_in_spanish

_COMPASS_ES = ("norte", "noreste", "este", "sureste", "sur", "suroeste", "oeste", "noroeste")


def naming_of(area: AreaInput) -> Naming | None:
    """None once the shape has changed."""
    naming = read_naming(area.named)
    return naming if naming and naming.fits(area.all_polygons, area.all_circles) else None


def own_place(area: AreaInput, glossary: Glossary, *, spot: bool = False) -> Places | None:
    """Of the shape alone, without any zones beside it. A `spot` is where something happened, and takes no distance."""
    if not (naming := naming_of(area)):
        return None
    if naming.kind == "town":
        return places.named(naming.names[0], naming.names[0])
    if naming.kind == "between":
        return _between(naming, glossary)
    if naming.kind == "along":
        return _along(naming, glossary, spot)
    if spot:
        return places.typed_place(naming.names[0], "", glossary)
    if naming.kind == "around":
        return places.around(naming.names[0], "", area.all_circles[0].radius_km, glossary)
    return _downwind(naming, area.all_circles[0], glossary)


def with_zones(place: Places, zones: Places) -> Places:
    """The zones come first, since `within 1 mile of Oak St and Zone B` would put a mile around the zone."""
    both = {}
    for language, (conjunction, alternative) in {"en": ("and", "or"), "es": ("y", "o")}.items():
        shape, listed_zones = place[language], zones[language]
        area = fill(f"{{one}} {conjunction} {{other}}", {"one": listed_zones.area, "other": shape.area}, language)
        both[language] = PlaceWords(
            label=area,
            where=f"{listed_zones.where} {alternative} {shape.where}",
            area=area,
            nearby=shape.nearby and f"{listed_zones.where} {conjunction} {shape.nearby}",
            either=listed_zones.either and f"{listed_zones.either} {alternative} {shape.where}",
        )
    return both


def words_for(area: AreaInput, glossary: Glossary) -> Places | None:
    """None for a shape with no name, and for whole counties."""
    zones = places.zones_place(area.zones, glossary) if area.zones else None
    if not area.all_polygons and not area.all_circles:
        return zones
    place = own_place(area, glossary)
    return with_zones(place, zones) if place and zones else place


def with_location(incident: Incident) -> Incident:
    """For a form with no template, whose texts are composed around its `location`."""
    if incident.location or incident.area.description or not naming_of(incident.area):
        return incident
    words = words_for(incident.area, bundled_glossary())
    return incident.model_copy(update={"location": words["en"].label}) if words else incident


def in_spanish(description: str, earlier: Sequence[Message], glossary: Glossary) -> str:
    """An area's description, as the incident's warnings had it where they did. Empty if English would be left."""
    warnings = [sent for sent in earlier if sent.warns]
    known = {sent.area.description: sent.area_in_spanish for sent in warnings if sent.area_in_spanish}
    if description in known:
        return known[description]
    zones = (zones_warned(warnings), *(sent.area.zones for sent in warnings))
    for names in filter(None, ([name for name in each if name in description] for each in zones)):
        if (place := places.zones_place(names, glossary))["en"].label == description:
            return place["es"].label
    if (parts := sorted((part for part in known if part in description), key=description.index)) and (
        listed(parts) == description
    ):
        return listed_in_spanish([known[part] for part in parts])
    english = places.within_a_sentence(description)
    spanish = place_in_spanish(english, glossary)
    return "" if english_left(english, spanish) else spanish


def _between(naming: Naming, glossary: Glossary) -> Places:
    names, nombres = naming.names, [place_in_spanish(name, glossary) for name in naming.names]
    town, pueblo = (f" in {naming.town}", f" en {naming.town}") if naming.town else ("", "")
    if len(names) == 2:
        where, donde = f"between {listed(names)}", f"entre {listed_in_spanish(nombres)}"
        return _phrased(where + town, where, donde + pueblo, donde)
    area, zona = f"the area{town} bounded by {listed(names)}", "la zona" + (f" de {naming.town}" if town else "")
    zona += f" delimitada por {listed_in_spanish(nombres)}"
    one, two = sorted(range(len(names)), key=lambda at: len(names[at]))[:2]
    near, cerca = f"near {names[one]} and {names[two]}", _es("cerca de {0} y {1}", nombres[one], nombres[two])
    return {
        "en": PlaceWords(label=area, where=f"in {area}", area=area, nearby=near),
        "es": PlaceWords(label=zona, where=f"en {zona}", area=zona, nearby=cerca),
    }


def _along(naming: Naming, glossary: Glossary, spot: bool) -> Places:
    (road, *ends), (camino, *cruces) = naming.names, [place_in_spanish(name, glossary) for name in naming.names]
    span = (f" between {listed(ends)}" if ends else "") + (f" in {naming.town}" if naming.town else "")
    tramo = (f" entre {listed_in_spanish(cruces)}" if ends else "") + (f" en {naming.town}" if naming.town else "")
    if spot:
        return _phrased(f"on {road}{span}", f"on {road}", f"en {camino}{tramo}", f"en {camino}")
    reach = places.around(road, camino, naming.km, glossary)
    return _phrased(reach["en"].where + span, f"along {road}", reach["es"].where + tramo, _es("junto a {0}", camino))


def _downwind(naming: Naming, circle: Circle, glossary: Glossary) -> Places:
    """The zone is as wide as it is long, so one to the northeast also holds people due north and due east."""
    name, nombre, toward = naming.names[0], place_in_spanish(naming.names[0], glossary), naming.toward
    sides = sorted((toward - 1, (toward + 1) % 8), key=lambda side: side % 4) if toward % 2 else [toward]
    reach, far = places.around(name, nombre, circle.radius_km, glossary), distance(naming.km)
    lejos = place_in_spanish(f"within {far} of X", glossary).removeprefix("a menos de ").removesuffix(" de X")
    # Phones' short text has room for the direction beside a name of about this length.
    wide, ancho = (f" and {COMPASS[toward]} of", f" y al {_COMPASS_ES[toward]}") if len(name) <= 24 else ("", "")
    return _phrased(
        f"{reach['en'].where} or up to {far} {' or '.join(COMPASS[side] for side in sides)} of it",
        f"near{wide} {name}",
        f"{reach['es'].where} o hasta {lejos} {' o '.join(f'al {_COMPASS_ES[side]}' for side in sides)}",
        _es(f"cerca{ancho} de {{0}}", nombre),
    )


def _phrased(where: str, short: str, donde: str, corto: str) -> Places:
    return {
        "en": PlaceWords(label=where, where=where, area=f"the area {where}", nearby=short),
        "es": PlaceWords(label=donde, where=donde, area=f"la zona {donde}", nearby=corto),
    }


def _es(wording: str, *values: str) -> str:
    return fill(wording, {str(at): value for at, value in enumerate(values)}, "es")
