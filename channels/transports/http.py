"""HTTP for channels: every way a request can end, sorted into not sent, refused and unknown."""

import logging
import ssl
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import lru_cache
from typing import Annotated, Any
from urllib.parse import urlsplit
from urllib.request import proxy_bypass

import httpcore
import httpx
from pydantic import AfterValidator

from channels.base import Ahead, Channel, ChannelSettings, Ended, Exchange, Job, P, Reading, S
from channels.transports.deadline import Deadline, release, seconds_left
from channels.transports.network import (
    NoConnection,
    fence,
    https_proxy,
    is_loopback,
    reconnecting,
    trust,
    why_unreachable,
)
from channels.transports.spares import Spares
from channels.transports.watched_pool import watched
from workflows.outcomes import NotSent, Outcome, Refused, Unknown
from workflows.playbook import ChannelSpec
from workflows.vocabulary import Clock, Mode

LONGEST_REPLY = 20_000_000
LONGEST_RECORD = 200_000
CONNECT_TIMEOUT = 5
CLOCK_DRIFT_LIMIT = timedelta(seconds=60)
KEEP_ALIVE = 4
"""Seconds. Many servers close an idle connection at 5, and a request that crosses that goodbye is lost in doubt."""
_LIMITS = httpx.Limits(max_connections=None, max_keepalive_connections=32, keepalive_expiry=KEEP_ALIVE)

# httpx logs every address at INFO, and addresses can hold tokens.
logging.getLogger("httpx").setLevel(logging.WARNING)


def secure_url(url: str) -> str:
    parts = urlsplit(url)
    if not parts.hostname or not (parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))):
        raise ValueError("Give an address that begins with https://. Plain http is for this machine only.")
    return url


SecureUrl = Annotated[str, AfterValidator(secure_url)]


@lru_cache(maxsize=256)
def parsed_url(url: str) -> httpx.URL:
    """Kept, since parsing an address is an eighth of a request's cost."""
    return httpx.URL(url)


class Http:
    """A warm connection pool for one channel. It follows no redirect: one to a sign-in page looks like success."""

    def __init__(self, settings: ChannelSettings, mode: Mode, clock: Clock, tls: ssl.SSLContext | None = None) -> None:
        self._mode = mode
        self._clock = clock
        self._timeout = settings.timeout
        tls = tls or trust(settings.ca_file)
        self._spares = Spares(tls, min(settings.timeout, CONNECT_TIMEOUT))
        self._direct = self._client_over(watched(httpx.HTTPTransport(tls, limits=_LIMITS), self._spares))
        # A proxy would carry a drill off this machine.
        self._proxy = "" if mode is Mode.DRILL else https_proxy()
        self._proxied = None
        if self._proxy.startswith(("http://", "https://")):
            with suppress(ValueError, httpx.InvalidURL):
                way = httpx.Proxy(self._proxy, ssl_context=trust(None) if self._proxy.startswith("https") else None)
                self._proxied = self._client_over(watched(httpx.HTTPTransport(tls, limits=_LIMITS, proxy=way)))

    def _client_over(self, transport: httpx.HTTPTransport) -> httpx.Client:
        timeout = httpx.Timeout(self._timeout, connect=CONNECT_TIMEOUT)
        return httpx.Client(transport=transport, timeout=timeout, trust_env=False, headers={"User-Agent": "Tocsin"})

    def _client_for(self, url: httpx.URL) -> httpx.Client:
        # Plain http is for this machine, and a proxy would be shown its passwords.
        if not self._proxy or url.scheme != "https" or proxy_bypass(url.host):
            return self._direct
        if self._proxied is None:
            raise Ended(Refused("The proxy cannot be used. Give one such as http://proxy.example.org:3128, not SOCKS."))
        return self._proxied

    def stay_ready(self, urls: Iterable[str]) -> None:
        """Keep a connection open for each, sending no request. Raises `Ended` where one cannot be opened."""
        direct = [
            url for url in map(parsed_url, urls) if url.scheme == "https" and self._client_for(url) is self._direct
        ]
        for url in direct:
            fence(self._mode, url.host)
        try:
            self._spares.keep(Counter((url.raw_host.decode(), url.port or 443) for url in direct))
        except (httpcore.NetworkError, httpcore.TimeoutException, OSError) as failure:
            raise Ended(NotSent(f"No connection: {why_unreachable(failure)}.")) from None

    def request(
        self, job: Job | None, method: str, url: str, *, record: str | None = None, **arguments: Any
    ) -> httpx.Response:
        """Return the reply whatever its status, or raise `Ended` with `NotSent` or `Unknown`.

        It ends within the channel's timeout, from resolving the name to the last byte.
        The exchange goes on the job's transcript, with `record` in place of the request's body where given.
        Pass no job for a sign-in, whose request and reply are secrets.
        """
        auth = arguments.pop("auth", None)
        client = self._client_for(parsed_url(url))
        request = client.build_request(method, parsed_url(url), **arguments)
        fence(self._mode, request.url.host)
        reply = "(no reply)"
        try:
            if not seconds_left() or (job is not None and not job.leased()):
                raise Ended(NotSent("The attempt's time ran out before the request."))
            with Deadline(self._timeout) as deadline:
                response = reconnecting(lambda: self._exchange(client, job, request, auth, deadline))
            reply = f"HTTP {response.status_code}\n{response.text[:LONGEST_RECORD]}"
            return response
        finally:
            if job is not None:
                body = request.read().decode(errors="replace") if record is None else record
                job.transcript.append(Exchange(f"{method} {request.url.host}\n{body[:LONGEST_RECORD]}", reply))

    def before_sending(self, job: Job | None, method: str, url: str, **arguments: Any) -> httpx.Response:
        """A request that warns nobody, such as a sign-in. However it is lost, the warning is still unsent."""
        try:
            response = self.request(job, method, url, **arguments)
        except Ended as ended:
            raise Ended(
                NotSent(ended.outcome.detail) if isinstance(ended.outcome, Unknown) else ended.outcome
            ) from None
        if response.is_server_error:
            raise Ended(NotSent(f"The service answered HTTP {response.status_code}.", self.retry_after(response)))
        return response

    def _exchange(
        self, client: httpx.Client, job: Job | None, request: httpx.Request, auth: Any, deadline: Deadline
    ) -> httpx.Response:
        progress = request.extensions["trace"] = _Progress(job)
        try:
            response = client.send(request, auth=auth, stream=True)
            try:
                body = bytearray()
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > LONGEST_REPLY:
                        raise Ended(Unknown("The reply did not end."))
            finally:
                response.close()
        except (httpx.HTTPError, OSError) as failure:
            if not progress.begun:
                raise NoConnection(
                    (why_unreachable if client is self._direct else _why_not_by_proxy)(failure)
                ) from None
            late = deadline.cut or isinstance(failure, httpx.TimeoutException | TimeoutError)
            said = "No reply came in time." if late else "The connection was lost before the reply."
            raise Ended(Unknown(said)) from None
        if deadline.cut:
            raise Ended(Unknown("The reply did not end."))
        headers = [(name, value) for name, value in response.headers.multi_items() if name != "content-encoding"]
        return httpx.Response(response.status_code, headers=headers, content=bytes(body), request=request)

    def failure(self, response: httpx.Response, said: str = "") -> Outcome:
        """The usual meaning of a status that is not success. `said` is the service's own explanation."""
        status = response.status_code
        detail = f"HTTP {status}: {said[:300]}" if said else f"HTTP {status} {response.reason_phrase}".strip()
        if status in (408, 429):
            return NotSent(detail, self.retry_after(response))
        return Unknown(detail) if status >= 500 or response.is_success else Refused(detail)

    def retry_after(self, response: httpx.Response) -> timedelta | None:
        value = response.headers.get("Retry-After", "").strip()
        try:
            wait = timedelta(seconds=int(value)) if value.isdigit() else parsedate_to_datetime(value) - self._clock()
        except (ValueError, TypeError, OverflowError):
            return None
        return max(wait, timedelta(0))

    def drift(self, response: httpx.Response) -> list[Reading]:
        """Compare our clock with the one in a reply's Date header."""
        try:
            theirs: datetime = parsedate_to_datetime(response.headers["Date"])
            drift = abs(self._clock() - theirs)
        except (KeyError, ValueError, TypeError):
            return []
        if drift <= CLOCK_DRIFT_LIMIT:
            return [Reading("clock", "ok", "This machine's clock agrees with the service's.")]
        detail = f"This machine's clock is {drift.total_seconds():.0f} s off the service's. Check its time source."
        return [Reading("clock", "error" if drift > timedelta(minutes=4) else "warning", detail)]

    def close(self) -> None:
        self._spares.keep({})
        for client in filter(None, (self._direct, self._proxied)):
            client.close()


