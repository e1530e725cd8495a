"""What a site keeps between incidents: its partners and its authentication codes."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from pydantic import Field, SecretStr
from shapely import prepare

from workflows.geography.area import Area, Ring, shape_of
from workflows.vocabulary import Frozen

Via = Literal["webhook", "email", "apprise", "cog", "cap", "alertus", "phone"]


class Partner(Frozen):
    """A town, campus, venue or neighboring authority with a warning system of its own. Holds no secret."""

    name: str = Field(min_length=1, max_length=120)
    via: Via
    counties: tuple[str, ...] = ()
    """Service area as SAME codes. With neither counties nor polygons, the partner is told of every alert."""
    polygons: tuple[Ring, ...] = ()
    acknowledges: bool = False
    """The delivery stays open until someone there confirms it."""
    extended_header: bool = False
    """Webhooks only: add the language and receiver-category characters to the SAME header."""
    phone: str = ""
    """For a partner that the duty officer calls."""


class PartnerAddress(Frozen):
    address: SecretStr
    """A webhook URL, an email address, an Apprise URL, a COG id or a phone number. URLs often hold tokens."""
    secret: SecretStr | None = None
    """A webhook's signing key, `whsec_...`. For CAP and Alertus, `user:password`, or for CAP a bearer token."""


class DirectoryEntry(Frozen):
    partner: Partner
    address: PartnerAddress


class CodeEntry(Frozen):
    """One line of the state's authentication code list. Both dates count, on the jurisdiction's calendar."""

    code: SecretStr
    label: str = ""
    """The line's public name or number, by which the other office finds it on its own list."""
    valid_from: date | None = None
    valid_to: date | None = None


PRACTICE_PARTNERS = (
    Partner(name="Town warning system", via="webhook"),
    Partner(name="Campus police", via="email"),
    Partner(name="Arena operations", via="apprise"),
)
"""Whom a drill or a check tells when there is no directory."""


def touched_by(area: Area, partners: Iterable[Partner]) -> tuple[Partner, ...]:
    """The partners whose service area meets the alert area. In doubt a partner is told."""
    geometry = area.geometry()
    prepare(geometry)

    def serves(partner: Partner) -> bool:
        if not partner.counties and not partner.polygons:
            return True
        if any(same_ground(code, place.same) for code in partner.counties for place in area.counties):
            return True
        return bool(partner.polygons) and (geometry.is_empty or geometry.intersects(shape_of(partner.polygons)))

    return tuple(partner for partner in partners if serves(partner))


def same_ground(one: str, other: str) -> bool:
    """Of SAME codes. A part of a county counts as the county, and a state as each of its counties."""
    return one[1:3] == other[1:3] and (one[3:] == other[3:] or "000" in (one[3:], other[3:]))
