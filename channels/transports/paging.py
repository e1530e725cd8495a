"""Pages staff and partners through Apprise, and sorts its one kind of failure into not sent, refused and unknown."""

import logging
import os
import re
import sys
import threading
import traceback
from enum import StrEnum
from typing import Any
from urllib.parse import parse_qsl
from urllib.request import getproxies, proxy_bypass

import urllib3.util.connection
from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.email import NotifyEmail

from channels.base import Ended, Exchange, Job
from channels.transports.deadline import Deadline, bounded
from channels.transports.http import CONNECT_TIMEOUT
from channels.transports.network import NoConnection, fence, is_loopback, reconnecting, why_unreachable
from channels.transports.site_network import authorities
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.vocabulary import Mode

_BARRED = {
    "overflow": "it cuts or splits the text",
    "retry": "it repeats a message that may have arrived",
    "optional": "it reports a failure as success",
    "redirect": "a redirect to a sign-in page looks like success",
    "emojis": "it rewrites the text",
    "verify": "the certificate is always checked. For a private authority add ca_file=PATH",
}
NTFY_BYTES = 4096
_HIGHEST, _LOWEST = "priority=emergency", "priority=moderate"
_URGENCIES = {
    "Ntfy": ("priority=max", "priority=low"),
    "PagerDuty": ("severity=critical", "severity=info"),
    # Pushover would else go on sounding for an hour, whoever had acknowledged it here.
    "Pushover": (f"{_HIGHEST}&interval=30&expire=90", _LOWEST),
    "Gotify": (_HIGHEST, _LOWEST),
    "Prowl": (_HIGHEST, _LOWEST),
    "Join": (_HIGHEST, _LOWEST),
    "PushSafer": ("priority=high", "priority=medium"),
    "Opsgenie": ("priority=emergency", "priority=low"),
    "Bark": ("level=critical", "level=passive"),
    "PagerTree": ("urgency=critical", "urgency=silent"),
    "Splunk": ("action=critical", "action=info"),
}
"""By Apprise's name for the service: the options that wake someone, and those that do not."""
_CONNECTING = {"urllib3.connection": "connect", "smtplib": "connect"}
_STATUS = re.compile(r"error=(\d{3})\b")
_LOADING = threading.Lock()

# Both libraries write addresses, and so tokens, to their logs. Apprise's warnings still reach `log_callback`.
_apprise_log = logging.getLogger("apprise")
_apprise_log.setLevel(logging.WARNING)
_apprise_log.propagate = False
_apprise_log.addHandler(logging.NullHandler())
logging.getLogger("urllib3").setLevel(logging.ERROR)

# Apprise's HTTP services connect through urllib3's own copy of this function.
urllib3.util.connection.create_connection = bounded(urllib3.util.connection.create_connection)


class Urgency(StrEnum):
    WAKE = "wake"
    """The service's highest priority, unless the URL sets its own."""
    QUIET = "quiet"
    """Its silent one, whatever the URL sets."""


def check_url(url: str) -> None:
    """Raise `ValueError` unless this is one Apprise URL whose outcome can be trusted. The URL is never echoed."""
    service_at(url)


def fits(url: str, title: str, body: str) -> bool:
    """Whether the service takes this text whole."""
    return _too_long(service_at(url), title, body) is None


def notify(
    url: str,
    title: str,
    body: str,
    mode: Mode,
    timeout: float = 10,
    job: Job | None = None,
    *,
    warns: bool = True,
    urgency: Urgency | None = None,
) -> Outcome:
    """Send once, on the calling thread, within `timeout`. Nothing in the outcome or the transcript names the URL."""
    try:
        service = service_at(url, urgency)
    except ValueError as wrong:
        return Refused(str(wrong))
    if why := _too_long(service, title, body):
        return Refused(f"{why} Nothing was sent, since a message is never cut. Use a service that takes longer texts.")
    if body.startswith("<") and service.service_name == "Twilio":
        return Refused("Twilio would run a text that begins with < as call instructions. Begin it with a word.")
    if len(title) > service.title_maxlen > 0:
        title, body = "", f"{title}\n{body}"
    service.socket_connect_timeout = min(timeout, CONNECT_TIMEOUT)
    service.socket_read_timeout = timeout
    kind = NotifyType.FAILURE if urgency is Urgency.WAKE else NotifyType.WARNING if warns else NotifyType.INFO
    try:
        # Most services have their vendor's host in code, and read the URL's host as a token.
        fence(mode, service.host if url.lower().startswith(("json://", "jsons://")) else "")
        _keep_off_proxy(service.host or "")
        with Deadline(timeout) as deadline:
            outcome = reconnecting(lambda: _send(service, title, body, job, kind))
        if deadline.cut and isinstance(outcome, Accepted):
            outcome = Unknown(f"{service.service_name}'s reply did not end.")
    except Ended as ended:
        outcome = ended.outcome
    if job is not None:
        said = body.replace(job.confirm_url, "[withheld]") if job.confirm_url else body
        job.transcript.append(Exchange(f"{service.service_name}\n{title}\n{said}", outcome.detail))
    return outcome


