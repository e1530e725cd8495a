"""The faults. Each lasts a bounded time, then mends what it broke. Several can be under way at once."""

import signal
import threading
import time
from collections import Counter
from dataclasses import dataclass

URGENT_CHANNELS = ("ipaws", "everbridge", "nws")
MID_SEND_WAIT = 3
"""Seconds to wait for a send to strike at. After that the fault strikes anyway, and is counted as at random."""


@dataclass(frozen=True)
class Fault:
    action: str
    target: str
    channel: str | None = None
    """Strike when this channel's stand-in has accepted a message and not yet answered."""
    seconds: float = 0


CLUSTER = (
    ("kill -9", "worker", True),
    ("pause past the lease", "worker", True),
    ("restart", "Redis", False),
    ("kill -9", "web", False),
    ("restart", "PostgreSQL", True),
    ("freeze", "Redis", False),
    ("flush", "Redis", False),
    ("kill -9", "worker", False),
    ("pause past the lease", "worker", False),
    ("kill -9", "all workers", True),
    ("kill -9", "web", True),
)
EMBEDDED = (("kill -9", "web", True), ("kill -9", "web", False))


def schedule(chance, kinds, count):
    """Every kind comes once before any comes again."""
    faults = []
    while len(faults) < count:
        batch = list(kinds[: count - len(faults)])
        chance.shuffle(batch)
        for action, target, mid_send in batch:
            channel = chance.choice((*URGENT_CHANNELS, "mastodon", "newsrooms"))
            if target == "worker":
                target = "urgent worker" if channel in URGENT_CHANNELS else "routine worker"
            elif target == "web":
                target = chance.choice(("web 1", "web 2")) if kinds is CLUSTER else "web 1"
            faults.append(Fault(action, target, channel if mid_send else None, chance.uniform(0.2, 3)))
    return faults


class Saboteur:
    def __init__(self, site, programs, started):
        """`programs` are this run's own child processes, by name. `started(name)` waits for one to be at work."""
        self.site, self.programs, self.started = site, programs, started
        self.done = Counter()
        self.failures = []
        self._busy = {name: threading.Lock() for name in programs}
        self._threads = []
        self._traps = []
        self._lock = threading.Lock()
        # Stand-ins keep a message before they answer, which is the worst moment for its sender to die.
        self._keep, site.services.stage.keep = site.services.stage.keep, self._on_receipt

    def begin(self, fault):
        """Waits only until its targets have recovered from their last fault."""
        names = ["urgent worker", "routine worker"] if fault.target == "all workers" else [fault.target]
        for name in names:
            self._busy[name].acquire()
        self._threads.append(threading.Thread(target=self._run, args=(fault, names), daemon=True))
        self._threads[-1].start()

    def finish(self):
        for thread in self._threads:
            thread.join()

    def _on_receipt(self, received):
        self._keep(received)
        with self._lock:
            sprung = [trap for trap in self._traps if trap[0] == received.channel]
            for trap in sprung:
                self._traps.remove(trap)
                trap[1]()

    def _run(self, fault, names):
        try:
            mid_send = self._strike(fault, [self.programs[name] for name in names])
            time.sleep(self.site.lease + fault.seconds if fault.action.startswith("pause") else fault.seconds)
            for name in names:
                if fault.action in ("kill -9", "restart"):
                    self.programs[name].process.wait(60)
                    self.programs[name].start()
                else:
                    self.programs[name].thaw()
            for name in names:
                self.started(name)
            kind = "worker" if fault.target.endswith(" worker") else fault.target.rstrip(" 12")
            with self._lock:
                self.done[f"{kind}: {fault.action}{', mid-send' if mid_send else ''}"] += 1
        except Exception as failure:
            self.failures.append(f"{fault}: {failure}")
        finally:
            for name in names:
                self._busy[name].release()

    def _strike(self, fault, programs):
        struck = threading.Event()

        def strike():
            for program in programs:
                if fault.action == "flush":
                    program.client.flushall()
                elif fault.action in ("kill -9", "restart"):
                    # For PostgreSQL, SIGQUIT is the crash that takes its child processes with it.
                    program.process.send_signal(signal.SIGQUIT if fault.target == "PostgreSQL" else signal.SIGKILL)
                else:
                    program.freeze()
            struck.set()

        if fault.channel:
            with self._lock:
                self._traps.append(trap := (fault.channel, strike))
            struck.wait(MID_SEND_WAIT)
            with self._lock:
                if struck.is_set():
                    return True
                self._traps.remove(trap)
        strike()
        return False
