"""What to call an incident."""

from collections.abc import Mapping
from typing import Any

from workflows.message import Message
from workflows.wording.phrasebook import Phrasebook


def title_of(warning: Message) -> str:
    return f"{warning.hazard}, {warning.location}"


def draft_title(form: Mapping[str, Any], book: Phrasebook | None) -> str:
    """While its alert is a draft, and need not be valid."""
    titles = {template.key: template.title for template in book.templates} if book else {}
    what = titles.get(str(form.get("template"))) or form.get("hazard")
    zones = _inner(form, "area", "zones")
    named = ", ".join(map(str, zones)) if isinstance(zones, list) else zones
    where = _inner(form, "blanks", "place") or form.get("location") or (named if book else "")
    return ", ".join(str(part) for part in (what, where) if part).replace("\0", "")[:200] or "Untitled draft"


def _inner(form: Mapping[str, Any], group: str, name: str) -> object:
    return held.get(name) if isinstance(held := form.get(group), Mapping) else None
