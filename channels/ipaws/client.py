"""One COG's connection to IPAWS-OPEN and its feeds."""

import ssl
from contextlib import suppress
from datetime import UTC, datetime

import httpx

from channels.base import Ended, Job
from channels.formats.cap.build import Element, Reference
from channels.ipaws import replies, soap
from channels.ipaws.credential import Credential, load_credential
from channels.ipaws.replies import Item, Receipt
from channels.ipaws.settings import IpawsSettings
from channels.transports.http import Http
from workflows.outcomes import Refused, Unknown
from workflows.problems import Refusal
from workflows.vocabulary import Clock, Medium, Mode

FEEDS = {Medium.WEA: "PublicWEA", Medium.EAS: "eas", Medium.NWR: "nwem", Medium.FEED: "public"}


class IpawsClient:
    """Bad settings never raise here, where they would stop other channels: each request ends as `Refused`."""

    def __init__(self, settings: IpawsSettings, mode: Mode, clock: Clock) -> None:
        self.settings = settings
        self.mode = mode
        self.clock = clock
        self._credential: Credential | None = None
        self._unusable = settings.unfit_for(mode)
        tls = None
        try:
            tls = _client_tls(settings)
        except OSError:
            self._unusable = "The TLS client certificate does not load. Check `client_certificate` and its key."
        self.http = Http(settings, mode, clock, tls)
        with suppress(Ended):
            self.credential()

    def credential(self) -> Credential:
        if self._unusable:
            raise Ended(Refused(self._unusable))
        if self._credential is None:
            try:
                self._credential = load_credential(self.settings)
            except Refusal as refused:
                raise Ended(Refused(str(refused))) from None
        return self._credential

    def post(self, job: Job, alert: Element) -> Receipt:
        _, items = self._call(job, "postCAP", soap.post_cap(alert, self.credential()))
        return replies.receipt_of(items)

    def ask(self, operation: str) -> tuple[httpx.Response, list[Item]]:
        """A getRequest, which sends no alert."""
        return self._call(None, "getRequest", soap.get_request(operation))

    def feed(self, medium: Medium, since: datetime) -> list[Reference]:
        """The alerts on one medium's feed. The feeds are public, and keep about 30 minutes."""
        base = (self.settings.feed_url or "").rstrip("/")
        url = f"{base}/{FEEDS[medium]}/recent/{since.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        response = self.http.request(None, "GET", url)
        root = replies.parse(response.content) if response.is_success else None
        if root is None:
            raise Ended(Unknown(f"The feed could not be read (HTTP {response.status_code})."))
        return [
            Reference(*(replies.text_in(alert, name) for name in ("sender", "identifier", "sent")))
            for alert in root.iter("{*}alert")
        ]

    def close(self) -> None:
        self.http.close()

    def _call(self, job: Job | None, action: str, request: Element) -> tuple[httpx.Response, list[Item]]:
        # FEMA keeps the user with each transaction, for tracing.
        user = job.officer if job and job.officer else self.settings.sender
        content = soap.envelope(request, self.credential(), user, self.settings.cog_id)
        headers = {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": f'"{soap.SERVICE}{action}"'}
        response = self.http.request(job, "POST", self.settings.url, content=content, headers=headers)
        reply = replies.parse(response.content)
        if reply is not None and (fault := reply.find("{*}Body/{*}Fault")) is not None:
            said = " ".join(replies.text_in(fault, "faultstring").split())[:300]
            ours = replies.text_in(fault, "faultcode").endswith(("Client", "Sender", "MustUnderstand"))
            if ours or "certificate" in said.lower() or "signature" in said.lower():
                raise Ended(Refused(f"IPAWS refused the request: {said}"))
            raise Ended(Unknown(f"IPAWS failed on the request: {said}"))
        if not response.is_success:
            raise Ended(self.http.failure(response))
        if reply is None or not (items := replies.items_in(reply)):
            raise Ended(Unknown("The reply from IPAWS could not be read."))
        return response, items


def _client_tls(settings: IpawsSettings) -> ssl.SSLContext | None:
    if settings.client_certificate is None:
        return None
    context = ssl.create_default_context(cafile=settings.ca_file)
    # Always a password, so that OpenSSL never waits for one on the terminal.
    password = settings.client_key_password.get_secret_value() if settings.client_key_password else ""
    context.load_cert_chain(settings.client_certificate, settings.client_key, password)
    return context
