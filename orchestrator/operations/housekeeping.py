"""Recurring jobs. Each has a thread of its own, so that none can delay a send, or another job."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx

from channels.transports.network import trust
from orchestrator.engine.core import Engine
from orchestrator.operations import health

log = logging.getLogger(__name__)

HEARTBEAT_TIMEOUT = 10


@contextmanager
def every(seconds: float, name: str, job: Callable[[], object], *, first_after: float = 0) -> Iterator[None]:
    """Run `job` again and again while the block lasts. A slow one does not hold up a shutdown."""
    stopped = threading.Event()

    def repeat() -> None:
        wait = first_after
        while not stopped.wait(wait):
            wait = seconds
            try:
                job()
            except Exception:
                log.exception("The %s job failed, and will be tried again", name)

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join(2)


def heartbeat(engine: Engine) -> bool:
    """Tell the outside monitor that all is well, if it is. The monitor raises the alarm when it hears nothing."""
    if engine.site.heartbeat_url is None:
        return False
    if trouble := health.needs_a_person(engine):
        log.error("The heartbeat is withheld. %s", trouble)
        return False
    try:
        reply = httpx.get(engine.site.heartbeat_url.get_secret_value(), timeout=HEARTBEAT_TIMEOUT, verify=trust(None))
    except (httpx.HTTPError, httpx.InvalidURL) as failure:
        # The address is a secret, and the exception's text may hold it.
        log.warning("The heartbeat did not reach its monitor: %s", type(failure).__name__)
        return False
    if not reply.is_success:
        log.warning("The heartbeat's monitor answered HTTP %s. Check `heartbeat_url`.", reply.status_code)
    return reply.is_success
