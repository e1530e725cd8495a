"""Recording outcomes in groups, so that they cost few commits and never stand in line ahead of a warning."""

import threading
import time
from concurrent.futures import Future

from orchestrator.engine.attempts import conclude, conclude_all
from orchestrator.engine.core import Claim, Engine
from workflows.outcomes import Accepted, Outcome, Pending

GATHERING = 0.03
"""Seconds for which an incident's outcomes are gathered, while the rest of its requests are still leaving."""
GROUP = 8
"""Outcomes to a transaction. An urgent writer waits for one transaction at most."""


class Recorder:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lock = threading.Lock()
        self._gathered: dict[str, tuple[list[tuple[Claim, Outcome]], Future[None]]] = {}

    def record(self, claim: Claim, outcome: Outcome) -> None:
        """Returns once it is stored. The first thread to bring an incident's outcome stores those that join it."""
        if claim.ticket.urgent and not isinstance(outcome, Accepted | Pending):
            # It may start a backup.
            conclude(self._engine, claim, outcome)
            return
        with self._lock:
            ended, stored = self._gathered.setdefault(claim.ticket.incident_id, ([], Future()))
            ended.append((claim, outcome))
            first = len(ended) == 1
        if first:
            time.sleep(GATHERING)
            with self._lock:
                del self._gathered[claim.ticket.incident_id]
            try:
                self._store(ended)
                stored.set_result(None)
            except BaseException as failure:
                stored.set_exception(failure)
        stored.result()

    def _store(self, ended: list[tuple[Claim, Outcome]]) -> None:
        ended.sort(key=lambda pair: not pair[0].ticket.urgent)
        for start in range(0, len(ended), GROUP):
            conclude_all(self._engine, ended[start : start + GROUP])
