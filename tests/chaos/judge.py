"""The verdict, from what the stand-ins received. The database is asked only what it claims, and never believed.

An approved send that no stand-in received is lost, whatever state it is in, `unknown` included. There are two
exceptions, each counted by itself:

- IPAWS missed its failover deadline, and the backup's request did arrive.
- An email that is never repeated is `unknown`, and the pager did receive a call to find out about it.
"""

import re
import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from sqlmodel import col, or_, select

from orchestrator.store.tables import Attempt, Chain, Delivery, Transport
from tests.live_site import broken_chains

WAYS = ("ipaws", "mastodon", "everbridge", "nws/fax", "nws/email", "newsrooms")
NEVER_TWICE = ("ipaws", "mastodon", "everbridge", "nws/fax", "dispatch/fax")
"""Those with a key or a look-up."""
_CASE = re.compile(r"Case (\d{5})")


@dataclass(frozen=True)
class Approval:
    incident_id: str
    at: object
    """When the officer first asked to approve."""


@dataclass
class Verdict:
    figures: dict = field(default_factory=dict)
    failures: list = field(default_factory=list)


def unfinished(engine):
    pending = or_(col(Transport.due_at).is_not(None), col(Transport.lease_until).is_not(None))
    with engine.database.read() as session:
        return session.exec(select(Transport.id).where(pending)).all()


def judge(engine, received, approvals):
    """`approvals` has each approved case by its number."""
    with engine.database.read() as session:
        transports = session.exec(select(Transport)).all()
        relays = dict(session.exec(select(Delivery.id, Delivery.incident_id).where(col(Delivery.relay))).all())
        attempts = session.exec(select(Attempt.move, Attempt.detail)).all()
        chains = len(session.exec(select(Chain.id)).all())
    numbers = {approval.incident_id: number for number, approval in approvals.items()}
    claimed = {(numbers.get(t.incident_id), f"{t.channel}/{t.name}".rstrip("/")): t.state for t in transports}
    arrivals = _arrivals(received, {reference: numbers.get(incident) for reference, incident in relays.items()})
    pages = [item.summary for item in received if item.channel == "pager"]
    called = {int(case[1]) for page in pages if "Newsrooms may have" in page and (case := _CASE.search(page))}

    verdict, missing, duplicates = Verdict(), Counter(), Counter()
    for number, way in ((number, way) for number in approvals for way in WAYS if not arrivals.get((number, way))):
        if way == "ipaws" and any(arrivals.get((number, f"dispatch/{by}")) for by in ("email", "fax")):
            missing["backup"] += 1
        elif way == "newsrooms" and claimed.get((number, way)) == "unknown" and number in called:
            missing["paged"] += 1
        else:
            missing["lost"] += 1
            verdict.failures.append(f"Lost: case {number} on {way}, which is recorded as {claimed.get((number, way))}")
    for (number, way), times in arrivals.items():
        duplicates[way] += len(times) - 1
        if number not in approvals:
            verdict.failures.append(f"Sent without approval: case {number} on {way}")
        elif claimed.get((number, way)) not in ("delivered", "unknown"):
            verdict.failures.append(f"Misreported: case {number} arrived on {way}, but is {claimed.get((number, way))}")
        if len(times) > 1 and way in NEVER_TWICE:
            verdict.failures.append(f"Duplicate: case {number} arrived {len(times)} times on {way}")
    stuck, broken = unfinished(engine), broken_chains(engine)
    verdict.failures += [f"Stuck: {key}" for key in stuck] + [f"Broken timeline: {key}" for key in broken]

    unknown = Counter(way for (_, way), state in claimed.items() if state == "unknown")
    waits = [
        (min(arrivals[n, "ipaws"]) - a.at).total_seconds() for n, a in approvals.items() if (n, "ipaws") in arrivals
    ]
    verdict.figures = {
        "incidents approved": len(approvals),
        "sends approved": len(approvals) * len(WAYS),
        "lost": missing["lost"],
        "stuck": len(stuck),
        "not at IPAWS in time, and the backup's request arrived": missing["backup"],
        "never-repeated emails that did not arrive, unknown and paged": missing["paged"],
        "duplicates at IPAWS": duplicates["ipaws"],
        "duplicates with a key or look-up": sum(duplicates[way] for way in NEVER_TWICE),
        "duplicates with neither": {way: duplicates[way] for way in ("nws/email", "newsrooms")},
        "ended unknown": dict(unknown),
        "leases that lapsed": sum("runner stopped" in detail for _, detail in attempts),
        "attempts": dict(Counter(str(move) for move, _ in attempts)),
        "timelines that verify": f"{chains - len(broken)} of {chains}",
        "seconds from approval to IPAWS": waits and f"median {statistics.median(waits):.2f}, longest {max(waits):.1f}",
    }
    return verdict


def _arrivals(received, cases_by_reference):
    """When each case arrived by each way. A fax is known by the reference in its header, the rest by their words."""
    arrivals = defaultdict(list)
    for item in (item for item in received if item.channel != "pager"):
        way = item.channel
        if way in ("nws", "dispatch"):
            way += "/fax" if item.suffix == ".pdf" else "/email"
        if item.suffix == ".pdf":
            number = cases_by_reference.get(item.summary.split()[0])
        else:
            number = (case := _CASE.search(item.summary)) and int(case[1])
        arrivals[number, way].append(item.at)
    return dict(arrivals)
