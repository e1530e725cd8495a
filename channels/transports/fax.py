"""Fax for relays: through Sinch's Fax API (v3), or through an email-to-fax gateway."""

import base64
import re
from typing import Annotated, Any, Self

import httpx
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from channels.base import ChannelSettings, Ended, Job, Reading
from channels.transports.http import Http, SecureUrl, json_of
from channels.transports.mail import Mail, Mailer, email_address
from workflows.outcomes import Accepted, NotSent, Outcome, Pending, Refused, Unknown
from workflows.vocabulary import Clock, Frozen, Mode

HEADER_LIMIT = 50
PAGE_SIZE = 100
MOST_PAGES = 20

# A dead or barred number (34, 49, 133) and an empty account (46) fail the same way every time. A person canceled 75.
_HOPELESS = {("CALL_ERROR", "34"), ("CALL_ERROR", "49"), *(("FAX_ERROR", code) for code in ("46", "75", "133"))}


def fax_number(value: object) -> str:
    """`(919) 555-0100` gives `+19195550100`."""
    digits = re.sub(r"[ ().-]", "", str(value))
    if re.fullmatch(r"(\+?1)?[2-9][0-9]{9}", digits):
        return f"+1{digits[-10:]}"
    if re.fullmatch(r"\+[2-9][0-9]{7,14}", digits):
        return digits
    raise ValueError("Give a whole fax number with its area code: ten digits in all.")


FaxNumber = Annotated[str, BeforeValidator(fax_number)]


def _filled(template: str, number: str, subject: str = "") -> str:
    values = {"number": number.removeprefix("+"), "national": number.removeprefix("+1"), "subject": subject}
    return re.sub(r"\{(number|national|subject)\}", lambda found: values[found[1]], template)


def _address_template(template: str) -> str:
    address = _filled(template, "+19195550100")
    if address == template or "{" in address or "{subject}" in template:
        raise ValueError("Put {number} (11 digits) or {national} (10) in the address, as in {number}@fax.example.org.")
    email_address(address)
    return template


class SinchSettings(Frozen):
    url: SecureUrl
    """The API's address, ending in /v3."""
    project_id: str = Field(pattern=r"^[A-Za-z0-9-]+$")
    key_id: str
    key_secret: SecretStr
    from_number: FaxNumber | None = None


class GatewaySettings(Frozen):
    address: Annotated[str, AfterValidator(_address_template)]
    subject: str = "{subject}"
    """Some gateways read the sending number from the subject."""


class FaxSettings(Frozen):
    number: FaxNumber
    sinch: SinchSettings | None = None
    gateway: GatewaySettings | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.sinch is None) == (self.gateway is None):
            raise ValueError("Give exactly one of `sinch` and `gateway`.")
        return self


