"""Which facts the form asks for: those of the draft's template, with the actions that it can change to."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from orchestrator.engine import site_wording
from orchestrator.engine.core import Engine
from orchestrator.web.form.editing import Draft, first_form
from orchestrator.web.form.fields import fields_of
from workflows import event_codes
from workflows.problems import Refusal
from workflows.reading.spelling import format_duration, squeeze
from workflows.wording.own import Shelter
from workflows.wording.phrasebook import Blank, HazardTemplate
from workflows.wording.templates import BLANK


@dataclass
class Asked:
    fields: dict[str, Any]
    shelters: list[Shelter]
    template: HazardTemplate | None = None
    retired: bool = False
    blanks: tuple[Blank, ...] = ()
    actions: list[HazardTemplate] = field(default_factory=list)
    """The hazard's templates, its own among them."""
    events: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    """What the template gives each code that is left empty."""


def asked_of(engine: Engine, draft: Draft, form: Mapping[str, Any]) -> Asked:
    playbook, allowed = engine.playbook, engine.playbook.events.allowed
    with engine.database.read() as session:
        book, shelters = site_wording.phrasebook_of(session), site_wording.shelters(session)
    asked = Asked(fields := fields_of(form, playbook), shelters)
    # Left empty, the Spanish follows when another shelter is picked.
    if any((fields["go_to.en"], fields["go_to.es"]) == (shelter.name, shelter.es) for shelter in shelters):
        fields["go_to.es"] = ""
    try:
        template = book.template(fields["template"] or draft.sheet.template)
    except Refusal:
        return asked
    offered = book.offered(allowed)
    asked.actions = [other for other in offered if other.hazard == template.hazard]
    if not fields["template"]:
        unfilled = BLANK.findall(json.dumps(form))
        asked.blanks = tuple(blank for blank in book.blanks_of(template) if blank.key in unfilled)
        fields |= {f"blank.{key}": value for key, value in draft.sheet.blanks.items()}
        return asked

    asked.template, asked.retired, asked.blanks = template, template.key in book.retired, book.blanks_of(template)
    asked.events = {code: f"{event_codes.NAMES[code]} ({code})" for code in template.events if code in allowed}
    event = template.event_among(allowed)
    asked.defaults = {
        "event": f"{event_codes.NAMES[event]} ({event})" if event else "None: it is a notice",
        "category": ", ".join(template.category),
        "duration": format_duration(template.duration),
        **{name: getattr(template, name) for name in ("response", "urgency", "severity", "certainty")},
    }
    if "media" not in map(squeeze, form):
        fields["media"] = first_form(template, playbook)["media"]
    return asked
