"""The public Atom feed of CAP alerts. A published entry is never edited: a follow-up is a new one."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from lxml import etree

from channels.formats.cap.build import CAP, Element, cap_time, document, message_type
from workflows.message import Message
from workflows.vocabulary import Mode

ATOM = "http://www.w3.org/2005/Atom"
GEORSS = "http://www.georss.org/georss"
ATOM_TYPE = "application/atom+xml"
CAP_TYPE = "application/cap+xml"
KEPT_AFTER_END = timedelta(hours=24)
LARGEST_FEED = 900_000
"""Bytes. Aggregators refuse a larger feed whole, so the oldest entries give way."""


@dataclass(frozen=True)
class Entry:
    title: str
    published: datetime
    ends: datetime
    """When it expires, or when a follow-up replaced it if that was sooner."""
    cap_url: str
    """Absolute, and the entry's id."""
    page_url: str = ""
    summary: str = ""
    message: Message | None = None
    """For readers such as Rave, which filter on the entry without fetching its alert."""


def atom_feed(
    entries: Iterable[Entry], *, title: str, author: str, url: str, now: datetime, subtitle: str = ""
) -> bytes:
    """Newest first. The bytes change only when what it says does, so a hash of them serves as the ETag."""
    current = {entry.cap_url: entry for entry in entries if now < entry.ends + KEPT_AFTER_END}
    listed = sorted(current.values(), key=lambda entry: (entry.published, entry.cap_url), reverse=True)
    feed = etree.Element(f"{{{ATOM}}}feed", nsmap={None: ATOM, "cap": CAP, "georss": GEORSS})
    _add(feed, "id", url)
    _add(feed, "title", title)
    if subtitle:
        _add(feed, "subtitle", subtitle)
    _add(feed, "updated", _time(listed[0].published if listed else now.replace(hour=0, minute=0, second=0)))
    _add(_add(feed, "author"), "name", author)
    _add(feed, "link", rel="self", type=ATOM_TYPE, href=url)
    size = len(document(feed))
    for entry in listed:
        element = _entry(feed, entry)
        # Printed alone it repeats the namespace, which outweighs the indentation that it then lacks.
        size += len(etree.tostring(element, pretty_print=True))
        if size > LARGEST_FEED:
            feed.remove(element)
            break
    return document(feed)


def _entry(feed: Element, entry: Entry) -> Element:
    element = _add(feed, "entry")
    _add(element, "id", entry.cap_url)
    _add(element, "title", entry.title)
    _add(element, "updated", _time(entry.published))
    _add(element, "link", rel="alternate", type=CAP_TYPE, href=entry.cap_url)
    if entry.page_url:
        _add(element, "link", rel="alternate", type="text/html", href=entry.page_url)
    if entry.summary:
        _add(element, "summary", entry.summary)
    for name, text in _filters(entry.message) if entry.message else ():
        etree.SubElement(element, name).text = text
    return element


def _filters(message: Message) -> list[tuple[str, str]]:
    fields = {
        "event": message.event_name,
        "status": "Exercise" if message.mode is Mode.DRILL else "Actual",
        "msgType": message_type(message.kind, has_references=True),
        "urgency": message.urgency,
        "severity": message.severity,
        "certainty": message.certainty,
        "expires": cap_time(message, message.expires),
        "areaDesc": message.area.description,
    }
    found = [(f"{{{CAP}}}{name}", text) for name, text in fields.items()]
    # GeoRSS allows an entry one shape, so it is the box around them all. The alert has the area itself.
    if not (shape := message.area.geometry()).is_empty:
        west, south, east, north = shape.bounds
        found.append((f"{{{GEORSS}}}box", f"{south:.5f} {west:.5f} {north:.5f} {east:.5f}"))
    return found


def _add(parent: Element, name: str, text: str | None = None, **attributes: str) -> Element:
    element = etree.SubElement(parent, f"{{{ATOM}}}{name}", attributes)
    element.text = text
    return element


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
