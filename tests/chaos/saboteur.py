"""Carrying out faults. Each lasts a bounded time, then mends what it broke. Several can be under way at once."""

import signal
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from channels.stand_ins import faults as stand_ins
from orchestrator.wiring import real_time
from tests.chaos.faults import KILL, OUTAGE, PAUSE, RECEIVER, SITE, URGENT_SENDERS, Fault
from tests.chaos.traps import Traps

TRAP_WAIT = 10
"""Seconds to wait for a send to strike at. After that the fault strikes anyway, and is counted as not aimed."""
ENDS_PROCESS = (KILL, OUTAGE, "restart")


@dataclass(frozen=True)
class Blow:
    """A fault as it really happened."""

    fault: Fault
    start: datetime
    end: datetime

    @property
    def kind(self):
        return ", ".join(filter(None, (self.fault.kind, self.fault.aim)))


class Saboteur:
    def __init__(self, deployment, timing):
        self.deployment, self.timing, self.services = deployment, timing, deployment.site.services
        self.blows, self.failures = [], []
        self._traps = Traps(self.services)
        self._busy = defaultdict(threading.Lock)
        self._threads = []

    def begin(self, fault, wait):
        """Its targets and its channel must have recovered from their last fault. Without `wait`, False if not yet."""
        groups = {
            SITE: self.deployment.programs,
            "all workers": ("urgent worker", "routine worker"),
            URGENT_SENDERS: ("web 1", "web 2", "urgent worker"),
            RECEIVER: (),
        }
        names = list(groups.get(fault.target, [fault.target]))
        locks = [self._busy[name] for name in (*names, fault.channel) if name]
        if not wait and any(lock.locked() for lock in locks):
            return False
        for lock in locks:
            lock.acquire()
        self._threads.append(threading.Thread(target=self._run, args=(fault, names, locks), daemon=True))
        self._threads[-1].start()
        return True

    def finish(self):
        for thread in self._threads:
            thread.join()

    def _run(self, fault, names, locks):
        try:
            self.blows.append(self._break_processes(fault, names) if names else self._break_receiver(fault))
        except Exception as failure:
            self.failures.append(f"{fault}: {failure}")
        finally:
            for lock in locks:
                lock.release()

    def _break_receiver(self, fault):
        stand_in, breakage = self.services.stand_in(fault.channel), stand_ins.Fault(fault.action)
        stand_in.delay = timedelta(seconds=self.timing.timeout + fault.seconds / 3)
        start, until = real_time(), time.monotonic() + fault.seconds
        while (left := until - time.monotonic()) > 0:
            # Each setting of `lost-reply` loses only one.
            stand_in.set_fault(breakage)
            time.sleep(min(left, 1))
        stand_in.set_fault(None)
        blow = Blow(fault, start, real_time())
        if breakage is stand_ins.Fault.SLOW:
            # What it still holds must land before the run is judged, and must not spring a trap.
            time.sleep(stand_in.delay.total_seconds())
            self.services.stage.agenda.catch_up()
        return blow

    def _break_processes(self, fault, names):
        programs = {name: self.deployment.programs[name] for name in names}
        start, aimed = self._strike(fault, programs)
        time.sleep(fault.seconds + (self.deployment.site.lease if fault.action == PAUSE else 0))
        for program in programs.values():
            if fault.action in ENDS_PROCESS:
                program.process.wait(60)
                program.start()
            else:
                program.thaw()
        for name in names:
            self.deployment.started(name)
        return Blow(fault if aimed else replace(fault, aim=""), start, real_time())

    def _strike(self, fault, programs):
        struck, times = threading.Event(), []

        def strike():
            times.append(real_time())
            for name, program in programs.items():
                if fault.action == "flush":
                    program.client.flushall()
                elif fault.action in ENDS_PROCESS:
                    # For PostgreSQL, SIGQUIT is the crash that takes its child processes with it.
                    program.process.send_signal(signal.SIGQUIT if name == "PostgreSQL" else signal.SIGKILL)
                else:
                    program.freeze()
            struck.set()

        if fault.aim:
            self._traps.set(fault.channel, fault.aim, strike)
            struck.wait(TRAP_WAIT)
            if not self._traps.take_back(fault.channel, fault.aim):
                return times[0], True
        strike()
        return times[0], False
