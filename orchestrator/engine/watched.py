"""What could let one person send for two: a role, a reset, a setting. None is barred, and none is quiet.

The approvers are told at once, and it is copied to the timeline of whatever is then sent, where the review finds it.
"""

import uuid
from collections.abc import Collection, Iterable
from datetime import timedelta
from math import inf
from typing import Any

from sqlalchemy import and_, bindparam, or_
from sqlalchemy import select as select_values
from sqlmodel import col

from orchestrator.engine.actor import hand_behind
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.store.access import WatchedChange
from orchestrator.store.tables import Event, MessageRow
from orchestrator.store.timeline import Kind
from workflows.message import time_and_day
from workflows.rules.paging import NEWS
from workflows.vocabulary import Mode

KIND = "access"
RECENT = timedelta(days=30)
MOST_LINES = 20
IF_UNEXPECTED = "If you did not expect this, find out why."
APPROVAL = "approval"
"""The subject of a change to the rule of two people. It bears on drills too."""

_KEPT = select_values(
    *(getattr(WatchedChange, name) for name in ("at", "number", "actor", "account", "subject", "text"))
).order_by(col(WatchedChange.at), col(WatchedChange.number))
_OF_ACCOUNTS = col(WatchedChange.account).in_(bindparam("names"))
_OWN_CHANGES = _KEPT.where(_OF_ACCOUNTS)
_CHANGES = _KEPT.where(
    or_(_OF_ACCOUNTS, and_(col(WatchedChange.account) == "", col(WatchedChange.at) > bindparam("since")))
)
_SUBMISSIONS = select_values(col(Event.data)).where(
    col(Event.chain_id) == bindparam("chain"),
    col(Event.message_id) == bindparam("message"),
    col(Event.kind) == Kind.SUBMITTED.value,
)


def tell_approvers(change: Change, text: str) -> None:
    """All of them, since an admin chooses who is first. A one-person site may have only the duty officer to tell."""
    change.page(text, audience_of(change.engine), cause=NEWS, to_all=True)


def audience_of(engine: Engine) -> str:
    return "sdo" if engine.playbook.approval.people == 1 and not engine.site.pages("approvers") else "approvers"


def with_hand(change: Change, text: str) -> str:
    hand = hand_behind(change.actor)
    return text if hand == change.actor else f"{text} It was done by a token that {hand} made."


def keep(change: Change, text: str, *, account: str = "", subject: str = "") -> None:
    """On the site's timeline. With no `account`, it bears on everything that is sent."""
    number = change.chain.length + len(change.events)
    change.add(
        WatchedChange(
            id=uuid.uuid4().hex,
            number=number,
            at=change.now,
            actor=hand_behind(change.actor),
            account=account,
            subject=subject,
            text=with_hand(change, text),
        )
    )


def announce(change: Change, text: str, *, account: str = "", subject: str = "") -> None:
    if change.actor != TOCSIN:
        keep(change, text, account=account, subject=subject)
        tell_approvers(change, f"{with_hand(change, text)} {IF_UNEXPECTED}")


def copy_to(change: Change, row: MessageRow, people: Collection[str], channels: Collection[str] = ()) -> None:
    """Recent changes to these accounts and to the settings. An account with none has its last, however old.

    With them goes how the accounts that made those changes, or lent a token, came to be.
    """
    since, live = change.now - RECENT, change.incident.mode is Mode.LIVE
    found = change.session.connection().execute(_CHANGES, {"names": list(people), "since": since}).all()
    last = {one.account: one for one in found}

    def bears(subject: str) -> bool:
        group, _, channel = subject.partition(".")
        return subject == APPROVAL or (live and (group != "channels" or channel in channels))

    found = [
        one for one in found if (one.at > since or one is last[one.account] if one.account else bears(one.subject))
    ]
    direct = [one for one in found if one.account and one.at > since]
    behind = _behind(change, direct, _lenders(change, row))
    if not (found := sorted({*found, *behind}, key=lambda one: (one.at, one.number))):
        return
    # Many small changes of settings must not push out the ones that matter most.
    shown = sorted(found, key=lambda one: (bool(one.account) or one.subject == APPROVAL, one.at))[-MOST_LINES:]
    zone = change.engine.playbook.zone
    lines = [f"{time_and_day(one.at.astimezone(zone), change.now)}: {one.text}" for one in found if one in shown]
    lines += [f"The audit has {len(found) - len(shown):,} more."] if len(found) > len(shown) else []
    change.record(
        KIND,
        f"Earlier changes to the accounts and settings behind this. {' '.join(lines)}",
        message_id=row.id,
        lines=lines,
        recent=any(one.at > since for one in found),
        # Not only of those shown, or a run of small changes would hide a hand.
        hands=[list(pair) for pair in dict.fromkeys((one.actor, one.account) for one in (*direct, *behind))],
    )


def _lenders(change: Change, row: MessageRow) -> set[str]:
    """Whoever made, for another's account, the token that acts now or one that submitted the message."""
    submissions = change.session.connection().scalars(_SUBMISSIONS, {"chain": row.incident_id, "message": row.id})
    makers = {data["token_maker"] for data in submissions if "token_maker" in data}
    return makers | ({hand_behind(change.actor)} - {change.actor})


def _behind(change: Change, changes: Iterable[Any], lenders: Collection[str]) -> list[Any]:
    """The changes to the accounts that made these, and so on back. Age is no bar: a spare admin can be kept for years.

    Only what was done to an account before it acted can explain that act.
    """
    acted: dict[str, float] = dict.fromkeys(lenders, inf)
    names, found = set(lenders), list[Any]()
    while True:
        for one in changes:
            if one.actor != one.account and one.number > acted.get(one.actor, -1):
                acted[one.actor] = one.number
                names.add(one.actor)
        if not names:
            return found
        theirs = change.session.connection().execute(_OWN_CHANGES, {"names": sorted(names)})
        changes = [one for one in theirs if one.number < acted[one.account] and one.actor != one.account]
        found += changes
        names = set()
