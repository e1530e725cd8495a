"""`init`: a commented site file, and the secret key."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
import yaml

from channels.registry import kind_named
from orchestrator.cli.options import SiteFile
from orchestrator.cli.output import writing
from orchestrator.keys import new_secret, write_private
from orchestrator.site import NEW_SITES_BACKUPS, SITE_FILE, Environment, Site, load_playbook
from workflows.playbook import DEFAULT_PLAYBOOK, ChannelSpec, Playbook, bundled_names
from workflows.problems import refusal

app = typer.Typer()

_OPENING = """\
## Tocsin's site file: this installation's addresses and secrets. The rules are in the playbook.
## Whatever is set here outranks the console's admin pages, where most of it can be set instead.
## To use an example, remove the "# " before its lines. A value written env:NAME is read from the environment.

playbook: {playbook}

## Until this is true, only drills and FEMA's lab can be used. Run `tocsin doctor` before you change it.
live: false

## The roles that must use two-step sign-in. Each person sets it up at their first sign-in.
two_step: [officer, approver, communications, admin]

## The database and secret.key. Back up both: without the key, the stored codes and addresses are lost.
data_dir: tocsin-data

{backups}
## Where staff reach the console. Pages link to it.
# console_url: https://tocsin.example.org
## Where the public side is reached. The feed and the relays' confirmation links need it.
# public_url: https://alerts.example.org

## A tile server for the console's maps. With none, Tocsin draws the streets that are loaded, and needs no network.
# tiles: https://tiles.example.org/{{z}}/{{x}}/{{y}}.png
# tiles_credit: County GIS

## A mirror of the Census Bureau's map files.
# census_url: https://mirror.example.org/geo/tiger

## For a cluster. With neither, Tocsin is one process on SQLite.
# database_url: env:TOCSIN_DATABASE_URL
# redis_url: env:TOCSIN_REDIS_URL

## A monitor that raises the alarm when Tocsin stops calling it.
# heartbeat_url: https://monitor.example.org/ping/tocsin

## Whether an authentication code serves one request (single-use) or all of its period (per-period).
codes: single-use

## The mail server, for every channel that has no smtp of its own.
# mail:
#   host: smtp.example.org
#   username: tocsin
#   password: env:SMTP_PASSWORD
#   sender: sdo@example.org

## Apprise URLs that get every page. The on-call lists, with calls and texts, are set under Admin, Paging.
# paging:
#   sdo: [ntfys://push.example.org/duty-officer]
#   approvers: [ntfys://push.example.org/approvers]
#   alternates: [ntfys://push.example.org/alternates]
"""
_OFFICE = {"phone": "555-555-0101", "email": ["office@example.org"]}
_REQUEST = _OFFICE | {
    "fax": {"number": "+15555550102", "gateway": {"address": "{number}@fax.example.org"}},
    "duty_officer": {"phone": "555-555-0100"},
}
_IPAWS = {"url": "https://ipaws.example.org/IPAWS_CAPService/IPAWS", "feed_url": "https://ipaws.example.org/rest"}
_EXAMPLES: dict[str, dict[str, Any]] = {
    "ipaws": _IPAWS | {"cog_id": "200000", "sender": "alerts@example.org", "keystore": "ipaws.jks"},
    **dict.fromkeys(("eas-request", "nwem-request", "wea-request"), _REQUEST),
    "task": _OFFICE,
    "press": _OFFICE | {"media_list": ["newsdesk@example.org"]},
    "newsrooms": {"email": ["newsdesk@example.org"]},
    "everbridge": {
        "organization": 1000,
        "user": "tocsin",
        "caller_id": "+15555550100",
        "groups": {"All subscribers": 1},
    },
    "facebook": {"page_id": "1000"},
    "bluesky": {"handle": "alerts.example.org"},
    "wordpress": {"user": "tocsin"},
    "alert-page": {"push_url": "https://alerts.example.org/pages", "token": "env:ALERT_PAGE_TOKEN"},
}


@app.command()
def init(
    site: SiteFile = None,
    playbook: Annotated[str, typer.Option(metavar="NAME|PATH", help="The site's playbook.")] = DEFAULT_PLAYBOOK,
) -> None:
    """Write a commented site file and a secret key. Nothing is overwritten."""
    environment, rules = Environment(), load_playbook(playbook)
    path = site or environment.site or SITE_FILE
    if path.exists():
        raise refusal("site", "site", f"{path} exists already, and is left as it is. Edit it, or name another.")
    named = playbook.lower() if playbook.lower() in bundled_names() else os.path.relpath(playbook, path.parent)
    usual = Site(data_dir=Path(environment.data_dir or Site().data_dir)).key_file
    key_file = path.parent / (environment.secret_key_file or usual)
    had_key = key_file.exists()
    opening = _OPENING.format(playbook=json.dumps(named), backups=NEW_SITES_BACKUPS)
    with writing("site"):
        path.parent.mkdir(parents=True, exist_ok=True)
        key_file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not had_key:
            write_private(key_file, new_secret() + "\n")
        write_private(path, opening + "\n".join(_channels(rules)) + "\n")
    typer.echo(f"Wrote {path}, and {'kept' if had_key else 'made'} the key {key_file}.")
    if rules.home:
        other = "For another county, run `tocsin serve` in an empty folder, and it will ask."
        typer.echo(f"The {rules.name} playbook is for {rules.home[0].label}. {other}")
    typer.echo("Next: `tocsin user add NAME --role officer,admin`, then `tocsin serve`.")


def _channels(playbook: Playbook) -> Iterator[str]:
    yield "\n## The playbook's channels, for live mode. Write `off` as a channel's value to leave it out.\nchannels:"
    for spec in playbook.channels.values():
        optional = "" if kind_named(spec.kind).needs_settings else ". It works with no settings too"
        yield f"\n  ## {' '.join(spec.title.split())}{optional}."
        yield from _commented({spec.name: _example(spec)}, "  ")
    lab = {
        spec.name: _example(spec) | {"cog_id": "300000", "keystore": "lab.jks", "keystore_password": "env:LAB_PASSWORD"}
        for spec in playbook.channels.values()
        if spec.kind == "ipaws"
    }
    if lab:
        yield "\n## FEMA's lab, with its own address, COG and certificate."
        yield from _commented({"lab": lab}, "")


def _example(spec: ChannelSpec) -> dict[str, Any]:
    """A required setting with no example of its own, as a third party's may be, comes from the environment."""
    example = _EXAMPLES.get(spec.kind, {})
    fields = kind_named(spec.kind).Settings.model_fields
    needed = [name for name, field in fields.items() if field.is_required() and name not in example]
    from_environment = {
        name: f"env:{spec.name}_{name}".replace("-", "_").upper().replace("ENV:", "env:") for name in needed
    }
    url = {"url": f"https://{spec.name}.example.org"} if "url" in needed else {}
    return url | example | from_environment | url


def _commented(settings: dict[str, Any], indent: str) -> Iterator[str]:
    # Through JSON, so that a part used twice is written out twice rather than as an alias.
    text = yaml.safe_dump(json.loads(json.dumps(settings)), sort_keys=False)
    return (f"{indent}# {line}" for line in text.splitlines())
