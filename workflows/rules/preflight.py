"""Which channels to get ready while a message waits for approval, and what their trouble means for it."""

from collections.abc import Mapping
from dataclasses import dataclass

from workflows.prose import listed
from workflows.rules.planner import Plan
from workflows.vocabulary import Medium, in_order

RUNGS = 2
"""The first, and its backup."""


@dataclass(frozen=True)
class Trouble:
    silent: bool
    """It does not answer at all. Otherwise it answered, and something is wrong."""
    detail: str


@dataclass(frozen=True)
class Forecast:
    said: str
    media: tuple[Medium, ...]
    detail: str


def channels_ahead(plan: Plan) -> set[str]:
    copies = {entry.channel for entry in plan.entries if not entry.media}
    return copies | {name for rungs in plan.ladders.values() for rung in rungs[:RUNGS] for name in rung.channels}


def forecast(plan: Plan, troubles: Mapping[str, Trouble], titles: Mapping[str, str]) -> list[Forecast]:
    """A line for each channel in trouble, first choices before backups, and phones before the rest."""
    lines: dict[str, Forecast] = {}
    for number in range(RUNGS):
        for medium in in_order(plan.ladders):
            rungs = plan.ladders[medium][number:]
            for name in (
                name for rung in rungs[:1] for name in rung.channels if name in troubles and name not in lines
            ):
                state = "is not answering" if troubles[name].silent else "failed its check"
                well = ([titles[one] for one in rung.channels if one not in troubles] for rung in rungs)
                beside, after = next(well), next(filter(None, well), None)
                if number:
                    said = f"The backup, {titles[name]}, {state}."
                elif beside:
                    said = f"{titles[name]} {state}. The others will still go."
                elif after:
                    said = f"{titles[name]} {state}. If that lasts, {listed(after)} will be asked."
                else:
                    said = f"{titles[name]} {state}, and has no working backup. Tocsin will still try it."
                carried = [
                    one for one, rungs in plan.ladders.items() if rungs[number:] and name in rungs[number].channels
                ]
                lines[name] = Forecast(said, in_order(carried), troubles[name].detail)
    return list(lines.values())
