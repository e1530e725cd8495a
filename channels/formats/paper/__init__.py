"""Printable sheets that survive a fax: black on white, heavy type, and the mode on every page.

A sheet is a list of blocks. `pdf` prints it, and `plain` gives the same words as text. No block reads markup.
"""

from channels.formats.paper.blocks import (
    AreaMap,
    Banner,
    Block,
    Fields,
    Heading,
    PageBreak,
    PageCount,
    Table,
    Text,
    Ticks,
    plain,
)
from channels.formats.paper.fonts import load_fonts, unprintable
from channels.formats.paper.pages import pdf

__all__ = [
    "AreaMap",
    "Banner",
    "Block",
    "Fields",
    "Heading",
    "PageBreak",
    "PageCount",
    "Table",
    "Text",
    "Ticks",
    "load_fonts",
    "pdf",
    "plain",
    "unprintable",
]
