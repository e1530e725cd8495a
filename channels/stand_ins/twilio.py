"""Plays Twilio's calls and texts, and the phones at the far end. Calls are kept as `.xml`, and texts as `.json`."""

import base64
import hashlib
import hmac
import re
import secrets
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from typing import Any
from urllib.parse import urlsplit
from xml.etree import ElementTree

import httpx

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.stage import HOST

NUMBER = "+19195550190"
FIELDS = {
    ("POST", "Calls"): {"To", "From", "Twiml", "Timeout", "TimeLimit"},
    ("POST", "Messages"): {"To", "From", "Body", "ValidityPeriod"},
    ("GET", "Calls"): {"To", "From", "PageSize"},
    ("GET", "Messages"): {"To", "From", "PageSize"},
}
"""The part of Twilio's specification that is played. Any other field is refused."""
_RANGES = {"Timeout": 600, "TimeLimit": 14_400, "ValidityPeriod": 36_000, "PageSize": 1000}
_VERBS = {"Gather": {"action", "method", "numDigits", "timeout"}, "Say": {"language", "loop"}, "Hangup": set()}
_VOICEMAIL_TAKES = timedelta(seconds=50)


class TwilioStandIn(StandIn):
    def start(self) -> dict[str, Any]:
        self.account, self.token = f"AC{secrets.token_hex(16)}", secrets.token_hex(16)
        self.voicemail: set[str] = set()
        """Numbers at which a machine answers. The others ring out, unless someone presses a key."""
        self.no_texts: set[str] = set()
        """Numbers whose carrier drops texts."""
        self._opted_out: set[str] = set()
        self._kept: dict[str, list[dict[str, Any]]] = {"Calls": [], "Messages": []}
        self._rings: dict[str, tuple[datetime, str]] = {}
        url = self.serve(self._handle, lambda _: _error(401, 20003, "Authenticate"))
        account = {"url": url, "account_sid": self.account, "auth_token": self.token, "from_number": NUMBER}
        return account | {"ca_file": self.stage.ca_file}

    def press(self, number: str, key: str) -> str:
        """Someone answers the latest call to `number`, and presses a key. Returns what they then hear."""
        with self.lock:
            call = next(call for call in self._kept["Calls"] if call["to"] == number)
            call["status"] = "completed"
            gather = ElementTree.fromstring(self._rings[call["sid"]][1]).find("Gather")
        if gather is None:
            return ""
        url = gather.attrib["action"]
        if urlsplit(url).hostname != HOST:
            raise ValueError("A stand-in calls back only to this machine.")
        form = {"AccountSid": self.account, "CallSid": call["sid"], "Digits": key, "From": NUMBER, "To": number}
        form |= {"CallStatus": "in-progress", "Direction": "outbound-api", "ApiVersion": "2010-04-01"}
        signer = hmac.new(self.token.encode(), url.encode(), hashlib.sha1)
        for name in sorted(form):
            signer.update(f"{name}{form[name]}".encode())
        headers = {"X-Twilio-Signature": base64.b64encode(signer.digest()).decode()}
        reply = httpx.post(url, data=form, headers=headers, trust_env=False, verify=False, timeout=15)
        heard = _spoken(reply.text) if reply.is_success and "xml" in reply.headers["Content-Type"] else None
        return "An application error has occurred." if heard is None else heard

    def reply(self, number: str, body: str) -> None:
        """Someone texts our number."""
        with self.lock:
            if body.strip().upper() in ("STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT"):
                self._opted_out.add(number)
            self._add("Messages", number, NUMBER, body=body, direction="inbound", status="received")

    def _handle(self, request: Request) -> Reply:
        expected = base64.b64encode(f"{self.account}:{self.token}".encode()).decode()
        if request.headers.get("Authorization") != f"Basic {expected}":
            return _error(401, 20003, "Authenticate")
        found = re.fullmatch(rf"/2010-04-01/Accounts/{self.account}/(Calls|Messages)(?:/(\w+))?\.json", request.path)
        if not found or (request.method, found[1]) not in FIELDS:
            return _error(404, 20404, "The requested resource was not found")
        resource, sid = found.groups()
        if sid:
            one = next((one for one in self._kept[resource] if one["sid"] == sid and request.method == "GET"), None)
            return Reply(200, self._by_now(one)) if one else _error(404, 20404, "The requested resource was not found")
        if request.method == "POST" and request.headers.get_content_type() != "application/x-www-form-urlencoded":
            return _error(400, 21201, "No 'To' number is specified")
        given = request.form() if request.method == "POST" else request.query
        if unknown := set(given) - FIELDS[request.method, resource]:
            return _error(400, 20001, f"Unknown parameter {min(unknown)}")
        if any(name in given and not 1 <= int(given[name]) <= most for name, most in _RANGES.items()):
            return _error(400, 20001, "A number is out of range")
        if request.method == "GET":
            return self._list(resource, given)
        if not re.fullmatch(r"\+[1-9]\d{7,14}", given["To"]):
            return _error(400, 21211, f"The 'To' number {given['To']} is not a valid phone number.")
        if given["From"] != NUMBER:
            return _error(400, 21210, f"The source phone number provided, {given['From']}, is not yours.")
        return self._call(given) if resource == "Calls" else self._text(given)

    def _call(self, form: dict[str, str]) -> Reply:
        if len(form["Twiml"]) > 4000 or (words := _spoken(form["Twiml"])) is None:
            return _error(400, 12100, "Document parse failure")
        call = self._add("Calls", NUMBER, form["To"], direction="outbound-api", status="queued")
        rings_until = self.stage.clock() + timedelta(seconds=int(form.get("Timeout", 60)))
        self._rings[call["sid"]] = (rings_until, form["Twiml"])
        self.keep(".xml", form["Twiml"].encode(), words, form["To"])
        return Reply(201, call, accepted=True)

    def _text(self, form: dict[str, str]) -> Reply:
        if not 0 < len(form["Body"]) <= 1600:
            return _error(400, 21617, "The message body is empty, or exceeds the 1600 character limit")
        if form["To"] in self._opted_out:
            return _error(400, 21610, "Attempt to send to unsubscribed recipient")
        text = self._add("Messages", NUMBER, form["To"], body=form["Body"], direction="outbound-api", status="queued")
        if form["To"] not in self.no_texts:
            self.keep(".json", form, form["Body"], form["To"])
        return Reply(201, text, accepted=True)

    def _add(self, resource: str, sender: str, to: str, **more: str) -> dict[str, Any]:
        sid = ("CA" if resource == "Calls" else "SM") + secrets.token_hex(16)
        created = format_datetime(self.stage.clock().astimezone(UTC))
        made = {"sid": sid, "account_sid": self.account, "from": sender, "to": to, "date_created": created} | more
        self._kept[resource].insert(0, made)
        return made

    def _by_now(self, one: dict[str, Any]) -> dict[str, Any]:
        if one["status"] != "queued":
            return one
        if one["sid"] not in self._rings:
            return one | {"status": "undelivered" if one["to"] in self.no_texts else "delivered"}
        since = self.stage.clock() - self._rings[one["sid"]][0]
        if since < timedelta(0):
            return one | {"status": "ringing"}
        if one["to"] not in self.voicemail:
            return one | {"status": "no-answer"}
        return one | {"status": "in-progress" if since < _VOICEMAIL_TAKES else "completed"}

    def _list(self, resource: str, query: dict[str, str]) -> Reply:
        size = int(query.get("PageSize", 50))
        matching = [
            self._by_now(one)
            for one in self._kept[resource]
            if query.get("To", one["to"]) == one["to"] and query.get("From", one["from"]) == one["from"]
        ]
        return Reply(200, {resource.lower(): matching[:size], "page": 0, "page_size": size, "next_page_uri": None})


def _spoken(document: str) -> str | None:
    """None for instructions that Twilio would not follow."""
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError:
        return None
    verbs = list(root.iter())[1:]
    known = all(verb.tag in _VERBS and set(verb.attrib) <= _VERBS[verb.tag] for verb in verbs)
    # Inline instructions have no address of their own for a relative one to start from.
    whole = all(verb.get("action", "").startswith("http") for verb in root.iter("Gather"))
    return " ".join(say.text or "" for say in root.iter("Say")) if root.tag == "Response" and known and whole else None


def _error(status: int, code: int, message: str) -> Reply:
    return Reply(status, {"code": code, "message": message, "status": status})
