"""Roles belong to accounts. A scope is one thing that can be done, by some roles, and by a token that names it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import TypeVar

from workflows.problems import Refusal, refusal
from workflows.reading.spelling import choose


class Role(StrEnum):
    OFFICER = "officer"
    APPROVER = "approver"
    COMMUNICATIONS = "communications"
    REVIEWER = "reviewer"
    ADMIN = "admin"


class Scope(StrEnum):
    READ = "read"
    DRAFT = "draft"
    SUBMIT = "submit"
    APPROVE = "approve"
    OPERATE = "operate"
    RETRACT = "retract"
    PRESS = "press"
    MONITOR = "monitor"
    READINESS = "readiness"
    REVIEW = "review"
    ADMIN = "admin"


ROLES_FOR: dict[Scope, tuple[Role, ...]] = {
    Scope.READ: tuple(Role),
    Scope.DRAFT: (Role.OFFICER,),
    Scope.SUBMIT: (Role.OFFICER,),
    # An officer gets no further than their own message: see `access.approving`.
    Scope.APPROVE: (Role.APPROVER, Role.OFFICER),
    Scope.OPERATE: (Role.OFFICER, Role.APPROVER),
    Scope.RETRACT: (Role.OFFICER,),
    Scope.PRESS: (Role.COMMUNICATIONS,),
    Scope.MONITOR: (Role.OFFICER, Role.ADMIN),
    Scope.READINESS: (Role.OFFICER, Role.ADMIN),
    Scope.REVIEW: (Role.REVIEWER,),
    Scope.ADMIN: (Role.ADMIN,),
}


DUE, PUT_OFF = "due", "put-off"


@dataclass(frozen=True)
class Caller:
    """An account, in a browser or through one of its tokens."""

    name: str
    """An `Actor`, by which the engine knows of the token and of any limits."""
    roles: frozenset[Role]
    scopes: frozenset[Scope] = frozenset(Scope)
    token_id: str = ""
    csrf: str = ""
    first_steps: str = ""
    """`DUE` or `PUT_OFF`, where the site requires two-step sign-in and this session began without it."""
    signed_in_at: datetime | None = None
    kept_out: str = ""
    """Why a limited account can only read the page that it has asked for."""

    def can(self, scope: str) -> bool:
        return scope in self.scopes and not self.roles.isdisjoint(ROLES_FOR[Scope(scope)])


def forbidden(message: str) -> Refusal:
    return refusal("forbidden", "account", message)


Word = TypeVar("Word", bound=StrEnum)


def named(words: type[Word], given: Iterable[str], field: str) -> list[Word]:
    """Roles, scopes or media as people type them, one at a time or with commas. There must be one at least."""
    try:
        chosen = {choose(part, words) for item in given for part in item.split(",") if part.strip()}
    except ValueError as unknown:
        raise refusal(field, field, str(unknown)) from None
    if not chosen:
        raise refusal(field, field, f"Choose at least one of the {field}: {', '.join(words)}.")
    return [word for word in words if word in chosen]
