"""The partner directory, from CSV or xlsx."""

import base64
import re

from pydantic import SecretStr, TypeAdapter, ValidationError

from workflows.directory import DirectoryEntry, Partner, PartnerAddress, Via
from workflows.geography import counties
from workflows.geography.area import Ring, polygon_of
from workflows.reading.spelling import squeeze
from workflows.reading.tables import Row, read_each, read_table

HEADINGS = {
    "name": ("partner", "partner name", "organization", "organisation", "organization name", "agency", "agency name"),
    "via": ("method", "channel", "contact method", "delivery method", "send by", "transport"),
    "address": ("url", "destination", "endpoint", "address or url", "email or url"),
    "email": ("email address", "contact email"),
    "webhook": ("webhook url",),
    "apprise": ("apprise url",),
    "cog": ("cog id",),
    "cap": ("cap url",),
    "alertus": ("alertus url",),
    "secret": ("signing secret", "signing key", "webhook secret"),
    "counties": ("county", "service area", "area", "same", "same code", "same codes", "fips", "fips code"),
    "polygon": ("polygons",),
    "acknowledges": ("acknowledge", "ack", "confirms", "must confirm", "acknowledgement", "acknowledgment"),
    "extended_header": (),
}
_FORMS: dict[Via, tuple[str, str]] = {
    "email": (r"[^\s@<>,;:/]+@[^\s@<>,;:/]+\.[^\s@<>,;:/]+", "one email address"),
    "webhook": (r"(?i)https?://[^\s/]\S*", "a URL that begins with https://"),
    "cog": (r"[0-9]{6}", "a COG id of six digits"),
    "apprise": (r"(?i)(?!https?:)[a-z][a-z0-9+]*://\S+", "an Apprise URL, such as ntfys://example.org/topic"),
}
_ASKED_FOR: dict[Via, tuple[str, str]] = {
    "cap": (r"(?i)https://[^\s/]\S*", "a URL that begins with https://"),
    "alertus": (r"(?i)https://[^\s/?]+/?\?(?:\S*&)?profile=\d+(?:&.*)?", "one such as https://example.org?profile=1"),
    "phone": (r"\+?[0-9(][0-9 ().-]{8,20}(?: ?(?:x|ext\.?) ?[0-9]{1,6})?", "a phone number with its area code"),
}
"""Never guessed: a URL may be a webhook's, and a list's phone column is often only a contact's."""
_OTHER_WORDS = {"mail": "email", "http": "webhook", "https": "webhook", "ipaws": "cog", "call": "phone"}
_OTHER_WORDS |= {"phonecall": "phone", "informacast": "cap", "rave": "cap"}
_RING: TypeAdapter[Ring] = TypeAdapter(Ring)


def read_partners(data: bytes, state: str | None) -> list[DirectoryEntry]:
    """`state` settles county names that several states have."""
    first_seen: dict[str, Row] = {}

    def entry(row: Row) -> DirectoryEntry:
        name = " ".join(row["name"].split())
        if name and (first := first_seen.setdefault(name.casefold(), row)) is not row:
            raise row.refusal("name", f"The same name is in {first.place}. Give each partner its own.")
        return read_partner(row, state)

    return read_each(read_table(data, HEADINGS, required="name"), entry)


def read_partner(row: Row, state: str | None) -> DirectoryEntry:
    name = " ".join(row["name"].split())
    if not 1 <= len(name) <= 120 or not name.isprintable():
        raise row.refusal("name", "Give the partner a name of at most 120 characters, with no hidden character.")
    via, address = _address(row)
    partner = Partner(
        name=name,
        via=via,
        counties=row.parse("counties", lambda text: _counties(text, state)) or (),
        polygons=row.parse("polygon", _polygons) or (),
        acknowledges=bool(row.parse("acknowledges", _yes_or_no)),
        extended_header=bool(row.parse("extended_header", _yes_or_no)),
        phone=address if via == "phone" else "",
    )
    secret = row.parse("secret", _sign_in if via in ("cap", "alertus") else _signing_key)
    if via == "alertus" and ":" not in (secret.get_secret_value() if secret else ""):
        raise row.refusal("secret", "Give the Alertus sign-in, as the user name, a colon and the password.")
    return DirectoryEntry(partner=partner, address=PartnerAddress(address=SecretStr(address), secret=secret))


