"""Who can be paged, and by which ways."""

from dataclasses import dataclass

from orchestrator.engine.core import Engine
from orchestrator.site import Person
from orchestrator.store.tables import Way

AUDIENCES = {"sdo": "the duty officer", "approvers": "the approvers", "alternates": "the alternate approvers"}
QUIET_WAYS = (Way.URL, Way.EMAIL)
"""Those that can carry news without ringing a phone."""


@dataclass(frozen=True)
class Contact:
    key: str
    """A keyed hash of the addresses, which are secrets. A new number is a new contact, with no test behind it."""
    name: str
    addresses: dict[Way, str]
    """Only those that the site has the means to use."""
    lacking: str = ""
    """Why another of theirs cannot be used."""

    @property
    def written_ways(self) -> list[Way]:
        """For news that must reach them: the quiet ways, or else a text."""
        return [way for way in self.addresses if way in QUIET_WAYS] or [Way.TEXT]


def people(engine: Engine, audience: str) -> list[Contact]:
    """The on-call list, in order."""
    return [_contact(engine, person) for person in getattr(engine.site.on_call, audience)]


def reachable(engine: Engine, audience: str) -> list[Contact]:
    return [contact for contact in people(engine, audience) if contact.addresses]


def pagers(engine: Engine, audience: str) -> list[Contact]:
    """The site file's URLs, which get every page whoever's turn it is."""
    return [
        _contact(engine, Person.model_construct(name=f"Pager {number} for {AUDIENCES[audience]}", url=url))
        for number, url in enumerate(getattr(engine.site.paging, audience), 1)
    ]


def everyone(engine: Engine) -> dict[str, Contact]:
    """By key. Someone who is on two lists is here once."""
    found: dict[str, Contact] = {}
    for audience in AUDIENCES:
        for contact in (*people(engine, audience), *pagers(engine, audience)):
            found.setdefault(contact.key, contact)
    return found


def contact_for(engine: Engine, key: str) -> Contact | None:
    if key not in everyone(engine):
        engine.catch_up()
    return everyone(engine).get(key)


def _contact(engine: Engine, person: Person) -> Contact:
    site, url = engine.site, person.url.get_secret_value() if person.url else None
    phone, email = site.twilio and person.phone, site.mail and person.email
    addresses = {Way.CALL: phone, Way.TEXT: phone, Way.EMAIL: email, Way.URL: url}
    lacking = ""
    if person.phone and not phone:
        lacking = "Calls and texts need Twilio. Set that up under Paging."
    elif person.email and not email:
        lacking = "Email needs the mail server. Set that up under Mail server."
    key = engine.keys.fingerprint(f"{person.phone} {person.email} {url}")[:20]
    return Contact(key, person.name, {way: address for way, address in addresses.items() if address}, lacking)