class SinchFax:
    def __init__(self, number: str, sinch: SinchSettings, settings: ChannelSettings, mode: Mode, clock: Clock) -> None:
        self._number = number
        self._from = sinch.from_number
        self._url = f"{sinch.url.rstrip('/')}/projects/{sinch.project_id}/faxes"
        self._auth = (sinch.key_id, sinch.key_secret.get_secret_value())
        self._http = Http(settings, mode, clock)

    def send(self, job: Job, pdf: bytes) -> Outcome:
        order: dict[str, Any] = {
            "to": self._number,
            "labels": {"ref": job.key},
            "headerText": job.message.mark(job.reference)[:HEADER_LIMIT],
            # Sinch redials after a minute. The engine does so sooner, and stops when the request is withdrawn.
            "maxRetries": 0,
        } | ({"from": self._from} if self._from else {})
        files = [{"file": base64.b64encode(pdf).decode(), "fileType": "PDF"}]
        # The page may hold the authentication code, so it stays off the transcript.
        record = f"{order} with a PDF of {len(pdf)} bytes"
        response = self._http.request(
            job, "POST", self._url, json=order | {"files": files}, auth=self._auth, record=record
        )
        if not response.is_success:
            return self._http.failure(response, _explanation(response))
        outcome: Outcome = json_of(response, _standing)
        return outcome

    def poll(self, job: Job) -> Outcome:
        if not (fax_id := job.memo.get("fax_id")):
            return self.look_up(job)
        outcome: Outcome = json_of(self._ask(job, f"{self._url}/{fax_id}"), _standing)
        return outcome

    def look_up(self, job: Job) -> Outcome:
        """Our label is matched here. Sinch does not publish its filter's spelling, and a miss would fax it twice."""
        found: list[Outcome] = []
        for page in range(1, MOST_PAGES + 1):
            query = {"direction": "OUTBOUND", "to": self._number, "pageSize": PAGE_SIZE, "page": page}
            response = self._ask(job, self._url, params=query)
            faxes = json_of(response, lambda body: list(body["faxes"]))
            found += json_of(response, lambda body: [_standing(fax) for fax in body["faxes"] if _is_for(fax, job)])
            if len(faxes) < PAGE_SIZE:
                break
        else:
            if not any(isinstance(outcome, Accepted | Pending) for outcome in found):
                return Unknown("The fax service lists too many faxes to search.")
        # A busy line leaves a failed fax with the same label, so the one that got furthest counts.
        furthest = (Accepted, Pending, Unknown, Refused, NotSent)
        absent = NotSent("The fax service has no such fax.")
        return min(found, key=lambda outcome: furthest.index(type(outcome)), default=absent)

    def probe(self) -> list[Reading]:
        try:
            response = self._latest()
        except Ended as ended:
            return [Reading("fax", "error", ended.outcome.detail)]
        return [Reading("fax", "ok", "The fax service took the key. No fax was sent."), *self._http.drift(response)]

    def check_in(self) -> None:
        self._latest()

    def stay_ready(self, faxes: int) -> None:
        self._http.stay_ready([self._url] * faxes)

    def close(self) -> None:
        self._http.close()

    def _latest(self) -> httpx.Response:
        query = {"direction": "OUTBOUND", "pageSize": 1}
        response = self._http.request(None, "GET", self._url, auth=self._auth, params=query)
        if not response.is_success:
            raise Ended(self._http.failure(response, _explanation(response)))
        json_of(response, lambda body: body["faxes"])
        return response

    def _ask(self, job: Job, url: str, **arguments: Any) -> httpx.Response:
        """A question that fails says nothing of the fax, and must never start a second one."""
        try:
            response = self._http.request(job, "GET", url, auth=self._auth, **arguments)
        except Ended as ended:
            raise Ended(Unknown(ended.outcome.detail)) from None
        if not response.is_success:
            raise Ended(Unknown(self._http.failure(response, _explanation(response)).detail))
        return response


class GatewayFax:
    """The gateway reports by email to a person, so all that is known here is that our mail server took it."""

    def __init__(self, number: str, gateway: GatewaySettings, mailer: Mailer) -> None:
        self._number = number
        self._subject = gateway.subject
        self._address = _filled(gateway.address, number)
        self._mailer = mailer

    def send(self, job: Job, pdf: bytes) -> Outcome:
        # No body: some gateways would fax it as a page that the form's count leaves out.
        subject = _filled(self._subject, self._number, job.message.mark(job.reference))
        outcome = self._mailer.send(job, Mail([self._address], subject, "", pdf))
        if isinstance(outcome, Accepted):
            return Accepted("Handed to the fax gateway. Whether a fax machine answered is not known.", outcome.evidence)
        return outcome

    def probe(self) -> list[Reading]:
        return [Reading("fax gateway", found.level, found.detail) for found in self._mailer.probe([self._address])]

    def check_in(self) -> None:
        self._mailer.check_in([self._address])


def _is_for(fax: dict[str, Any], job: Job) -> bool:
    return bool((fax.get("labels") or {}).get("ref") == job.key)


def _standing(fax: dict[str, Any]) -> Outcome:
    evidence = {"fax_id": fax["id"]}
    if fax["status"] in ("QUEUED", "IN_PROGRESS"):
        return Pending("The fax service is dialing.", evidence)
    if fax["status"] == "COMPLETED":
        pages = {"pages": fax.get("numberOfPages")}
        return Accepted("A fax machine took every page. That does not show that anyone has read it.", evidence | pages)
    if fax["status"] != "FAILURE":
        return Unknown("The fax service gave a status that Tocsin does not know.")
    kind, code = fax.get("errorType"), str(fax.get("errorCode"))
    said = f"The fax failed: {str(fax.get('errorMessage'))[:200]} ({kind} {code})."
    hopeless = (kind, code) in _HOPELESS or kind == "DOCUMENT_CONVERSION_ERROR"
    return Refused(said, evidence) if hopeless else NotSent(said)


def _explanation(response: httpx.Response) -> str:
    try:
        return str(json_of(response, lambda body: body["message"]))
    except Ended:
        return ""
