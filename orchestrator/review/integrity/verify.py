"""Checking a timeline against its hashes and its signed head, and the approved texts against the timeline."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from sqlalchemy import select, union
from sqlmodel import col

from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import digest_of
from orchestrator.review.integrity.evidence import Evidence, evidence_of, snapshot
from orchestrator.review.kinds import Added
from orchestrator.store.tables import Chain, Event, IncidentRow
from orchestrator.store.timeline import SITE, Kind, event_hash, head_statement
from workflows.problems import refusal


@dataclass(frozen=True)
class Flaw:
    text: str
    event: int | None = None


@dataclass(frozen=True)
class Anchor:
    """A head that was written down elsewhere. It shows a timeline that was put back to an older, genuine state."""

    length: int
    hash: str
    source: str = "the head that you gave"


@dataclass(frozen=True)
class Verdict:
    chain_id: str
    length: int
    head: str
    flaws: Sequence[Flaw]

    @property
    def ok(self) -> bool:
        return not self.flaws

    @property
    def first_bad(self) -> int | None:
        return min((flaw.event for flaw in self.flaws if flaw.event), default=None)


def read_anchor(text: str) -> Anchor:
    if not (parts := re.fullmatch(r"([1-9][0-9]{0,11}):([0-9a-f]{16,64})", "".join(text.lower().split()))):
        raise refusal("head", "--head", "Give the head as the report prints it: the event count, a colon, the hash.")
    return Anchor(int(parts[1]), parts[2])


def read_key(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", key := "".join(text.lower().split())):
        raise refusal("key", "--key", "A public key is 64 hexadecimal digits. `tocsin verify` on the site prints it.")
    return key


def signed_by(public_key: str, statement: bytes, signature: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(signature), statement)
    except (InvalidSignature, ValueError, TypeError):
        return False
    return True


def check(evidence: Evidence, public_key: str, anchors: Iterable[Anchor] = ()) -> Verdict:
    # Once the chain is broken its digests vouch for nothing, so the texts are checked only against a whole one.
    flaws = list(_chain_flaws(evidence, public_key)) or list(_text_flaws(evidence))
    events = evidence.events
    for anchor in anchors:
        if anchor.length > len(events):
            said = f"There are {len(events)} events, but {anchor.source} counts {anchor.length}: it was cut short."
            flaws.append(Flaw(said, len(events) + 1))
        elif not str(events[anchor.length - 1].hash).startswith(anchor.hash):
            flaws.append(Flaw(f"Event {anchor.length} does not match {anchor.source}: it or one before it changed."))
    return Verdict(evidence.chain_id, len(events), events[-1].hash if events else "", flaws)


def verify_database(
    engine: Engine, chain_id: str | None = None, public_key: str | None = None, anchor: Anchor | None = None
) -> list[Verdict]:
    """One timeline, or all of them. Each is also held to the heads that the signed weekly logs name."""
    anchors: dict[str, list[Anchor]] = defaultdict(list)
    with snapshot(engine) as session:
        # From every table that names one, so that removing a timeline from some of them does not hide it.
        names = union(select(col(Chain.id)), select(col(IncidentRow.id)), select(col(Event.chain_id)).distinct())
        known = set(session.connection().execute(names).scalars())
        site = evidence_of(session, SITE)
    if check(site, public_key or engine.keys.public_key).ok:
        for event in (event for event in site.events if event.kind == Added.LOG_SIGNED):
            for name, (length, head) in event.data["heads"].items():
                anchors[name].append(Anchor(length, head, f"the signed log of the week of {event.data['week']}"))
    known |= {SITE, *anchors}
    if chain_id and anchor:
        anchors[chain_id].append(anchor)
    elif chain_id and chain_id not in known:
        raise refusal("not-found", "incident", f"There is no incident or bundle `{chain_id[:200]}`.")
    verdicts = []
    for name in [chain_id] if chain_id else sorted(known):
        with snapshot(engine) as session:
            evidence = evidence_of(session, name)
        verdicts.append(check(evidence, public_key or engine.keys.public_key, anchors[name]))
    return verdicts


def _chain_flaws(evidence: Evidence, public_key: str) -> Iterator[Flaw]:
    head, count, previous = evidence.head, len(evidence.events), ""
    vouched = 0
    for number, event in enumerate(evidence.events, start=1):
        if event.number != number:
            yield Flaw(f"Event {number} is missing or out of place: event {event.number} stands there.", number)
            return
        if event.chain_id != evidence.chain_id or event_hash(previous, event._asdict()) != event.hash:
            yield Flaw(f"Event {number} does not match its hash: it, or the one before, was changed or moved.", number)
            return
        if event.kind == Kind.NEW_KEY:
            statement, former = head_statement(evidence.chain_id, number - 1, previous), event.data.get("former_key")
            if signed_by(public_key, statement, event.data.get("former_seal", "")):
                vouched = number - 1
            elif former and not signed_by(former, statement, event.data.get("former_seal", "")):
                yield Flaw(f"When the key was replaced, in event {number}, the old key's seal did not fit.")
        previous = event.hash
    if not count and not head.length:
        if evidence.chain_id != SITE:
            yield Flaw("The whole timeline is missing.", 1)
    elif not signed_by(public_key, head_statement(evidence.chain_id, head.length, head.hash), head.seal):
        if vouched:
            said = f"Events 1 to {vouched} are as this key sealed them. It was then replaced, and proves nothing later."
            yield Flaw(f"{said} Check the rest with the new key.", vouched + 1)
        else:
            said = "The head was not signed by this key: the timeline was rewritten or cut short, or the key is wrong."
            yield Flaw(said)
    elif count < head.length:
        yield Flaw(f"Event {count + 1} is missing or unreadable: the signed head counts {head.length}.", count + 1)
    elif count > head.length:
        yield Flaw(f"Event {head.length + 1} comes after the signed head: Tocsin did not write it.", head.length + 1)
    elif previous != head.hash:
        yield Flaw("The events do not lead to the signed head: they were changed and their hashes made again.")


def _text_flaws(evidence: Evidence) -> Iterator[Flaw]:
    approvals = {event.message_id: event for event in evidence.events if event.kind == Kind.APPROVED}
    released = {event.data["released_text"] for event in evidence.events if "released_text" in event.data}
    copies: dict[str | None, list[tuple[str, str]]] = defaultdict(list)
    for delivery_id, message_id, rendering in evidence.renderings:
        copies[message_id].append((delivery_id, rendering))
    for key in sorted((evidence.proposals.keys() | copies.keys()) - approvals.keys(), key=str):
        yield Flaw(f"Message {key} is stored as approved, and the timeline has no approval of it.")
    for key, event in approvals.items():
        body = evidence.proposals.get(key or "")
        if body is None or digest_of(body) != event.data["digest"]:
            yield Flaw(f"What event {event.number} approved is missing, or has been changed since.", event.number)
            continue
        proposal = json.loads(body)
        if key in evidence.contents and _parsed(evidence.contents[key]) != proposal["message"]:
            yield Flaw(f"The stored message is not the one that event {event.number} approved.", event.number)
        for clip in proposal["message"].get("audio", ()):
            if hashlib.sha256(evidence.audio.get(clip["name"], b"")).hexdigest() != clip["sha256"]:
                yield Flaw(f"The audio that event {event.number} approved is missing or changed.", event.number)
        approved = {_words(rendering) for parcel in proposal["parcels"] for rendering in parcel["renderings"]}
        for delivery_id, stored in copies[key]:
            words = _words(_parsed(stored))
            if words not in approved and words[2] not in released:
                yield Flaw(f"The text of {delivery_id} is not one that event {event.number} approved.", event.number)
    if evidence.contents:
        kept = {delivery_id for delivery_id, _, _ in evidence.renderings}
        for event in evidence.events:
            if event.delivery_id and event.delivery_id not in kept:
                kept.add(event.delivery_id)
                yield Flaw(f"Delivery {event.delivery_id}, named by event {event.number}, is missing.", event.number)


def _parsed(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return None


def _words(rendering: object) -> tuple[str, ...]:
    fields = rendering if isinstance(rendering, dict) else {}
    return tuple(str(fields.get(name)) for name in ("destination", "title", "text"))
