"""Links to the public side: an incident's page, and the signed ones by which another office confirms a relay."""

import hashlib
from datetime import datetime, timedelta

from itsdangerous import BadData, URLSafeSerializer

from orchestrator.keys import Keys
from orchestrator.site import Site
from workflows.playbook import Playbook
from workflows.problems import refusal
from workflows.vocabulary import Mode

GRACE = timedelta(hours=24)
"""How long after its message expires a link still takes a late confirmation."""
NO_ID_YET = "YYYYMMDD-XXXXXX"
"""As long as an incident's id, so that a preview's words fit as the real ones will."""


def page_link(site: Site, playbook: Playbook, mode: Mode, incident_id: str | None) -> str:
    """The address that always shows an incident's latest state. Empty where the site would not publish it."""
    pages = [name for name, spec in playbook.channels.items() if spec.kind == "alert-page"]
    published = mode is (Mode.LIVE if site.live else Mode.DRILL)
    if not (site.public_url and published and any(site.channels.get(name) != "off" for name in pages)):
        return ""
    return f"{site.public_url.rstrip('/')}/alerts/{incident_id or NO_ID_YET}"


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
