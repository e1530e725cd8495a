"""`user`: accounts and their API tokens."""

import sys
from typing import Annotated

import pyotp
import typer

from orchestrator.access import accounts, limiting, tokens, training
from orchestrator.access.contact import read_contact
from orchestrator.access.roles import Role, Scope
from orchestrator.cli.options import SiteFile, operator, site_engine
from orchestrator.cli.output import show_table
from orchestrator.engine.account_limits import limits_of
from workflows.problems import refusal
from workflows.vocabulary import Medium

app = typer.Typer(name="user", help="Manage accounts and API tokens.", no_args_is_help=True)
token_app = typer.Typer(name="token", help="Manage API tokens.", no_args_is_help=True)
app.add_typer(token_app)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The account's name, as the timeline will show it.")]
Roles = Annotated[list[str], typer.Option("--role", help=f"Repeat it, or use commas: {', '.join(Role)}.")]
FromStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input. Otherwise one is made up.")
]
FullName = Annotated[str | None, typer.Option(help="The person's name, as requests to other offices print it.")]
Title = Annotated[str | None, typer.Option(help="Their job title.")]
Phone = Annotated[str | None, typer.Option(help="The number on which another office calls them back.")]


@app.command()
def add(
    name: Name,
    roles: Roles,
    from_stdin: FromStdin = False,
    site: SiteFile = None,
    full_name: FullName = None,
    title: Title = None,
    phone: Phone = None,
) -> None:
    """Add an account."""
    details, password = read_contact(full_name, title, phone), _password(from_stdin)
    with site_engine(site) as engine:
        account = accounts.add_account(engine, name, password, roles, operator(), details)
    typer.echo(f"Added {account.name}." + ("" if from_stdin else f" Password: {password}"))


@app.command("list")
def list_accounts(site: SiteFile = None) -> None:
    """List the accounts."""
    with site_engine(site) as engine, engine.database.read() as session:
        rows = [
            (
                row.name,
                ", ".join(row.roles),
                "on" if row.sealed_totp else "off",
                "disabled" if row.disabled else "active",
                ", ".join(filter(None, (row.full_name, row.title, row.phone))),
                limits_of(session, row.name).words,
            )
            for row in accounts.listing(session)
        ]
    show_table("Accounts", ("Name", "Roles", "Two-step", "State", "Contact", "Limits"), rows)


@app.command()
def contact(
    name: Name, full_name: FullName = None, title: Title = None, phone: Phone = None, site: SiteFile = None
) -> None:
    """Set what requests print of the person. What is left out stays, and an empty value clears it."""
    details = read_contact(full_name, title, phone)
    if not details.model_fields_set:
        raise refusal("missing", "contact", "Nothing was given to set. Give --full-name, --title or --phone.")
    with site_engine(site) as engine:
        accounts.set_contact(engine, name, details, operator())
    typer.echo("The contact details are set.")


@app.command()
def password(name: Name, from_stdin: FromStdin = False, site: SiteFile = None) -> None:
    """Set a new password, sign the account out everywhere, and revoke its tokens."""
    new = _password(from_stdin)
    with site_engine(site) as engine:
        accounts.set_password(engine, name, new, operator())
    typer.echo("The password is set." if from_stdin else f"Password: {new}")


@app.command("roles")
def set_roles(name: Name, roles: Roles, site: SiteFile = None) -> None:
    """Replace an account's roles."""
    with site_engine(site) as engine:
        accounts.set_roles(engine, name, roles, operator())
    typer.echo("The roles are set.")


@app.command()
def disable(name: Name, site: SiteFile = None) -> None:
    """End an account's sessions, revoke its tokens, and stop its password from working."""
    with site_engine(site) as engine:
        accounts.set_disabled(engine, name, True, operator())
    typer.echo("Disabled.")


@app.command()
def enable(name: Name, site: SiteFile = None) -> None:
    """Let a disabled account in again."""
    with site_engine(site) as engine:
        accounts.set_disabled(engine, name, False, operator())
    typer.echo("Enabled.")


