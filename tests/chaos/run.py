"""One chaos run: real processes on one shape, a steady stream of incidents through the API, and faults."""

import random
import resource
import threading
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace

from tests.chaos import faults, plans
from tests.chaos.deployment import PATIENCE, Deployment, unfinished
from tests.chaos.evidence import gather, tell
from tests.chaos.people import People
from tests.chaos.saboteur import Saboteur
from tests.chaos.timing import Timing
from tests.chaos.troubles import Troubles
from tests.chaos.verdict import verdict_on
from tests.live_site import MEDIA

OFFICERS = 3
"""Alerts being written at once. It slows the stream when the site is slow."""
MOST_WAITING = 3
UNAPPROVED_EVERY = 25
"""Beside every so many incidents, one is submitted and never approved. Nothing of it may arrive."""


def draw(shape, seed, incidents, fault_count, timing):
    """Each step of a run is an incident's plan, or a fault. Faults are spread evenly, and each meets a site at work."""
    chance, steps = random.Random(f"{seed} {shape}"), []
    schedule = faults.schedule(chance, shape, fault_count, timing)
    places = {index * incidents // fault_count: fault for index, fault in enumerate(schedule)}
    for number in range(incidents):
        steps += [plans.Plan(approved=False)] if number % UNAPPROVED_EVERY == 0 else []
        steps += [places[number]] if number in places else []
        steps.append(plans.draw(chance))
    return steps


class Run:
    def __init__(self, folder, shape, steps, rate, timing=None, seed=1, say=lambda _: None):
        self.folder, self.shape, self.steps, self.rate, self.seed, self.say = folder, shape, steps, rate, seed, say
        self.timing = timing or Timing()
        self.notes, self.failures, self.costs = [], [], {}

    def __call__(self):
        began = time.monotonic()
        with ExitStack() as stack:
            playbook, codes = self.timing.write_playbook(self.folder), 8 * len(self.steps)
            deployment = Deployment(stack, self.folder, self.shape, codes, self.timing.timeout, playbook)
            saboteur = Saboteur(deployment, self.timing)
            try:
                self._stream(deployment, saboteur)
            finally:
                saboteur.finish()
            self.costs["seconds until the last step"] = time.monotonic() - began
            left = self._settle(deployment)
            self.failures += saboteur.failures + deployment.stop()
            self.costs["seconds until the site was idle"] = time.monotonic() - began
            self.troubles = Troubles(deployment.engine, saboteur.blows, self.timing, deployment.engine.clock())
            self.evidence = gather(deployment.site, self.notes, self.troubles, self.timing, left)
            self.verdict = verdict_on(self.evidence)
            self._write_up(deployment.engine)
            self.costs["megabytes in the database"] = deployment.megabytes()
        self.costs["seconds in all"] = time.monotonic() - began
        for name, who in (
            ("the site", resource.RUSAGE_CHILDREN),
            ("stand-ins, people and judge", resource.RUSAGE_SELF),
        ):
            self.costs[f"processor seconds of {name}"] = sum(resource.getrusage(who)[:2])
        return self

    def _stream(self, deployment, saboteur):
        free, threads, began, count = threading.Semaphore(OFFICERS), [], time.monotonic(), 0
        waiting, to_come = [], sum(isinstance(step, plans.Plan) and step.approved for step in self.steps)
        for step in self.steps:
            if self.failures or saboteur.failures:
                break
            if isinstance(step, faults.Fault):
                waiting.append(step)
                continue
            # A fault whose target is still broken lets others by. None is left over for an idle site.
            wait = len(waiting) > MOST_WAITING or len(waiting) >= to_come - count
            if step.approved and (fault := next((one for one in waiting if saboteur.begin(one, wait)), None)):
                waiting.remove(fault)
                # With every medium, there is a send to strike at on any channel.
                step = replace(step, media=MEDIA)
            number = len(threads)
            people = People(deployment, self.timing, number, step, random.Random(f"{self.seed} {number}"))
            free.acquire()
            threads.append(threading.Thread(target=self._play, args=(people, free), daemon=True))
            threads[-1].start()
            if step.approved:
                count += 1
                if count % 100 == 0:
                    self.say(f"{self.shape}: {count} incidents, {len(saboteur.blows)} faults")
                # Time lost to an outage is made up, but not in one burst.
                time.sleep(max(began + count / self.rate - time.monotonic(), 0.4 / self.rate))
        for thread in threads:
            thread.join()

    def _play(self, people, free):
        try:
            try:
                people.alert()
            finally:
                free.release()
            self.notes.append(people.notes)
            people.carry_on()
        except Exception as failure:
            self.failures.append(f"case {people.notes.number} could not go on: {failure!r}")

    def _settle(self, deployment):
        """What is left once the work has stopped shrinking. A busy machine has as long as it makes headway."""
        fewest = float("inf")
        shrank = said = time.monotonic()
        while (left := unfinished(deployment.engine)) and (now := time.monotonic()) - shrank < PATIENCE:
            if len(left) < fewest:
                fewest, shrank = len(left), now
            if now - said > 30:
                said = now
                self.say(f"{self.shape}: waiting on {dict(Counter(what for _, what in left))}")
            time.sleep(0.25)
        return left

    def _write_up(self, engine):
        receipts = self.evidence.sorted_receipts()
        for notes in self.notes:
            if wrongs := [f"WRONG, {rule}: {said}" for rule, case, said in self.verdict.wrongs if case == notes.number]:
                lines = tell(engine, notes, self.evidence.record(notes, receipts[notes.number]))
                (self.folder / f"case-{notes.number}.txt").write_text("\n".join([*lines, *wrongs, ""]))
        self.failures += [
            f"{rule}: {said}" if case is None else f"case {case}, {rule}: {said}"
            for rule, case, said in self.verdict.wrongs
        ]
