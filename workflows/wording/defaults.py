"""The codes that a template gives a form, and where the form's own disagree with its words."""

from collections.abc import Iterator, Mapping
from typing import Any

from workflows.incident import Incident
from workflows.playbook import Playbook
from workflows.problems import Problem, error
from workflows.reading.spelling import squeeze
from workflows.wording.phrasebook import PUBLIC_TEST, HazardTemplate, Phrasebook

_GIVEN_BY_A_TEMPLATE = (
    "event",
    "weaclass",
    "hazard",
    "action",
    "category",
    "response",
    "urgency",
    "severity",
    "certainty",
    "publictest",
)


def with_defaults(incident: Incident, template: HazardTemplate, playbook: Playbook, keeps_expiry: bool) -> Incident:
    """`keeps_expiry` is for a follow-up, which a template's duration must not lengthen."""
    defaults: dict[str, Any] = {
        "event": template.event_among(playbook.events.allowed),
        "response": (template.response,),
        "urgency": template.urgency,
        "severity": template.severity,
        "certainty": template.certainty,
        "duration": None if keeps_expiry else template.duration,
    }
    changes = {name: value for name, value in defaults.items() if not getattr(incident, name)}
    if "category" not in incident.model_fields_set or not incident.category:
        changes["category"] = template.category
    if "media" not in incident.model_fields_set:
        changes["media"] = playbook.starting_media(template.media)
    if template.action == PUBLIC_TEST:
        changes["public_test"] = True
    if incident.until_further_notice is None:
        changes["until_further_notice"] = True
    return incident.model_copy(update=changes)


def disagreements(
    incident: Incident, template: HazardTemplate, book: Phrasebook, hazard: str, action: str
) -> Iterator[Problem]:
    """`hazard` and `action` are as the template words them. A receiver acts on the codes, and a person on the words."""
    others = book.other_actions(template.key)

    def refused(field: str, given: str, meant: list[HazardTemplate]) -> Problem:
        instead = f"choose the template {meant[0].key}" if meant else "choose another template"
        said = (
            f"The {field} is `{given}`, but the words are those of {template.key}: {action}. Take it out, or {instead}."
        )
        return error("template-disagrees", field, said)

    # A template with no code of its own orders nothing, and neither do these.
    if incident.event and incident.event not in (template.events or ("ADR", "LAE", "MEP", "TOE", "CEM")):
        yield refused("event", incident.event, [other for other in others if incident.event in other.events])
    if incident.response and set(incident.response) != {template.response}:
        meant = [other for other in others if other.response in incident.response]
        yield refused("response", ", ".join(incident.response), meant)
    for field, own in (("hazard", hazard), ("action", action)):
        if (given := getattr(incident, field)) and squeeze(given.rstrip(".")) != squeeze(own):
            yield refused(field, given, [])


def with_template(form: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The form under another template, which then gives the action, the codes and the words.

    Overrides stay, to be confirmed or dropped. A form that had no template loses its texts, which were its old words.
    """
    had_one = any(squeeze(name) == "template" and value for name, value in form.items())
    dropped = {"template", *_GIVEN_BY_A_TEMPLATE, *(() if had_one else ("text", "sign", "writtenfor"))}
    kept = {name: value for name, value in form.items() if squeeze(name) not in dropped}
    return {"template": key} | kept | ({"send_as_is": False} if kept.get("send_as_is") else {})
