"""Administration of accounts and API tokens, the site's audit trail, and the API's description of itself."""

from typing import Any

from fastapi import APIRouter, Request, Response

from orchestrator.access import accounts, limiting, tokens, training
from orchestrator.access.contact import Contact, read_contact
from orchestrator.access.policy import policy_of
from orchestrator.access.roles import ROLES_FOR, Caller, Role, Scope, named
from orchestrator.engine.account_limits import limits_of
from orchestrator.engine.core import Engine
from orchestrator.setup import policy_edits
from orchestrator.setup.progress import progress_of
from orchestrator.setup.saving import IN_SITE_FILE
from orchestrator.store.tables import Event
from orchestrator.store.timeline import SITE
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Admin, Reader, TheEngine
from orchestrator.web.routes.board import TIMELINE_PAGE, Before
from orchestrator.web.views.incidents import events_before
from workflows.problems import refusal
from workflows.vocabulary import in_order

router, api = APIRouter(), APIRouter(tags=["accounts"])
offer = offering(router, api)

USERS = "/admin/users"
_SHOWN_ONCE = "It is shown only this once."


@api.get("/openapi.json", include_in_schema=False)
def openapi(request: Request, who: Reader) -> dict[str, Any]:
    return dict(request.app.openapi())


@router.get("/admin")
def admin_page(engine: TheEngine, who: Admin) -> Response:
    progress = progress_of(engine)
    return go_to(progress.next.page if progress and progress.next else USERS)


@router.get(USERS)
def users_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    with engine.database.read() as session:
        policy = policy_of(engine, session)
    values = {"policy": policy, "fixed": "" if engine.filed.site.two_step is None else IN_SITE_FILE}
    users = list_users(engine, who)
    return page(request, "admin/users.html", users=users, roles=list(Role), courses=training.COURSES, **values)


@router.get(USERS + "/{name}/limits")
def limits_page(request: Request, engine: TheEngine, who: Admin, name: str) -> Response:
    with engine.database.read() as session:
        user = accounts.account_named(session, name)
    places, ways = limiting.places_on_offer(engine), in_order([*engine.playbook.ladders, *user.media])
    gone = [place for place in user.places if not any(place in names for names in places.values())]
    return page(request, "admin/limits.html", user=user, places=places, ways=ways, gone=gone)


@api.get(USERS)
def list_users(engine: TheEngine, who: Admin) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        policy = policy_of(engine, session)
        return [
            {"name": row.name, "roles": row.roles, "disabled": row.disabled, "two_step": bool(row.sealed_totp)}
            | {"first_steps_due": policy.is_owed_by(row), "limits": limits_of(session, row.name).words}
            | row.model_dump(include={*Contact.model_fields, "places", "media", "training"})
            for row in accounts.listing(session)
        ]


@router.get("/admin/tokens")
def tokens_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    return page(
        request, "admin/tokens.html", tokens=list_tokens(engine, who), users=list_users(engine, who), scopes=ROLES_FOR
    )


@api.get("/admin/tokens")
def list_tokens(engine: TheEngine, who: Admin) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        return [row.model_dump(exclude={"fingerprint"}) for row in tokens.listing(session)]


@router.get("/admin/audit")
def audit_page(request: Request, engine: TheEngine, who: Admin, before: Before = None) -> Response:
    return page(request, "admin/audit.html", events=read_audit(engine, who, before))


@api.get("/admin/audit")
def read_audit(engine: TheEngine, who: Admin, before: Before = None) -> list[Event]:
    """The site's own timeline: sign-ins, refusals, and changes to accounts, lists and settings. Newest first."""
    with engine.database.read() as session:
        return events_before(session, SITE, before, TIMELINE_PAGE)


@offer(USERS, Scope.ADMIN)
class AddUser(Command):
    """Add an account. Its first password comes back as `secret`."""

    name: str = ""
    roles: tuple[str, ...] = ()
    full_name: str = ""
    title: str = ""
    phone: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        password, contact = accounts.new_password(), read_contact(self.full_name, self.title, self.phone)
        account = accounts.add_account(engine, self.name, password, self.roles, who.name, contact)
        return Done(USERS, [f"The password of {account.name}. {_SHOWN_ONCE}"], password)


