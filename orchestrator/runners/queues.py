"""The Celery application and its two queues. A task is only a doorbell, and may be late, doubled or lost."""

import ssl
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from orchestrator.engine.core import Ticket
from workflows.vocabulary import Mode

# Loaded where they are used, since a site on SQLite needs neither, and they take 15 MB.
if TYPE_CHECKING:
    from celery import Celery
    from redis import Redis

ATTEMPT = "tocsin.attempt"
PULSE = "tocsin.pulse"
REDIS_TIMEOUT = 1.0
"""Seconds that a publisher waits for Redis."""


class Queue(StrEnum):
    URGENT = "urgent"
    """The media that wake people."""
    ROUTINE = "routine"

    @classmethod
    def of(cls, urgent: bool) -> "Queue":
        return cls.URGENT if urgent else cls.ROUTINE

    @property
    def key(self) -> str:
        """Its name in Redis."""
        return f"tocsin-{self}"

    @property
    def served_key(self) -> str:
        """Exists while some worker has lately run a task from it."""
        return f"{self.key}-served"


def packed(ticket: Ticket) -> list[Any]:
    """Identifiers only: no word of a warning, and no secret, is ever in Redis."""
    return [ticket.transport_id, ticket.incident_id, ticket.channel, ticket.mode.value, ticket.urgent]


def unpacked(fields: list[Any]) -> Ticket:
    transport_id, incident_id, channel, mode, urgent = fields
    return Ticket(transport_id, incident_id, channel, Mode(mode), urgent)


def redis_client(url: str) -> "Redis":
    from redis import Redis
    from redis.backoff import NoBackoff
    from redis.retry import Retry

    return Redis.from_url(
        url, socket_timeout=REDIS_TIMEOUT, socket_connect_timeout=REDIS_TIMEOUT, retry=Retry(NoBackoff(), 0)
    )


def publishing_app(url: str) -> "Celery":
    """It gives up quickly, since the database holds the work and a sweep will find it."""
    transport = {"socket_timeout": REDIS_TIMEOUT, "socket_connect_timeout": REDIS_TIMEOUT, "max_retries": 0}
    return _app(url, transport, task_publish_retry=False, broker_pool_acquire_timeout=2)


def consuming_app(url: str) -> "Celery":
    """It never gives up on Redis, and soon takes back what a killed worker had not acknowledged."""
    transport = {
        "socket_timeout": 5,
        "socket_connect_timeout": 2,
        # A task only claims. The send itself runs in a lane, under a lease in the database.
        "visibility_timeout": 60,
        "unacked_restore_interval": 5,
        "unacked_restore_throttle": 1,
    }
    return _app(
        url,
        transport,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
    )


def _app(url: str, transport: dict[str, Any], **settings: Any) -> "Celery":
    from celery import Celery

    app = Celery("tocsin", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=url,
        broker_transport_options=transport | {"socket_keepalive": True},
        # Without it no certificate is checked. An address's own `ssl_` options replace it, and check by default.
        broker_use_ssl=url.startswith("rediss:") and {"ssl_cert_reqs": ssl.CERT_REQUIRED},
        task_ignore_result=True,
        accept_content=["json"],
        **settings,
    )
    return app
