"""The far end of the benchmark, in a process of its own so that it takes none of the sender's interpreter time.

Each service's strict stand-in judges its first request. After that its reply is played back at once.
"""

import multiprocessing
import re
import threading
import time
from dataclasses import replace

from channels.stand_ins.faults import Fault
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.wiring import real_time

_IDENTIFIER = re.compile(rb"<identifier>([^<]+)")


class Services:
    def __init__(self, playbook, names):
        self.outlets = DrillOutlets(playbook, real_time, keep_at_most=10)
        self.arrivals = []
        self.arrived = threading.Condition()
        self.counted = set(names)
        self.names = names
        for name in names:
            for server in self.outlets.stand_in(name).servers:
                self.watch(name, server)

    def watch(self, name, server):
        if hasattr(server, "handle"):
            server.handle = self._at_once(name, server.handle)
            server.refuse = self._noting(f"{name} refused", server.refuse)

    def note(self, *arrival):
        with self.arrived:
            self.arrivals.append(arrival)
            self.arrived.notify()

    def _noting(self, name, handle):
        def note(request):
            now = time.monotonic()
            if _is_a_send(request) and name in self.counted:
                headers = {key: value for key, value in request.headers.items() if key.lower() != "content-length"}
                self.note(now, name, (request.method, request.url, headers, request.body))
            return handle(request)

        return note

    def _at_once(self, name, handle):
        first = {}

        def play_back(request):
            if not _is_a_send(request):
                return handle(request)
            found = _IDENTIFIER.search(request.body)
            if not first:
                if (reply := handle(request)).accepted:
                    first.update(reply=reply, identifier=found and found[1])
                return reply
            reply = first["reply"]
            return replace(reply, body=reply.body.replace(first["identifier"], found[1])) if found else reply

        return self._noting(name, play_back)

    def settings(self):
        return {name: self.outlets.settings(name) for name in self.names}

    def webhooks(self, count, hangs):
        return [self.outlets.stand_in("partners").webhook_address(hangs) for _ in range(count)]

    def count_only(self, names):
        self.counted, self.arrivals = set(names), []

    def fail(self, name, fault):
        self.outlets.set_fault(name, fault and Fault(fault))

    def hang_up(self):
        """Close every connection, as services do when a client has been idle."""
        for fault in ("down", None):
            for name in self.names:
                self.fail(name, fault)

    def release(self):
        """Let go of the requests that hang."""
        self.outlets.stand_in("partners").close()

    def take(self, count):
        """Wait for `count` requests. Each comes with its time on the machine's monotonic clock."""
        with self.arrived:
            if not self.arrived.wait_for(lambda: len(self.arrivals) >= count, 60):
                return TimeoutError(f"Only these of {count} requests came: {[name for _, name, _ in self.arrivals]}")
            taken, self.arrivals = self.arrivals, []
        return taken


def _is_a_send(request):
    return request.method != "GET" and b"getRequestTypeDef" not in request.body


def _serve(pipe, kind, playbook, names):
    services = kind(playbook, names)
    while call := pipe.recv():
        pipe.send(getattr(services, call[0])(*call[1]))
    services.outlets.close()


class Receivers:
    """Calls on it run the same method of `Services` in the other process."""

    def __init__(self, playbook, names, kind=Services):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, kind, playbook, names), daemon=True)
        self._process.start()

    def __getattr__(self, method):
        def call(*arguments):
            self._pipe.send((method, arguments))
            if isinstance(answer := self._pipe.recv(), Exception):
                raise answer
            return answer

        return call

    def close(self):
        self._pipe.send(None)
        self._process.join(10)