@offer(USERS + "/{id}/roles", Scope.ADMIN)
class SetRoles(Command):
    """Replace an account's roles."""

    roles: tuple[str, ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if Role.ADMIN not in named(Role, self.roles, "roles"):
            _check_not_own(who, key)
        accounts.set_roles(engine, key, self.roles, who.name)
        return Done(USERS, ["The roles are saved."])


@offer(USERS + "/{id}/contact", Scope.ADMIN)
class SetContact(Command):
    """Replace the name, title and call-back number that the account's requests to other offices print."""

    full_name: str = ""
    title: str = ""
    phone: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        accounts.set_contact(engine, key, read_contact(self.full_name, self.title, self.phone), who.name)
        return Done(USERS, ["The contact details are saved."])


@offer(USERS + "/{id}/limits", Scope.ADMIN)
class SetLimits(Command):
    """Hold an account to `places`, which are zones or towns on the map, and to `media`. An empty list is no limit."""

    places: tuple[str, ...] = ()
    media: tuple[str, ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        limiting.set_limits(engine, key, self.places, self.media, who.name)
        return Done(USERS)


@offer(USERS + "/{id}/training", Scope.ADMIN)
class SetTraining(Command):
    """Replace the days on which each was done, such as `2026-03-31`."""

    is_247: str = ""
    rules_of_behavior: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        training.set_training(engine, key, self.model_dump(), who.name)
        return Done(USERS, ["The training dates are saved."])


@offer("/admin/two-step", Scope.ADMIN)
class RequireTwoStep(Command):
    """Replace the roles that must use two-step sign-in."""

    roles: tuple[str, ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        policy_edits.require_two_step(engine, self.roles, who.name)
        return Done(USERS, ["Saved. It applies from each person's next sign-in."])


@offer("/admin/training", Scope.ADMIN)
class SetTrainingMonths(Command):
    """How long training lasts."""

    months: int

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        policy_edits.set_training_months(engine, self.months, who.name)
        return Done(USERS, ["Saved."])


@offer(USERS + "/{id}/disabled", Scope.ADMIN)
class SetDisabled(Command):
    """A disabled account's sessions end, its tokens are revoked, and its password stops working."""

    disabled: bool

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        _check_not_own(who, key)
        accounts.set_disabled(engine, key, self.disabled, who.name)
        return Done(USERS)


@offer(USERS + "/{id}/password", Scope.ADMIN)
class ResetPassword(Command):
    """Make a new password, which comes back as `secret`. The account is signed out, and its tokens revoked."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        _check_not_own(who, key)
        password = accounts.new_password()
        accounts.set_password(engine, key, password, who.name)
        return Done(USERS, [f"The new password. {_SHOWN_ONCE}"], password)


@offer(USERS + "/{id}/two-step-off", Scope.ADMIN)
class TurnOffTwoStep(Command):
    """For a lost phone with no recovery code. It revokes the account's tokens."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        _check_not_own(who, key)
        accounts.set_totp(engine, key, None, who.name)
        return Done(USERS)


@offer("/admin/tokens", Scope.ADMIN)
class AddToken(Command):
    """Make a token that acts as the account `name`. It comes back as `secret`.

    Only the account's owner can make one with `approve` or `retract`.
    """

    name: str = ""
    label: str = ""
    scopes: tuple[str, ...] = ()
    days: int | None = None

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        tokens.check_maker(who, self.name, self.scopes)
        token = tokens.add_token(engine, self.name, self.label, self.scopes, who.name, self.days)
        return Done("/admin/tokens", [f"The token. {_SHOWN_ONCE}"], token)


@offer("/admin/tokens/{id}/revoke", Scope.ADMIN)
class RevokeToken(Command):
    """It stops working at once."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        tokens.revoke_token(engine, key, who.name)
        return Done("/admin/tokens")


def _check_not_own(who: Caller, name: str) -> None:
    if accounts.tidy_name(name) == who.name:
        raise refusal(
            "own-account", "name", "You could lock yourself out. Use your account page, or ask another admin."
        )
