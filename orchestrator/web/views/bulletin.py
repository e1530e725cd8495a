"""All that is in force for the public at one moment, and a quick way to tell that it has changed."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import bindparam, func, select
from sqlmodel import Session, col

from channels.web.feed import KEPT_AFTER_END
from orchestrator.engine import restores
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.engine.zone_shapes import zone_shapes
from orchestrator.store.tables import Delivery, IncidentRow
from orchestrator.store.unreadable import passing_over
from orchestrator.web.views import published
from orchestrator.web.views.loose_ends import site_restored
from orchestrator.web.views.published import Published
from workflows.message import Message
from workflows.rules.means_me import Cover, covers_of, left_behind
from workflows.rules.zones import ZoneStatus
from workflows.vocabulary import State

_IS_RECENT = (col(IncidentRow.expires_at) > bindparam("since"), col(IncidentRow.mode) == bindparam("mode"))
# Sorted afterward: asked for an order, SQLite walks every incident that there has been.
_INCIDENTS = select(
    col(IncidentRow.id), col(IncidentRow.latest_id), col(IncidentRow.ended), col(IncidentRow.expires_at)
).where(*_IS_RECENT)
_PAGES = (
    select(col(Delivery.id))
    .where(col(Delivery.incident_id).in_(bindparam("incidents")), col(Delivery.channel).in_(bindparam("channels")))
    .where(col(Delivery.state) == State.DELIVERED)
)
_HELD = select(func.count()).where(col(Delivery.message_id).in_(bindparam("ids")), col(Delivery.state) == State.HELD)


@dataclass(frozen=True)
class Post:
    """An incident's latest page."""

    page: Published
    zones: dict[str, ZoneStatus]


@dataclass(frozen=True)
class Bulletin:
    in_force: Sequence[Post]
    """Threats to life first, then the newest."""
    ended: Sequence[Post]
    covers: Sequence[tuple[str, Cover]]
    """By incident, whether or not it has a page: a warning that went only to phones is in force all the same."""
    former: Sequence[Cover] = ()
    """Ground that those incidents no longer cover."""
    whole: bool = True
    """False where some incident is unreadable or missing, so no place is known to be outside every warning."""
    restored: bool = False
    """See `may_be_behind`."""

    @cached_property
    def edition(self) -> str:
        """Changes when an answer that a resident already has may no longer hold."""
        facts = [(key, cover.message.model_dump_json(), cover.lapsed, cover.ground.area) for key, cover in self.covers]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]

    def in_force_for(self, incident_id: str) -> Message | None:
        """The latest words of an incident that the public may read, whether or not they have a page yet."""
        return next((cover.message for key, cover in self._public if key == incident_id), None)

    @property
    def unposted(self) -> list[Message]:
        posted = {post.page.incident.id for post in self.in_force}
        keys = dict.fromkeys(key for key, _ in self._public if key not in posted)
        return [message for key in keys if (message := self.in_force_for(key))]

    @property
    def _public(self) -> list[tuple[str, Cover]]:
        public = (pair for pair in self.covers if pair[1].is_for_everyone and not pair[1].lapsed)
        return sorted(public, key=lambda pair: pair[1].message.issued, reverse=True)


def version_of(engine: Engine) -> Hashable:
    """Differs whenever anything that the public sees may. Three small queries, all by index."""
    now, mode = engine.clock(), published.public_mode(engine)
    with engine.database.pool.connect() as connection:
        incidents = connection.execute(_INCIDENTS, {"since": now - KEPT_AFTER_END, "mode": mode}).all()
        asked = {"incidents": [row.id for row in incidents], "channels": published.page_channels(engine)}
        pages = frozenset(connection.execute(_PAGES, asked).scalars() if incidents else ())
        # A scheduled message comes into force as its deliveries leave their hold.
        held = connection.scalar(_HELD, {"ids": [row.latest_id for row in incidents]}) if incidents else 0
    standing = frozenset((row.id, row.latest_id, row.ended, row.expires_at <= now) for row in incidents)
    # The minute stands for what changes slowly: the date, the agency's name, a saved zone, a restore's check.
    return mode, standing, pages, held, now.timestamp() // 60, engine.atlas().version


def bulletin_of(engine: Engine) -> Bulletin:
    now = engine.clock()
    with engine.database.read() as session:
        pages = published.recent(engine, session)
        latest = {page.incident.id: page for page in reversed(pages) if not page.lifts}
        posts = [_post(session, page) for page in pages if latest.get(page.incident.id) is page]
        covers, former, whole = _covers(engine, session)
        restored, may_lack_some = may_be_behind(engine, session), site_restored(session)
    in_force = [post for post in posts if post.page.standing(now) in ("active", "replaced")]
    return Bulletin(
        in_force=sorted(in_force, key=lambda post: not post.page.message.threat_to_life),
        ended=[post for post in posts if post.page.standing(now) not in ("active", "replaced")],
        covers=sorted(covers, key=lambda pair: (pair[1].message.threat_to_life, pair[1].message.issued), reverse=True),
        former=former,
        whole=whole and not may_lack_some,
        restored=restored,
    )


def may_be_behind(engine: Engine, session: Session) -> bool:
    """The site or a recent incident came back from a backup, and nobody has yet checked it for later messages."""
    asked = {"since": engine.clock() - KEPT_AFTER_END, "mode": published.public_mode(engine)}
    recent = session.connection().scalars(_INCIDENTS, asked).all()
    return site_restored(session) or bool(restores.unchecked(session, recent))


def _post(session: Session, page: Published) -> Post:
    with passing_over(session, "public alerts"):
        return Post(page, published.zones_of(session, page))
    return Post(page, {})


def _covers(engine: Engine, session: Session) -> tuple[list[tuple[str, Cover]], list[Cover], bool]:
    now, covers, former = engine.clock(), list[tuple[str, Cover]](), list[Cover]()
    # The alert that tells those outside a narrowed area so is no warning to them.
    query = select(col(IncidentRow.id)).where(*_IS_RECENT, col(IncidentRow.about_id).is_(None))
    asked = {"since": now - KEPT_AFTER_END, "mode": published.public_mode(engine)}
    unread = set(session.connection().scalars(query, asked))
    for key in sorted(unread):
        with passing_over(session, "public alerts"):
            messages = [message_of(row) for row in approved_messages(session, key)]
            named = {zone for sent in messages for zone in sent.area.zones}
            own = covers_of(messages, zone_shapes(session, named), now)
            covers += [(key, cover) for cover in own]
            former += left_behind([sent for sent in messages if (sent.send_at or now) <= now], own)
            unread.remove(key)
    return covers, former, not unread
