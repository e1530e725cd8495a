"""`user`: accounts and their API tokens."""

import sys
from typing import Annotated

import pyotp
import typer

from orchestrator.access import accounts, tokens
from orchestrator.access.contact import read_contact
from orchestrator.access.roles import Role, Scope
from orchestrator.cli.options import SiteFile, operator, site_engine
from orchestrator.cli.output import show_table
from workflows.problems import refusal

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
            )
            for row in accounts.listing(session)
        ]
    show_table("Accounts", ("Name", "Roles", "Two-step", "State", "Contact"), rows)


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
    """Set a new password, and sign the account out everywhere."""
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
    """End an account's sessions, and stop its password and tokens from working."""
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
    """Turn two-step sign-in on, and print the key for the authenticator app."""
    secret = None if off else pyotp.random_base32()
    with site_engine(site) as engine:
        accounts.set_totp(engine, name, secret, operator())
    typer.echo(f"Key: {secret}\n{accounts.totp_address(name, secret)}" if secret else "Two-step sign-in is off.")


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
            )
            for row in tokens.listing(session)
        ]
    show_table("API tokens", ("Id", "Account", "Scopes", "Expires", "For"), rows)


@token_app.command()
def revoke(token_id: Annotated[str, typer.Argument(metavar="ID")], site: SiteFile = None) -> None:
    """Stop a token from working."""
    with site_engine(site) as engine:
        tokens.revoke_token(engine, token_id, operator())
    typer.echo("Revoked.")


def _password(from_stdin: bool) -> str:
    return sys.stdin.readline().rstrip("\r\n") if from_stdin else accounts.new_password()