def _why_not_by_proxy(failure: Exception) -> str:
    if not isinstance(failure, httpx.ProxyError):
        return f"through the proxy, {why_unreachable(failure)}"
    status = str(failure)[:3]
    if status == "407":
        return "the proxy wants a user name and password that it knows"
    return f"the proxy would not connect (HTTP {status})" if status.isdigit() else "the proxy would not connect"


class _Progress:
    """Follows one request through httpcore's trace."""

    def __init__(self, job: Job | None) -> None:
        self._job = job
        self.begun = False
        """Some of the request may have been written. Asking a proxy for a tunnel does not count."""

    def __call__(self, event: str, about: dict[str, Any]) -> None:
        if event.endswith("response_closed.started"):
            release()
        elif event.endswith("send_request_body.complete") and self.begun and self._job is not None:
            self._job.written()
        elif event.endswith(("send_request_headers.started", "send_request_body.started")):
            # A runner that was paused past its lease must not send what another has since taken over.
            if self._job is not None and not self._job.leased():
                raise Ended((Unknown if self.begun else NotSent)("The runner's lease ran out during the request."))
            self.begun = about["request"].method != b"CONNECT"


def json_of(response: httpx.Response, read: Callable[[Any], Any] = lambda body: body) -> Any:
    """Pick from a JSON reply with `read`. A reply of another shape leaves the outcome unknown."""
    try:
        return read(response.json())
    except (ValueError, LookupError, TypeError, AttributeError):
        raise Ended(Unknown(f"The reply (HTTP {response.status_code}) could not be read.")) from None


class HttpChannel(Channel[S, P]):
    """A channel that talks HTTP."""

    def __init__(self, spec: ChannelSpec, settings: S, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self.http = Http(settings, mode, clock)

    def stay_ready(self, ahead: Ahead) -> None:
        if url := getattr(self.settings, "url", None):
            self.http.stay_ready([url] * len(ahead.renderings))

    def close(self) -> None:
        self.http.close()
