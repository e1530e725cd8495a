"""Finding out whether the service behind an Apprise URL can be reached, without paging anyone."""

import socket
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from apprise.plugins.email import NotifyEmail
from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP
from apprise.plugins.pagerduty import PAGERDUTY_API_LOOKUP

from channels.base import ChannelSettings, Ended
from channels.transports.http import CONNECT_TIMEOUT, Http
from channels.transports.network import why_unreachable
from channels.transports.paging import options_in, service_at
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.vocabulary import Clock, Mode

_SELF_HOSTED = frozenset({"JSON", "XML", "Form", "Ntfy", "Gotify", "Bark", "AppriseAPI", "Mattermost", "RocketChat"})
_BY_REGION = {"PagerDuty": PAGERDUTY_API_LOOKUP, "Opsgenie": OPSGENIE_API_LOOKUP}


def probe(url: str, clock: Clock) -> Outcome:
    """`Unknown` where its server cannot be told from the URL. No part of the URL but its server is sent."""
    try:
        service = service_at(url)
        if origin := _origin(service):
            settings = ChannelSettings(timeout=CONNECT_TIMEOUT, ca_file=options_in(url).get("ca_file"))
            with closing(Http(settings, Mode.LIVE, clock)) as http:
                http.before_sending(None, "HEAD", origin)
        elif place := _socket(service):
            socket.create_connection(place, CONNECT_TIMEOUT).close()
        else:
            return Unknown(f"{service.service_name} cannot be probed. Only a test page shows that it works.")
    except ValueError as wrong:
        return Refused(str(wrong))
    except Ended as ended:
        # Some servers have no HEAD, and say so. That is an answer.
        if "HTTP 501" not in ended.outcome.detail:
            return ended.outcome
    except OSError as failure:
        return NotSent(f"No connection: {why_unreachable(failure)}.")
    return Accepted("Its server answers. Only a test page shows that it wakes anyone.")


def _origin(service: Any) -> str:
    """Most services read the URL's host as a token, which must never be looked up as a name."""
    kind = type(service).__name__.removeprefix("Notify")
    if kind in _BY_REGION:
        address = _BY_REGION[kind][service.region_name]
    elif kind == "Ntfy" and service.mode == "cloud":
        address = service.cloud_notify_url
    elif kind in _SELF_HOSTED:
        address = f"http{'s' if service.secure else ''}://{service.host}{f':{service.port}' if service.port else ''}"
    else:
        address = "" if _has_host(service) else str(getattr(service, "notify_url", ""))
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc}/" if parts.scheme.startswith("http") and "{" not in parts.netloc else ""


def _socket(service: Any) -> tuple[str, int] | None:
    if isinstance(service, NotifyEmail):
        return service.smtp_host, service.port or 25
    return (service.host.strip("[]"), service.port) if _has_host(service) and service.port else None


def _has_host(service: Any) -> bool:
    return any("{host}" in template for template in service.templates)
