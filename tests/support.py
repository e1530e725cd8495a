"""Builders that many tests share."""

import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from channels.base import Ended, Job, make_move
from workflows import playbook
from workflows.directory import PRACTICE_PARTNERS
from workflows.incident import Incident
from workflows.outcomes import Move
from workflows.reading.documents import load_yaml, validate
from workflows.vocabulary import Mode
from workflows.wording.compose import compose

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
OUTSIDE = Path(os.environ.get("TOCSIN_OUTSIDE_DATA", ROOT.parent / "shared" / "outside"))
AFTERNOON = datetime.fromisoformat("2026-12-18T14:00:00-05:00")
NIGHT = datetime.fromisoformat("2026-12-18T02:00:00-05:00")

bundled = cache(playbook.bundled)


class MovableClock:
    def __init__(self, now=AFTERNOON):
        self.now = now.astimezone(UTC)

    def __call__(self):
        return self.now

    def advance(self, **amount):
        self.now += timedelta(**amount)


def form(name="apex-chlorine", **changes):
    """An example incident file as a mapping. A change to None removes the key.

    The feed has a ladder of its own, so it is ticked only by a test that asks for it.
    """
    example = load_yaml((EXAMPLES / f"{name}.yaml").read_bytes())
    merged = example | {"media": [medium for medium in example["media"] if medium != "feed"]} | changes
    return {key: value for key, value in merged.items() if value is not None}


def incident(name="apex-chlorine", **changes):
    return validate(Incident, form(name, **changes))


def message(name="apex-chlorine", *, playbook="wake-county", mode=Mode.DRILL, at=AFTERNOON, zones=(), **changes):
    composed, _ = compose(incident(name, **changes), bundled(playbook), mode, at, zones, PRACTICE_PARTNERS)
    return composed


class Rig:
    """One real client wired to its stand-in."""

    def __init__(self, kind, spec, stage, mode=Mode.DRILL, **settings):
        self.stage = stage
        self.spec = spec
        self.stand_in = kind.stand_in(stage, spec.name, spec.options)
        self.settings = {"ca_file": stage.ca_file} | self.stand_in.start() | settings
        self.channel = kind(spec, validate(kind.Settings, self.settings), mode, stage.clock)

    def job(self, message, media=None, destination=0, **fields):
        media = tuple(media or (medium for medium in message.media if medium in self.channel.media))
        rendering = self.channel.render(self.spec, message, media)[destination]
        fields = {"reference": "T-0001", "transport": self.channel.transports(rendering)[0]} | fields
        return Job(message, rendering, media, self.stage.clock(), **fields)

    def send(self, job):
        return outcome_of(self.channel.send, job)

    def look_up(self, job):
        return make_move(self.channel, Move.LOOK_UP, job)

    def poll(self, job):
        return make_move(self.channel, Move.POLL, job)

    @property
    def received(self):
        return self.stage.received(self.spec.name)

    def close(self):
        self.channel.close()
        self.stand_in.close()


def outcome_of(call, job):
    try:
        return call(job)
    except Ended as ended:
        return ended.outcome


def run_tocsin(*arguments, **options):
    """The real command in a process of its own."""
    command = [sys.executable, "-m", "orchestrator.cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False, **options)
