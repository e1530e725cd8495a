"""An access token by OAuth's client credentials, kept until shortly before it expires."""

import re
import threading
from datetime import datetime, timedelta

from channels.base import Ended
from channels.transports.deadline import seconds_left
from channels.transports.http import Http
from channels.transports.json_replies import field
from channels.transports.mail.settings import OAuthSettings
from workflows.outcomes import NotSent, Refused
from workflows.vocabulary import Clock

MARGIN = timedelta(minutes=5)


class Tokens:
    def __init__(self, settings: OAuthSettings, scope: str, http: Http, clock: Clock) -> None:
        self._settings, self._scope, self._http, self._clock = settings, scope, http, clock
        self._held: tuple[str, datetime] | None = None
        self._asking = threading.Lock()

    def current(self) -> str:
        if not self._asking.acquire(timeout=seconds_left(60)):
            raise Ended(NotSent("Another mail's sign-in did not end in time."))
        try:
            if (held := self._held) is None or self._clock() >= held[1]:
                held = self._held = self._ask()
            return held[0]
        finally:
            self._asking.release()

    def forget(self) -> None:
        self._held = None

    def _ask(self) -> tuple[str, datetime]:
        form = {
            "grant_type": "client_credentials",
            "client_id": self._settings.client_id,
            "client_secret": self._settings.client_secret.get_secret_value(),
            "scope": self._scope,
        }
        reply = self._http.before_sending(None, "POST", self._settings.url, data=form)
        if reply.status_code in (400, 401):
            # Only the codes, since the description can echo what was sent.
            codes = [field(reply, "error")[:40], *re.findall(r"AADSTS\d+", field(reply, "error_description"))[:1]]
            said = f"The sign-in for mail was refused ({' '.join(codes).strip()})."
            raise Ended(Refused(f"{said} Check the client id and its secret, which expires."))
        if not reply.is_success:
            raise Ended(self._http.failure(reply))
        token, lasts = field(reply, "access_token"), field(reply, "expires_in")
        if not (token and token.isascii() and lasts.isdigit()):
            raise Ended(NotSent("The reply to the sign-in for mail could not be read."))
        return token, self._clock() + timedelta(seconds=int(lasts)) - MARGIN
