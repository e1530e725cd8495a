from contextlib import closing
from pathlib import Path

import pytest

from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.wiring import drill_outlets
from tests.orchestrator.web.fixtures import PASSWORD, make_console  # noqa: F401


class Office:
    """An admin at a site with no settings yet, and stand-ins for the real services."""

    def __init__(self, console, services):
        self.console, self.desk, self.engine, self.services = console, console.desk, console.engine, services
        self.admin = console.client("admin")

    def post(self, page, values=None):
        values = values or {}
        files = {name: (value.name, value.read_bytes()) for name, value in values.items() if isinstance(value, Path)}
        data = {name: value for name, value in values.items() if name not in files}
        return self.admin.post(f"/admin/{page}", data=data, files=files or None, headers={"Accept": "application/json"})

    def save(self, page, values=None):
        response = self.post(page, values)
        assert response.status_code == 200, response.text
        return response.json()

    def faults(self, page, values=None):
        return {problem["field"]: problem["message"] for problem in self.post(page, values).json()["problems"]}

    def typed(self, name):
        """What an admin would put on that channel's form, to reach its stand-in."""
        return _flat({key: value for key, value in self.services.settings(name).items() if key not in _NOT_ASKED})

    def mail(self, name="nws"):
        settings = self.services.settings(name)
        return _flat(settings["smtp"] | {"ca_file": settings["ca_file"]})

    def go_live(self, *channels):
        for name in channels:
            self.save(f"channels/{name}", self.typed(name))
        for role in ("officer", "approver"):
            self.console.account(role)
        self.save("live", {"live": "yes", "word": "LIVE", "current": PASSWORD})
        self.desk.services = self.services


_NOT_ASKED = ("smtp", "ipaws", "practice")


def _flat(settings, prefix=""):
    typed = {}
    for name, value in settings.items():
        if name in ("ca_file", "keystore"):
            typed[name] = Path(value)
        elif name == "groups":
            typed[name] = "\n".join(f"{group} = {number}" for group, number in value.items())
        elif isinstance(value, dict):
            typed |= _flat(value, f"{prefix}{name}.")
        elif isinstance(value, list | tuple):
            lines = (", ".join(map(str, item.values())) if isinstance(item, dict) else str(item) for item in value)
            typed[prefix + name] = "\n".join(lines)
        else:
            typed[prefix + name] = str(value)
    return typed


@pytest.fixture
def make_office(make_console):  # noqa: F811
    made = []

    def make(*arguments, **site):
        console = make_console(*arguments, **{"public_url": None} | site)
        made.append(Office(console, DrillOutlets(console.engine.playbook, console.desk.clock)))
        return made[-1]

    yield make
    for office in made:
        with closing(office.services):
            office.desk.services = drill_outlets(office.engine)


@pytest.fixture
def office(make_office):
    return make_office()
