"""Finishing each sequence, adding up what the run met, and shortening what failed."""

import hashlib
import re
import sys
from collections import Counter
from dataclasses import dataclass, field

from tests.judge import ALLOWANCES, RULES
from tests.judge.verdict import Verdict
from tests.sequences.world import play

RAISED = "raised"


@dataclass
class Tally:
    sequences: int = 0
    steps: int = 0
    scripts: set = field(default_factory=set)
    """A hash of each, to count those that differ."""
    met: Counter = field(default_factory=Counter)
    checked: Counter = field(default_factory=Counter)
    allowed: Counter = field(default_factory=Counter)
    failures: list = field(default_factory=list)
    """Each a script, with what the judge said."""

    def finish(self, world, mended):
        world.try_to("finish", mended)
        if world.raised:
            world.verdict = Verdict([(RAISED, repr(world.raised))])
        self.sequences += 1
        self.steps += len(world.script)
        self.scripts.add(hashlib.sha256(repr(world.script).encode()).digest())
        self.met += world.met
        self.checked += world.verdict.checked
        self.allowed += world.verdict.allowed
        if world.verdict.wrongs:
            self.failures.append((world.script, world.verdict.wrongs))
            print(f'{world.verdict.wrongs[0]}: --play "{world.script}"', file=sys.stderr)

    def add(self, other):
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) | value if name == "scripts" else getattr(self, name) + value)

    def report(self):
        yield f"{self.sequences:,} sequences ({len(self.scripts):,} different), {self.steps:,} steps"
        tables = (
            ("What happened", self.met, sorted(self.met)),
            ("Checks, by rule", self.checked, RULES),
            ("Allowances", self.allowed, ALLOWANCES),
        )
        for title, counts, names in tables:
            yield f"\n{title}"
            yield from (f"{counts[name]:>10,}  {name}" for name in names)
        yield f"\n{len(self.failures):,} sequences failed"


def kind_of(wrong):
    """The same for failures that differ only in their times and numbers."""
    rule, said = wrong
    return rule, re.sub(r"[-+]?\d+|Zone \w|the (alert|update|cancel|all-clear|retraction)", "", said)


def shorten(benches, script, rule):
    """Drop each step that the failure does not need."""
    for index in reversed(range(1, len(script) - 1)):
        shorter = script[:index] + script[index + 1 :]
        if rule in play(benches, shorter).verdict.broken:
            script = shorter
    return script
