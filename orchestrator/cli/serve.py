"""`serve`: the console, its API and the public side, with the runner that sends."""

import logging
import signal
import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Annotated

import typer

from channels.transports.network import is_loopback
from orchestrator import wiring
from orchestrator.cli.options import SiteFile
from orchestrator.engine.core import Engine
from orchestrator.operations import logs
from orchestrator.site import SITE_FILE, Environment, load_site
from workflows.problems import refusal

if TYPE_CHECKING:
    from fastapi import FastAPI

app = typer.Typer()

LOOPBACK = "127.0.0.1"


@app.command()
def serve(
    site: SiteFile = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The console's port. 0 takes any free one.")] = 8000,
    public_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Also serve the public side by itself, on this port.")
    ] = None,
    public_host: Annotated[str, typer.Option(help="The public side's address. Default: that of --host.")] = "",
    demo: Annotated[bool, typer.Option("--demo", help="A temporary drill site with two accounts.")] = False,
    public_only: Annotated[
        bool, typer.Option("--public-only", help="Serve only the public side, on --port, beside a running site.")
    ] = False,
    set_up: Annotated[
        bool,
        typer.Option("--first-run", help="Set up a new site at --site, on any --host. It is for a container."),
    ] = False,
) -> None:
    """Run the console and the API, and send what is due.

    With no site yet, it prints the address of a page that sets one up.
    """
    # Imported here, so that the other commands start without the web framework.
    from orchestrator.setup import first_run
    from orchestrator.web import demo as demos
    from orchestrator.web.app import create_app, create_public_app
    from orchestrator.web.first_run import FirstRun
    from orchestrator.web.server import listen, serving, url_of

    if demo and (site or not (is_loopback(host) and is_loopback(public_host or host))):
        raise refusal("demo", "--demo", "The demo runs on loopback with a site of its own. Drop --site and --host.")
    if public_only and (demo or public_port is not None):
        said = "This serves the public side alone, on --port. Drop --demo and --public-port."
        raise refusal("serve", "--public-only", said)
    if set_up and (demo or public_only):
        raise refusal("serve", "--first-run", "This sets up a site of your own. Drop --demo and --public-only.")
    logs.configure(logging.WARNING if demo else logging.INFO)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())

    named = site or Environment().site
    path = named or SITE_FILE
    is_new = (set_up or not (named or demo or public_only)) and first_run.is_needed(path, wiring.open_engine)
    if set_up and not is_new:
        raise refusal("site", "--first-run", f"The site at {path} has been set up already. Start it in the usual way.")
    if is_new and not (set_up or is_loopback(host)):
        said = f"There is no site file at {SITE_FILE}, and a new site is set up on loopback only. Drop --host for that."
        raise refusal("site", "--host", said)

    with ExitStack() as stack:
        console = stack.enter_context(listen(host, port))
        public = None
        if public_port is not None:
            public = stack.enter_context(listen(public_host or host, public_port, "--public-port"))
        url, public_url = url_of(console), url_of(public or console)
        # A first run fills this later. It comes first, so that the console stops before the engine does.
        behind = stack.enter_context(ExitStack())
        threads: list[threading.Thread] = []
        running: list[str] = []

        def start() -> "FastAPI":
            settings = behind.enter_context(demos.demo_site(url, public_url)) if demo else load_site(site)
            engine = behind.enter_context(closing(wiring.open_engine(settings)))
            passwords = demos.furnish(engine) if demo else {}
            behind.enter_context(wiring.running(engine))
            if public:
                threads.append(behind.enter_context(serving(create_public_app(engine), public)))
            running.append(_running(engine, _from_here(url), _from_here(public_url), passwords))
            return create_app(engine)

        def start_public() -> "FastAPI":
            engine = behind.enter_context(closing(wiring.open_engine(load_site(site))))
            behind.enter_context(wiring.listening(engine))
            running.append(f"The public side is at {url}/alerts. This process sends nothing.\n\nPress Ctrl+C to stop.")
            return create_public_app(engine)

        first = FirstRun(path, start) if is_new else None
        threads.append(stack.enter_context(serving(first or (start_public() if public_only else start()), console)))
        if first:
            typer.echo("There is no site in this folder yet. To set one up, open this in a browser on this computer:\n")
            typer.echo(f"  {_from_here(url)}/setup?key={first.key}\n\nThe key works once. Press Ctrl+C to stop.\n")
        while True:
            if running:
                typer.echo(running.pop())
            if stop.wait(0.5):
                return
            if first and first.failure:
                raise first.failure
            if not all(thread.is_alive() for thread in threads):
                raise refusal("serve", "serve", "The web server stopped by itself. The log says why.")


def _running(engine: Engine, url: str, public_url: str, passwords: Mapping[str, str]) -> str:
    from orchestrator.access import accounts

    reach = "Live mode is ON." if engine.site.live else "Live mode is off: nothing reaches the public."
    lines = [f"Tocsin is running with the {engine.playbook.name} playbook. {reach}", ""]
    lines += [f"  Console      {url}", f"  Public side  {public_url}/alerts", ""]
    lines += [f"  Sign in as {name:<9} with the password {password}" for name, password in passwords.items()]
    with engine.database.read() as session:
        if not accounts.listing(session):
            lines.append("There is no account yet. Add one with `tocsin user add NAME --role officer`.")
    return "\n".join(lines).rstrip() + "\n\nPress Ctrl+C to stop."


def _from_here(url: str) -> str:
    """A server that listens everywhere has no address that a browser can open."""
    return url.replace("//0.0.0.0:", f"//{LOOPBACK}:").replace("//[::]:", "//[::1]:")
