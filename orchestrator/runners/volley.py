"""Attempts that start together share one interpreter, so they take turns: phones, the other requests, then replies."""

import threading
import time
from collections.abc import Sequence
from functools import partial

from orchestrator.engine.core import Claim
from workflows.vocabulary import Medium

HEAD_START = 0.015
"""Seconds, at most. It is enough to sign an alert, and too little to wait on a service."""
LONGEST = 0.03
"""Seconds after which replies are read, whatever has not left."""


class Volley:
    def __init__(self, claims: Sequence[Claim]) -> None:
        self.claims = sorted(claims, key=lambda claim: not _alerts_phones(claim))
        self._unwritten = {claim.attempt_id for claim in claims}
        self._phones_out, self._all_out = threading.Event(), threading.Event()
        self._ends = time.monotonic() + LONGEST
        if not any(map(_alerts_phones, claims)):
            self._phones_out.set()

    def take_turn(self, claim: Claim) -> None:
        claim.job.written = partial(self._written, claim)
        if not _alerts_phones(claim):
            self._phones_out.wait(HEAD_START)

    def _written(self, claim: Claim) -> None:
        if _alerts_phones(claim):
            self._phones_out.set()
        self._unwritten.discard(claim.attempt_id)
        if not self._unwritten:
            self._all_out.set()
        self._all_out.wait(self._ends - time.monotonic())


def _alerts_phones(claim: Claim) -> bool:
    return Medium.WEA in claim.job.media and not claim.job.rendering.relay