def _asset() -> AppriseAsset:
    # The defaults use a shared thread pool, which dies in a forked worker and goes on sending after a timeout.
    return AppriseAsset(service_timeout=0, async_mode=False, http_redirects=False, app_id="Tocsin", app_desc="Tocsin")


def options_in(url: str) -> dict[str, str]:
    return {name.strip().lower(): value for name, value in parse_qsl(url.partition("?")[2].replace(";", "&"))}


def service_at(url: str, urgency: Urgency | None = None) -> Any:
    """A new object for each send, because Apprise keeps unlocked throttle state in it."""
    query = options_in(url)
    for name, why in _BARRED.items():
        if name in query:
            raise ValueError(f"Take `{name}` out of the Apprise URL: {why}.")
    try:
        with _LOADING:
            service: Any = Apprise.instantiate(url, asset=_asset())
    except Exception:
        service = None
    if not isinstance(service, NotifyBase) or not service.enabled:
        raise ValueError("Apprise cannot use this URL. Give one such as ntfys://pager.example.org/duty?mode=private.")
    if len(service) > 1:
        raise ValueError(
            "This Apprise URL has several recipients, so a failure could not be traced. Give one for each."
        )
    if urgency and (options := _URGENCIES.get(type(service).__name__.removeprefix("Notify"))):
        waking = options[0].split("&")
        own = waking[0].partition("=")[0] in query
        added = [] if own else [option for option in waking if option.partition("=")[0] not in query]
        # Of two values, Apprise takes the later.
        if added := added if urgency is Urgency.WAKE else [options[1]]:
            return service_at(f"{url}{'&' if '?' in url else '?'}{'&'.join(added)}")
    return _trusting(service, query.get("ca_file"))


def _trusting(service: Any, ca_file: str | None) -> Any:
    if ca_file and isinstance(service, NotifyEmail):
        raise ValueError("Take `ca_file` out of the Apprise URL: mail ignores it. Set the site's `network.ca_file`.")
    # Apprise hands this value to requests, which takes a path as well as a boolean, and would else trust its own list.
    service.verify_certificate = ca_file or authorities()
    return service


def _too_long(service: Any, title: str, body: str) -> str | None:
    title_in_body = title and (len(title) > service.title_maxlen or service.overflow_amalgamate_title)
    whole = f"{title}\r\n{body}" if title_in_body else body
    if len(whole) > service.body_maxlen:
        return f"The text is {len(whole)} characters, and {service.service_name} takes {service.body_maxlen}."
    if service.service_name == "ntfy" and (size := len(whole.encode())) > NTFY_BYTES:
        return f"The text is {size} bytes, and ntfy turns more than {NTFY_BYTES} into an attachment."
    if 0 < service.body_max_line_count < len(whole.splitlines()):
        return f"{service.service_name} shows only {service.body_max_line_count} lines."
    return None


def _keep_off_proxy(host: str) -> None:
    """Apprise always obeys the environment's proxy, which would carry a drill's page off this machine."""
    if is_loopback(host) and set(getproxies()) - {"no"} and not proxy_bypass(host):
        os.environ["no_proxy"] = ",".join(filter(None, (getproxies().get("no"), host)))


def _send(service: Any, title: str, body: str, job: Job | None, kind: NotifyType) -> Outcome:
    if job is not None and not job.leased():
        return Unknown("The runner's lease ran out before the request.")
    failures: list[BaseException] = []
    statuses: list[int] = []
    callers = sys.exception()

    def note(entry: Any, _: object) -> None:
        # The result does not tell a refused connection from a lost reply. The exception in hand as Apprise logs does.
        if (failure := sys.exception()) is not None and failure is not callers:
            failures.append(failure)
        statuses.extend(map(int, _STATUS.findall(entry.message)))

    pager = Apprise(service, asset=service.asset)
    if pager.notify(body, title, kind, body_format=NotifyFormat.TEXT, log_callback=note):
        return Accepted(f"The {service.service_name} service took the message.")
    if failures and all(_while_connecting(failure, callers) for failure in failures):
        raise NoConnection(why_unreachable(failures[0]))
    if failures or not statuses:
        return Unknown(f"{service.service_name} gave no clear answer.")
    detail = f"{service.service_name} answered HTTP {statuses[-1]}."
    if statuses[-1] in (408, 429):
        return NotSent(detail)
    return Unknown(detail) if statuses[-1] >= 500 else Refused(detail)


def _while_connecting(failure: BaseException | None, callers: BaseException | None) -> bool:
    """By where it was raised: a reset in the TLS handshake has the same type as a reset after the request."""
    while failure is not None and failure is not callers:
        for frame, _ in traceback.walk_tb(failure.__traceback__):
            if _CONNECTING.get(frame.f_globals.get("__name__", "")) == frame.f_code.co_name:
                return True
            if frame.f_code.co_name in ("_new_conn", "cert_verify"):
                return True
        failure = failure.__cause__ or failure.__context__
    return False
