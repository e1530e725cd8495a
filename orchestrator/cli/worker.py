"""`tocsin worker`."""

import logging
import signal
import time
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.options import SiteFile, site_engine
from orchestrator.operations import health, logs
from orchestrator.runners.queues import Queue
from orchestrator.wiring import working
from workflows.problems import refusal

app = typer.Typer()
log = logging.getLogger(__name__)


@app.command()
def worker(
    site: SiteFile = None,
    queue: Annotated[list[Queue] | None, typer.Option(help="The queue to serve. Default: both.")] = None,
    alive_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Touch this file while the worker is well, for a health check.")
    ] = None,
) -> None:
    """Send for a cluster. On SIGTERM or Ctrl-C it claims no more, and sees its sends to their end."""
    logs.configure()
    queues = queue or list(Queue)
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    with site_engine(site) as engine, working(engine, queues):
        log.info("The worker has started, for: %s.", ", ".join(queues))
        while not signals:
            if not health.alive(engine):
                raise refusal("worker", "worker", "The worker's sweep has stopped. Start the worker again.")
            if alive_file and health.sweeping(engine):
                _touch(alive_file)
            time.sleep(0.25)
        log.info("The worker is finishing its sends.")
    log.info("The worker has stopped.")


def _touch(path: Path) -> None:
    try:
        path.touch()
    except OSError as failure:
        # A full disk is no reason to stop sending. The health check fails by itself.
        log.debug("%s cannot be touched: %s", path, failure.strerror)
