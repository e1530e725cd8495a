"""Changing who needs two-step sign-in, and how long training lasts."""

from collections.abc import Sequence

from orchestrator.access import policy
from orchestrator.access.roles import Role, named
from orchestrator.engine.core import Engine
from orchestrator.setup import stored
from orchestrator.setup.saving import outranked, saving
from workflows.problems import refusal
from workflows.prose import listed

MOST_MONTHS = 120


def require_two_step(engine: Engine, roles: Sequence[str], by: str) -> None:
    """It binds each person from their next sign-in, so nobody is stopped in the middle of a warning."""
    if engine.filed.site.two_step is not None:
        raise outranked("roles")
    chosen = list(map(str, named(Role, roles, "roles"))) if roles else []
    _save(
        engine, "two_step", chosen, by, f"{by} required two-step sign-in of {listed(chosen) or 'nobody'}.", policy.KEY
    )


def set_training_months(engine: Engine, months: int, by: str) -> None:
    if not 1 <= months <= MOST_MONTHS:
        raise refusal("invalid", "months", f"Give from 1 to {MOST_MONTHS} months.")
    _save(engine, "training_months", months, by, f"{by} set training to last {months} months.", "training")


def _save(engine: Engine, name: str, value: object, by: str, said: str, setting: str) -> None:
    with saving(engine, by) as change:
        before = stored.body_of(stored.rows_in(change.session), policy.KEY)
        if before.get(name) != value:
            stored.put(change, policy.KEY, seen=None, body=before | {name: value})
            change.record(stored.SETTINGS, said, setting=setting)
