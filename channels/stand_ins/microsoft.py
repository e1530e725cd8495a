"""Plays a Microsoft 365 tenant: its token endpoint, and Graph's `sendMail` in front of a mail server."""

import base64
import email
import email.policy
import re
import secrets
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.smtp import SENDER, MailServer, flaw_in

SMTP_SCOPE = "https://outlook.example.org/.default"


class Tenant:
    def __init__(self, owner: StandIn, mail: MailServer) -> None:
        self.may_send = True
        self.graph_tokens: set[str] = set()
        self._mail = mail
        self._secret = secrets.token_urlsafe(24)
        self._url = owner.serve(self._handle)
        login = owner.serve(self._sign_in, is_message=lambda _: False)
        self.login = owner.servers[-1]
        """The token endpoint, which is a service of its own."""
        oauth = {"url": f"{login}/tenant/oauth2/v2.0/token", "client_id": "tocsin", "client_secret": self._secret}
        self.by_graph: dict[str, Any] = {"sender": SENDER, "graph": {"url": self._url}, "oauth": oauth}
        """The `smtp` settings for Graph."""
        self.by_smtp = mail.settings | {"username": "", "password": None, "oauth": oauth | {"scope": SMTP_SCOPE}}

    def _handle(self, request: Request) -> Reply:
        if request.headers.get("Authorization", "").removeprefix("Bearer ") not in self.graph_tokens:
            return _error(401, "InvalidAuthenticationToken")
        if (request.method, request.path) != ("POST", f"/v1.0/users/{SENDER}/sendMail"):
            return _error(404, "ErrorInvalidUser")
        return self._send(request) if self.may_send else _error(403, "ErrorAccessDenied")

    def _sign_in(self, request: Request) -> Reply:
        if (request.method, request.path) != ("POST", "/tenant/oauth2/v2.0/token"):
            return Reply(404)
        form = request.form()
        if (form["grant_type"], form["client_id"], form["client_secret"]) != (
            "client_credentials",
            "tocsin",
            self._secret,
        ):
            return Reply(401, {"error": "invalid_client", "error_description": "AADSTS7000215: Invalid secret."})
        takers = {SMTP_SCOPE: self._mail.tokens, f"{self._url}/.default": self.graph_tokens}
        if form["scope"] not in takers:
            return Reply(400, {"error": "invalid_scope", "error_description": "AADSTS1002012: Invalid scope."})
        takers[form["scope"]].add(token := secrets.token_urlsafe(32))
        return Reply(200, {"token_type": "Bearer", "expires_in": 3599, "access_token": token})

    def _send(self, request: Request) -> Reply:
        if request.headers.get_content_type() != "text/plain":
            return _error(400, "ErrorMimeContentInvalid")
        whole = base64.b64decode(request.body, validate=True)
        given = email.message_from_bytes(whole, policy=email.policy.default)
        recipients = [one.addr_spec for name in ("To", "Bcc") if name in given for one in given[name].addresses]
        content = re.sub(rb"(?m)^Bcc:.*\r\n(?:[ \t].*\r\n)*", b"", whole, count=1) if "Bcc" in given else whole
        message = email.message_from_bytes(content, policy=email.policy.default)
        if flaw_in(message, content) or not 0 < len(recipients) <= 500:
            return _error(400, "ErrorMimeContentInvalid")
        self._mail.take(message, recipients, content)
        return Reply(202, accepted=True)


def _error(status: int, code: str) -> Reply:
    return Reply(status, {"error": {"code": code, "message": "The request was not carried out."}})
