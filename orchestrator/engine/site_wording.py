"""Reading the site's own templates and saved shelters. `wording_edits` changes them."""

import logging
from contextlib import suppress
from functools import lru_cache

from sqlalchemy import bindparam, exists
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from orchestrator.store.wording import SHELTER, TEMPLATE, WordingRow
from workflows.problems import Refusal
from workflows.wording.own import OwnWording, Shelter, SitePhrasebook
from workflows.wording.phrasebook import HazardTemplate, bundled_phrasebook

log = logging.getLogger(__name__)

_later = aliased(WordingRow)
_IN_USE = (
    col(WordingRow.kind) == bindparam("kind"),
    ~exists().where(
        col(_later.kind) == WordingRow.kind, col(_later.key) == WordingRow.key, col(_later.version) > WordingRow.version
    ),
)
_BODIES = select(WordingRow.key, WordingRow.body, WordingRow.retired).where(*_IN_USE).order_by(col(WordingRow.key))


def phrasebook_of(session: Session) -> SitePhrasebook:
    """The bundled templates and the site's. One that cannot be read is left out, since a retraction needs this too."""
    rows = session.exec(_BODIES, params={"kind": TEMPLATE})
    return _phrasebook(tuple((key, body, retired) for key, body, retired in rows))


def shelters(session: Session) -> list[Shelter]:
    rows = session.exec(_BODIES, params={"kind": SHELTER})
    return [shelter for _, body, retired in rows if not retired and (shelter := shelter_in(body))]


def in_use(session: Session, kind: str) -> dict[str, WordingRow]:
    """The latest version of each, retired or not."""
    query = select(WordingRow).where(*_IN_USE).order_by(col(WordingRow.key))
    return {row.key: row for row in session.exec(query, params={"kind": kind})}


def versions(session: Session, kind: str, key: str) -> list[WordingRow]:
    """The newest first."""
    query = select(WordingRow).where(WordingRow.kind == kind, WordingRow.key == key)
    return list(session.exec(query.order_by(col(WordingRow.version).desc())))


def exported(session: Session, *, bundled: bool = False) -> OwnWording:
    """With `bundled`, also the templates that the site has not changed."""
    book, rows = phrasebook_of(session), in_use(session, TEMPLATE)
    own = {key for key, row in rows.items() if _stored(key, row.body)}
    return OwnWording(
        templates=tuple(template for template in book.templates if bundled or template.key in own),
        retired=tuple(template.key for template in book.templates if template.key in book.retired),
        shelters=tuple(shelters(session)),
    )


def template_in(row: WordingRow) -> HazardTemplate | None:
    """None where it cannot be read."""
    return _stored(row.key, row.body) if row.body else bundled_template(row.key)


def bundled_template(key: str) -> HazardTemplate | None:
    return next((template for template in bundled_phrasebook().templates if template.key == key), None)


def shelter_in(body: str) -> Shelter | None:
    with suppress(ValueError):
        return Shelter.model_validate_json(body)
    return None


@lru_cache(maxsize=4)
def _phrasebook(rows: tuple[tuple[str, str, bool], ...]) -> SitePhrasebook:
    book = bundled_phrasebook().with_templates(filter(None, (_stored(key, body) for key, body, _ in rows)))
    return SitePhrasebook.model_construct(**dict(book), retired=frozenset(key for key, _, retired in rows if retired))


@lru_cache(maxsize=1024)
def _stored(key: str, body: str) -> HazardTemplate | None:
    if not body:
        return None
    try:
        template = HazardTemplate.model_validate_json(body)
        bundled_phrasebook().blanks_of(template)
    except (ValueError, TypeError, Refusal):
        log.error("The stored template %s cannot be read, and is left out.", key)
        return None
    return template
