"""A drill site that needs no set-up, and is gone when it stops."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import SecretStr

from orchestrator.access import accounts
from orchestrator.access.roles import Role
from orchestrator.engine import directory
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.keys import new_secret
from orchestrator.site import Site
from workflows.geography.area import Zone
from workflows.geography.practice import practice_atlas

ACCOUNTS = {
    "officer": (Role.OFFICER, Role.COMMUNICATIONS),
    "approver": (Role.APPROVER, Role.REVIEWER, Role.ADMIN),
}
# Rough shapes for practice. They are nobody's real evacuation zones.
_ZONES = {
    "Apex downtown": "35.752,-78.872 35.755,-78.838 35.736,-78.822 35.712,-78.835 35.714,-78.874",
    "Apex south": "35.714,-78.874 35.712,-78.835 35.688,-78.826 35.676,-78.852 35.689,-78.884",
    "Cary central": "35.808,-78.806 35.809,-78.759 35.778,-78.745 35.758,-78.776 35.772,-78.812",
    "Garner": "35.724,-78.650 35.725,-78.596 35.697,-78.574 35.676,-78.606 35.687,-78.652",
    "Raleigh downtown": "35.798,-78.660 35.799,-78.622 35.765,-78.618 35.762,-78.658",
    "Wake Forest": "36.000,-78.540 35.996,-78.490 35.962,-78.478 35.944,-78.516 35.964,-78.552",
}


@contextmanager
def demo_site(console_url: str, public_url: str) -> Iterator[Site]:
    with tempfile.TemporaryDirectory(prefix="tocsin-demo-") as folder:
        key = SecretStr(new_secret())
        yield Site(data_dir=Path(folder), secret_key=key, console_url=console_url, public_url=public_url)


def furnish(engine: Engine) -> dict[str, str]:
    """Add the practice map, the zones and the accounts, and return each account's password."""
    engine.map.fallback = practice_atlas(*engine.playbook.home)
    zones = [Zone.model_validate({"name": name, "polygons": [ring]}) for name, ring in _ZONES.items()]
    directory.save_zones(engine, zones, TOCSIN)
    passwords = {name: accounts.new_password() for name in ACCOUNTS}
    for name, roles in ACCOUNTS.items():
        accounts.add_account(engine, name, passwords[name], roles, TOCSIN)
    return passwords
