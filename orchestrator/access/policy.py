"""What the site asks of its accounts: two-step sign-in by role, and how long training lasts."""

from dataclasses import dataclass

from sqlmodel import Session

from orchestrator.access.roles import Role
from orchestrator.engine.core import Engine
from orchestrator.store.access import Account
from orchestrator.store.settings import SettingRow

KEY = "sign-in"
NEW_SITES = (Role.OFFICER, Role.APPROVER, Role.COMMUNICATIONS, Role.ADMIN)


@dataclass(frozen=True)
class Policy:
    two_step: tuple[Role, ...] = ()
    training_months: int = 12

    def binds(self, account: Account) -> bool:
        return not set(self.two_step).isdisjoint(account.roles)

    def is_owed_by(self, account: Account) -> bool:
        """The account has yet to set up two-step sign-in, or to replace a password that someone else has seen."""
        return self.binds(account) and (not account.sealed_totp or bool(account.password_from))


def policy_of(engine: Engine, session: Session) -> Policy:
    """A site that has never said requires nothing, so an upgrade changes nobody's sign-in."""
    saved = row.body if (row := session.get(SettingRow, KEY)) else {}
    in_file = engine.filed.site.two_step
    roles = saved.get("two_step", ()) if in_file is None else in_file
    return Policy(tuple(role for role in Role if role in roles), saved.get("training_months", Policy.training_months))
