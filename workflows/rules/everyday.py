"""A playbook made over for another county, and with its everyday rules changed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from workflows.geography.counties import County
from workflows.playbook import Playbook, bundled
from workflows.reading.documents import validate

Edits = Mapping[str, Any]
"""New values, each by its dotted path in a playbook file, such as `blackout.start`."""

GENERIC = "us-generic"
OWN_RULES = "your agency's rules in Tocsin"
_STATEWIDE = {"minnesota-county"}
"""These follow a state's plan, which binds its other counties too."""
_STATE = "state"
_OFFICES = {"eas-request": "State operations center", "nwem-request": "National Weather Service forecast office"}


def usual_agency(county: County) -> str:
    return f"{county.full_name} Emergency Management"


def for_counties(playbook: Playbook, home: Sequence[County], *, rename: bool = False) -> Playbook:
    """A bundled playbook's way of sending, with nothing left of the county that it was written for.

    `rename` also drops the state office's channel name. Stored deliveries go by that name, so it is for a new site.
    """
    if not rename and set(home) & set(playbook.home):
        return playbook
    county, data = home[0], playbook.model_dump(mode="json", exclude_unset=True)
    statewide = playbook.name in _STATEWIDE and playbook.state == county.state
    if not statewide and playbook.home:
        data = bundled(GENERIC).model_dump(mode="json", exclude_unset=True) | _way_of_sending(playbook, data, rename)
    for spec in data["channels"].values():
        if spec["kind"] in _OFFICES:
            spec |= {"title": _OFFICES[spec["kind"]], "options": {}}
    data["area"] = data.get("area", {}) | {"counties": [county.same]}
    data["area"].setdefault("outside", {"source": OWN_RULES, "instead": "Ask that county, or the state, to send it."})
    data |= {
        "name": re.sub(r"\W+", "-", county.label.lower()),
        "agency": usual_agency(county),
        "short_name": county.full_name,
        "state": county.state,
        "timezone": county.timezone,
        "area_code": None,
        "approval": None,
    }
    return validate(Playbook, data)


def _way_of_sending(playbook: Playbook, data: Mapping[str, Any], rename: bool) -> dict[str, Any]:
    """Its channels and their order. A route for notices is one procedure's oddity, and is left behind."""
    names = {
        name: _STATE if rename and spec.kind == "eas-request" else name for name, spec in playbook.channels.items()
    }

    def renamed(ladders: Mapping[str, Any]) -> dict[str, Any]:
        return {medium: [[names[name] for name in rung] for rung in ladder] for medium, ladder in ladders.items()}

    def reason(when: Mapping[str, Any]) -> str:
        if when.get("several_counties"):
            return "The state handles every alert for several counties."
        return "With TV and radio, the state alerts phones too."

    return {
        "channels": {names[name]: spec for name, spec in data["channels"].items()},
        "ladders": renamed(data["ladders"]),
        "routes": [
            route | {"reason": reason(route["when"]), "ladders": renamed(route["ladders"])}
            for route in data.get("routes", ())
            if not route["when"].get("kinds")
        ],
        "copies": data["copies"],
        "targets": data["targets"],
    }


def edited(playbook: Playbook, edits: Edits) -> Playbook:
    if not edits:
        return playbook
    # What a retry policy leaves out has a meaning of its own, so only what was given is copied.
    data = playbook.model_dump(mode="json", exclude_unset=True)
    data["failover"] = playbook.failover.model_dump(mode="json")
    for path, value in edits.items():
        *parents, last = path.split(".")
        part = data
        for parent in parents:
            part = part.setdefault(parent, {})
        part[last] = value
    if "events.allowed" in edits:
        data["events"]["source"] = OWN_RULES
    return validate(Playbook, data)


def value_at(playbook: Playbook, path: str) -> Any:
    """In the form that `edited` takes."""
    if path == "area.counties":
        return [county.same for county in playbook.home]
    value: Any = playbook.model_dump(mode="json")
    for part in path.split("."):
        value = value.get(part) if value else None
    return value


def gives(playbook: Playbook, path: str) -> bool:
    """Whether its file sets this, in place of leaving it to the default."""
    value: Any = playbook
    for part in path.split("."):
        if not isinstance(value, BaseModel):
            return True
        if part not in value.model_fields_set:
            return False
        value = getattr(value, part)
    return True
