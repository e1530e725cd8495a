"""What a picture is of, and the words for it. The Spanish is model-written, and needs a fluent speaker's review."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

BOTH = "both"
"""As a language: English and Spanish, side by side."""


class Shade(StrEnum):
    """In the order of drawing. Those of a zone have the values of `ZoneStatus`."""

    AREA = "area"
    ENDED = "ended"
    LIFTED = "lifted"
    GET_READY = "get ready"
    REST = "rest"
    """Warned, and not this sheet's zone."""
    WARNED = "warned"
    SHELTER = "shelter"
    ORDER = "order"
    OWN = "own"
    """The zone of a crew's sheet."""
    ADDED = "added"
    """What was added to make a shape that IPAWS takes."""
    BEFORE = "before"


class Mark(NamedTuple):
    shade: Shade
    geometry: BaseGeometry
    name: str = ""


@dataclass(frozen=True)
class Scene:
    marks: tuple[Mark, ...]
    words: str = ""
    """The text alternative."""
    counties: tuple[str, ...] = ()
    """SAME codes. With no streets to go by, all of these are kept in view."""
    subject: BaseGeometry | None = None
    """What the picture is fitted to, where that is not all of its marks."""
    facilities: bool = True
    """Off for the public, who might take any shelter on the map for an open one."""
    language: str = "en"

    @cached_property
    def key(self) -> str:
        """The same for scenes that look the same."""
        marks = [(mark.shade.value, mark.name, mark.geometry.wkb) for mark in self.marks]
        rest = self.words, self.counties, self.subject and self.subject.wkb, self.facilities, self.language
        return hashlib.sha256(repr((marks, rest)).encode()).hexdigest()


_WORDS = {
    Shade.AREA: ("Alert area", "Área de la alerta"),
    Shade.ADDED: ("Added to fit IPAWS", "Agregado para IPAWS"),
    Shade.BEFORE: ("Area before", "Área anterior"),
    Shade.ORDER: ("Evacuate", "Evacue"),
    Shade.SHELTER: ("Shelter in place", "Refúgiese"),
    Shade.GET_READY: ("Get ready", "Prepárese"),
    Shade.WARNED: ("In effect", "En vigor"),
    Shade.LIFTED: ("Lifted", "Levantada"),
    Shade.ENDED: ("No longer in effect", "Ya no está en vigor"),
    Shade.OWN: ("Your area", "Su área"),
    Shade.REST: ("Rest of the alert area", "Resto del área de la alerta"),
    "map of": ("Map of the area", "Mapa del área"),
    "no map": ("No streets are loaded.", "No hay calles cargadas."),
    "no streets": ("No streets are loaded here.", "Aquí no hay calles cargadas."),
    "counties": ("County lines: US Census Bureau", "Condados: Oficina del Censo de EE. UU."),
    "mi": ("mi", "mi"),
    "ft": ("ft", "pies"),
}


def word(what: str, language: str = "en") -> str:
    return " / ".join(dict.fromkeys(_WORDS[what])) if language == BOTH else _WORDS[what][language == "es"]