@app.command()
def totp(
    name: Name, off: Annotated[bool, typer.Option("--off", help="For a lost phone.")] = False, site: SiteFile = None
) -> None:
    """Turn two-step sign-in on, and print the key for the authenticator app and the recovery codes."""
    secret = None if off else pyotp.random_base32()
    with site_engine(site) as engine:
        codes = accounts.set_totp(engine, name, secret, operator())
    typer.echo(f"Key: {secret}\n{accounts.totp_address(name, secret)}" if secret else "Two-step sign-in is off.")
    if codes:
        typer.echo("\n".join(["Recovery codes, each good once:", *codes]))


@app.command()
def limit(
    name: Name,
    places: Annotated[
        list[str] | None, typer.Option("--place", help="A zone, or a town on the map. Repeat it.")
    ] = None,
    media: Annotated[list[str] | None, typer.Option(help=f"Repeat it, or use commas: {', '.join(Medium)}.")] = None,
    none: Annotated[bool, typer.Option("--none", help="Lift every limit.")] = False,
    site: SiteFile = None,
) -> None:
    """Hold an account to an area, to certain media, or to both. This replaces its limits."""
    if none == bool(places or media):
        raise refusal("missing", "limits", "Give --place, --media or both. Or give --none by itself.")
    with site_engine(site) as engine:
        limits = limiting.set_limits(engine, name, places or (), media or (), operator())
    typer.echo(f"It acts {limits.words or 'without limits'}.")


@app.command("training")
def set_training(
    name: Name,
    is_247: Annotated[str | None, typer.Option(metavar="DATE", help="When they passed FEMA's IS-247.")] = None,
    rules_of_behavior: Annotated[str | None, typer.Option(metavar="DATE", help="When they signed them.")] = None,
    site: SiteFile = None,
) -> None:
    """Record training dates, such as 2026-03-31. What is left out stays, and an empty value clears it."""
    given = {"is_247": is_247, "rules_of_behavior": rules_of_behavior}
    if not (days := {course: day for course, day in given.items() if day is not None}):
        raise refusal("missing", "training", "Nothing was given to set. Give --is-247 or --rules-of-behavior.")
    with site_engine(site) as engine:
        training.set_training(engine, name, days, operator())
    typer.echo("The training dates are set.")


@token_app.command("add")
def add_token(
    name: Name,
    scopes: Annotated[list[str], typer.Option("--scope", help=f"Repeat it, or use commas: {', '.join(Scope)}.")],
    label: Annotated[str, typer.Option(help="What it is for.")] = "API token",
    days: Annotated[int | None, typer.Option(help="How long it lasts. Default: until it is revoked.")] = None,
    site: SiteFile = None,
) -> None:
    """Print a new token that acts as the account. It cannot be shown again."""
    with site_engine(site) as engine:
        typer.echo(tokens.add_token(engine, name, label, scopes, operator(), days))


@token_app.command("list")
def list_tokens(site: SiteFile = None) -> None:
    """List the tokens, without their secrets."""
    with site_engine(site) as engine, engine.database.read() as session:
        rows = [
            (
                row.id,
                row.account,
                ", ".join(row.scopes),
                str(row.expires_at.date() if row.expires_at else ""),
                row.label,
                row.made_by,
            )
            for row in tokens.listing(session)
        ]
    show_table("API tokens", ("Id", "Account", "Scopes", "Expires", "For", "Made by"), rows)


@token_app.command()
def revoke(token_id: Annotated[str, typer.Argument(metavar="ID")], site: SiteFile = None) -> None:
    """Stop a token from working."""
    with site_engine(site) as engine:
        tokens.revoke_token(engine, token_id, operator())
    typer.echo("Revoked.")


def _password(from_stdin: bool) -> str:
    return sys.stdin.readline().rstrip("\r\n") if from_stdin else accounts.new_password()
