"""Signed, expiring links by which another office confirms a relay with no account."""

import hashlib
from datetime import datetime, timedelta

from itsdangerous import BadData, URLSafeSerializer

from orchestrator.keys import Keys
from orchestrator.site import Site
from workflows.problems import refusal

GRACE = timedelta(hours=24)
"""How long after its message expires a link still takes a late confirmation."""


class Links:
    def __init__(self, keys: Keys, site: Site) -> None:
        self._signer = URLSafeSerializer(keys.derive("links"), signer_kwargs={"digest_method": hashlib.sha256})
        self._base = (site.public_url or "").rstrip("/")

    def token(self, delivery_id: str, expires: datetime) -> str:
        return self._signer.dumps([delivery_id, int((expires + GRACE).timestamp())])

    def confirm_url(self, delivery_id: str, expires: datetime) -> str | None:
        return f"{self._base}/relay/{self.token(delivery_id, expires)}" if self._base else None

    def delivery_of(self, token: str, now: datetime) -> str:
        try:
            delivery_id, until = self._signer.loads(token)
        except BadData:
            raise refusal("link", "link", "This link is not valid. Copy all of it, or call the duty officer.") from None
        if now.timestamp() > until:
            raise refusal("link-expired", "link", "This link has expired. Call the duty officer.")
        return str(delivery_id)