def _address(row: Row) -> tuple[Via, str]:
    """From one `address` column, or from a column for each way. Where the way is not given, the address shows it."""
    via = row.parse("via", _via)
    filled = [way for way in (*_FORMS, *_ASKED_FOR) if way in HEADINGS and row[way] and via in (None, way)]
    if len(filled) > 1:
        raise row.refusal("via", f"There is an address for {' and '.join(filled)}. Say which to use.")
    key, via = (filled[0], filled[0]) if filled else ("address", via)
    address = row[key]
    if not address:
        raise row.refusal(key, "The address is missing. Add it, or delete the row.")
    # Outlook copies an address as `Name <address>`.
    if via in (None, "email") and (wrapped := re.fullmatch(r"[^<>@]*<(.+)>|(?i:mailto:)(?!//)(.+)", address)):
        address = wrapped[1] or wrapped[2]
    forms = _FORMS | _ASKED_FOR if via else _FORMS
    for way, (form, _) in forms.items():
        if via in (None, way) and len(address) <= 2000 and address.isprintable() and re.fullmatch(form, address):
            return way, address
    wanted = forms[via][1] if via else "one email address, a webhook URL, an Apprise URL or a COG id"
    raise row.refusal(key, f"Give {wanted}.")


def _via(text: str) -> Via:
    ways = _FORMS | _ASKED_FOR
    for way in ways:
        if way == _OTHER_WORDS.get(squeeze(text), squeeze(text)):
            return way
    raise ValueError(f"Choose from {', '.join(ways)}.")


def _yes_or_no(text: str) -> bool:
    if text.lower() in {"yes", "y", "true", "t", "1", "x", "on", "✓", "✔"}:
        return True
    if text.lower() in {"no", "n", "false", "f", "0", "off", "-", "n/a"}:
        return False
    raise ValueError("Write yes or no.")


def _sign_in(text: str) -> SecretStr:
    if not (text.isascii() and text.isprintable()):
        raise ValueError("Give a token, or the user name, a colon and the password, in ASCII characters.")
    return SecretStr(text)


def _signing_key(text: str) -> SecretStr:
    key = text.removeprefix("whsec_").rstrip("=")
    try:
        if base64.b64decode(key + "=" * (-len(key) % 4), validate=True):
            return SecretStr(text)
    except ValueError:
        pass
    raise ValueError("Give the signing key as the partner issued it: whsec_ and then base64.")


def _counties(text: str, state: str | None) -> tuple[str, ...]:
    if text.lower() in {"all", "any", "*"}:
        return ()
    names = [name.strip() for name in re.split(r"[;,|/\n]|(?<=\d) +(?=\d)", text) if name.strip()]
    codes: list[str] = []
    while names:
        name = names.pop(0)
        # A comma parts one county from the next, but also a county from its state.
        if names and (with_state := counties.candidates(f"{name}, {names[0]}")):
            options = with_state
            del names[0]
        else:
            options = counties.candidates(name)
        options = [county for county in options if county.state == state] or options
        if len(options) > 1:
            raise ValueError(
                f"County {len(codes) + 1} can mean {len(options)} places. Add its state, or give its code."
            )
        if not options:
            near = counties.suggest(name, state)
            hint = f"Did you mean {near[0].label}?" if near else "Give names or SAME codes, with semicolons between."
            raise ValueError(f"County {len(codes) + 1} is not known. {hint}")
        codes.append(options[0].same)
    return tuple(dict.fromkeys(codes))


def _polygons(text: str) -> tuple[Ring, ...]:
    advice = "Give at least 3 points as `latitude,longitude`, in order around the edge, with spaces between."
    try:
        rings = tuple(_RING.validate_python(part) for part in re.split(r"[;|]", text) if part.strip())
    except ValidationError:
        raise ValueError(advice) from None
    for ring in rings:
        if not polygon_of(ring).is_valid:
            raise ValueError(f"The polygon's edges cross. {advice}")
        if not counties.touching(polygon_of(ring)):
            raise ValueError(f"The polygon is in no US county. Are latitude and longitude swapped? {advice}")
    return rings
