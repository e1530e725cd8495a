"""The kinds of fault, and a seeded order for them."""

from dataclasses import dataclass

KILL, PAUSE, OUTAGE = "kill -9", "pause past the lease", "off for longer than the deadline"
BEFORE, AFTER = "before acceptance", "after acceptance"
RECEIVER, SITE = "receiver", "whole site"
URGENT_SENDERS = "urgent senders"
"""A first try leaves from either web process, and a later one from the urgent worker."""
URGENT_CHANNELS = ("ipaws", "everbridge", "nws")
CHANNELS = (*URGENT_CHANNELS, "mastodon", "newsrooms")


@dataclass(frozen=True)
class Fault:
    target: str
    action: str
    aim: str = ""
    """Strike when a message has come to `channel`, just before its stand-in accepts it or just after."""
    channel: str | None = None
    seconds: float = 1

    @property
    def kind(self):
        target = "worker" if self.target.endswith(" worker") else self.target.rstrip(" 12")
        return f"{target}: {self.action}"


RECEIVERS = (
    Fault(RECEIVER, "down", channel="ipaws"),
    Fault(RECEIVER, "slow"),
    Fault(RECEIVER, "lost-reply"),
)
KINDS = {
    "cluster": (
        Fault("worker", KILL, BEFORE),
        Fault(SITE, OUTAGE, BEFORE, "ipaws"),
        *RECEIVERS,
        Fault("worker", KILL, AFTER),
        Fault("worker", PAUSE, AFTER),
        Fault("PostgreSQL", "restart", AFTER),
        Fault("Redis", "restart"),
        Fault("web", KILL),
        Fault("all workers", KILL, BEFORE),
        Fault(RECEIVER, "down"),
        Fault("Redis", "freeze"),
        Fault("worker", PAUSE, BEFORE),
        Fault("Redis", "flush"),
        Fault(RECEIVER, "slow", channel="ipaws"),
        Fault("worker", KILL),
        Fault("all workers", KILL, AFTER),
        Fault("web", KILL, AFTER),
        Fault("worker", PAUSE),
    ),
    "embedded": (
        Fault("web", KILL, BEFORE),
        Fault(SITE, OUTAGE, BEFORE, "ipaws"),
        Fault("web", KILL, AFTER),
        *RECEIVERS,
        Fault(SITE, OUTAGE, AFTER),
        Fault(RECEIVER, "down"),
        Fault("web", KILL),
        Fault(RECEIVER, "slow", channel="ipaws"),
    ),
}


def schedule(chance, shape, count, timing):
    """Every kind comes once before any comes again."""
    faults = []
    while len(faults) < count:
        batch = list(KINDS[shape][: count - len(faults)])
        chance.shuffle(batch)
        faults += [_particular(chance, shape, kind, timing) for kind in batch]
    return faults


def _particular(chance, shape, kind, timing):
    channel = kind.channel or chance.choice((*CHANNELS, "pager") if kind.action == "down" else CHANNELS)
    target, seconds = kind.target, chance.uniform(0.2, 3)
    if target == "worker" and channel in URGENT_CHANNELS:
        target = URGENT_SENDERS if kind.aim else "urgent worker"
    elif target == "worker":
        target = "routine worker"
    elif target == "all workers" and channel in URGENT_CHANNELS:
        channel = "mastodon"
    elif target == "web":
        target = chance.choice(("web 1", "web 2")) if shape == "cluster" else "web 1"
    elif target == SITE:
        seconds += timing.deadline
    elif target == RECEIVER:
        # Some end before the failover deadline, and some after.
        seconds = chance.uniform(0.5, 2) * timing.deadline
    return Fault(target, kind.action, kind.aim, channel if kind.aim or target == RECEIVER else None, seconds)
