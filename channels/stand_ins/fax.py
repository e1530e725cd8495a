"""Stand-ins for Sinch's Fax API and for an email-to-fax gateway. Each keeps the faxes as `.pdf`."""

import base64
import re
import secrets
from email.message import EmailMessage
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.smtp import MailServer

NUMBER = "+19195550101"
PROJECT = "drill-project"
LARGEST = 20_000_000

BUSY = ("CALL_ERROR", 17, "The line was busy")
DEAD_NUMBER = ("CALL_ERROR", 34, "The number is not in service")
_UNREADABLE = ("DOCUMENT_CONVERSION_ERROR", 4, "The file could not be converted")

_FIELDS = {"to", "from", "files", "labels", "headerText", "maxRetries", "retryDelaySeconds"}
_E164 = re.compile(r"\+[1-9]\d{7,14}")


class SinchServer:
    """A fax is in progress in the reply that creates it, and has ended by the time anyone asks again."""

    def __init__(self, owner: StandIn) -> None:
        self.failures: list[tuple[str, int, str]] = []
        """How the next faxes end, such as `BUSY`."""
        self.faxes: list[dict[str, Any]] = []
        self._owner = owner
        secret = secrets.token_urlsafe(16)
        self._authorization = "Basic " + base64.b64encode(f"drill-key:{secret}".encode()).decode()
        url = owner.serve(self._handle, lambda _: _error(402, "The account has no balance."))
        account = {"url": f"{url}/v3", "project_id": PROJECT, "key_id": "drill-key", "key_secret": secret}
        self.settings: dict[str, Any] = {"number": NUMBER, "sinch": account}
        """The `fax` settings that reach this server."""

    def _handle(self, request: Request) -> Reply:
        if request.headers.get("Authorization") != self._authorization:
            return Reply(401)
        folder = f"/v3/projects/{PROJECT}/faxes"
        if request.path == folder and request.method == "POST":
            return self._create(request)
        if request.path == folder and request.method == "GET":
            return self._list(request.query)
        for fax in self.faxes:
            if request.path == f"{folder}/{fax['id']}" and request.method == "GET":
                return Reply(200, fax)
        return _error(404, "Not found.")

    def _create(self, request: Request) -> Reply:
        if request.headers.get_content_type() != "application/json":
            return _error(400, "Send JSON.")
        order = request.json()
        if flaw := _flaw(order):
            return _error(422, flaw)
        document = base64.b64decode(order["files"][0]["file"], validate=True)
        pages = _pages(document)
        fax = {
            "id": secrets.token_hex(13).upper(),
            "direction": "OUTBOUND",
            "to": order["to"],
            "labels": order.get("labels", {}),
            "createTime": self._owner.stage.clock().isoformat(),
            "numberOfPages": pages,
        }
        failure = _UNREADABLE if not pages else self.failures.pop(0) if self.failures else None
        if failure:
            error = dict(zip(("errorType", "errorCode", "errorMessage"), failure, strict=True))
            self.faxes.append(fax | {"status": "FAILURE", "pagesSentSuccessfully": 0} | error)
        else:
            self.faxes.append(fax | {"status": "COMPLETED", "pagesSentSuccessfully": pages})
            self._owner.keep(".pdf", document, f"{order.get('headerText', '')} (fax, pages: {pages})", order["to"])
        if limit := self._owner.stage.keep_at_most:
            del self.faxes[:-limit]
        return Reply(200, fax | {"status": "IN_PROGRESS"}, accepted=True)

    def _list(self, query: dict[str, str]) -> Reply:
        if set(query) - {"direction", "to", "page", "pageSize"}:
            return _error(400, "Unknown filter.")
        size, page = int(query.get("pageSize", 100)), int(query.get("page", 1))
        matching = [fax for fax in reversed(self.faxes) if fax["to"].startswith(query.get("to", ""))]
        return Reply(200, {"faxes": matching[(page - 1) * size : page * size]})


class GatewayServer:
    """A mail server with a gateway behind it. Like real ones, it drops what it cannot fax and says nothing."""

    def __init__(self, owner: StandIn) -> None:
        self._owner = owner
        self.mail = MailServer(owner, mailbox=self._fax)
        self.settings: dict[str, Any] = {"number": NUMBER, "gateway": {"address": "{number}@fax.example.org"}}

    def _fax(self, message: EmailMessage, recipients: list[str], _: bytes) -> None:
        documents = [part.get_content() for part in message.walk() if part.get_content_type() == "application/pdf"]
        for address in recipients:
            number = re.fullmatch(r"(1\d{10})@fax\.example\.org", address)
            if number and len(documents) == 1 and (pages := _pages(documents[0])):
                self._owner.keep(".pdf", documents[0], f"{message['Subject']} (fax, pages: {pages})", f"+{number[1]}")


def _flaw(order: dict[str, Any]) -> str:
    if unknown := set(order) - _FIELDS:
        return f"Unknown field {min(unknown)}."
    if not all(_E164.fullmatch(number) for number in (order["to"], order.get("from", NUMBER))):
        return "Numbers must be in E.164 form."
    if [file["fileType"] for file in order["files"]] != ["PDF"] or len(order["files"][0]["file"]) > LARGEST:
        return "Send one PDF of at most 20 MB."
    if len(order.get("headerText", "")) > 50:
        return "headerText takes 50 characters at most."
    if not 0 <= order.get("maxRetries", 0) <= 5 or not 30 <= order.get("retryDelaySeconds", 60) <= 300:
        return "maxRetries or retryDelaySeconds is out of range."
    return "" if all(isinstance(value, str) for value in order.get("labels", {}).values()) else "Labels are strings."


def _pages(document: bytes) -> int:
    whole = document.startswith(b"%PDF-") and document.rstrip().endswith(b"%%EOF")
    return len(re.findall(rb"/Type\s*/Page\b", document)) if whole else 0


def _error(status: int, message: str) -> Reply:
    return Reply(status, {"code": str(status), "error": "Error", "message": message})
