"""Text for dynamic message signs, and its NTCIP 1203 MULTI markup."""

import re
import textwrap
from typing import Self

from pydantic import Field, model_validator

from channels.relays.stock import danger_for, gives_no_action, stock_for
from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.vocabulary import Frozen, MessageKind, Mode

LONGEST_CYCLE = 8

Phases = list[list[str]]


class Sign(Frozen):
    """The smallest sign that must show the text. The defaults are those of a portable sign."""

    lines: int = Field(default=3, ge=1, le=8)
    characters: int = Field(default=8, ge=4, le=40)
    phases: int = Field(default=2, ge=1, le=2)
    seconds: float = Field(default=3, ge=2)
    """For each phase."""

    @model_validator(mode="after")
    def _readable_in_passing(self) -> Self:
        if self.phases * self.seconds > LONGEST_CYCLE:
            raise ValueError(f"All phases together may take {LONGEST_CYCLE} seconds. Lower `seconds`.")
        return self

    def fitted(self, *wordings: str) -> list[str]:
        """The first wording that fits one phase, as rows, or no rows."""
        wrapped = (textwrap.wrap(words, self.characters, break_long_words=False) for words in wordings)
        return next((rows for rows in wrapped if not self.flaws([rows])), [])

    def flaws(self, phases: Phases) -> list[str]:
        flaws = [f"it has {len(phases)} phases"] if len(phases) > self.phases else []
        flaws += [f"phase {n} has {len(rows)} lines" for n, rows in enumerate(phases, 1) if len(rows) > self.lines]
        long = [row for rows in phases for row in rows if len(row) > self.characters]
        return flaws + [f"`{textwrap.shorten(row, 60)}` has {len(row)} characters" for row in long[:3]]


def stays_as_it_is(message: Message) -> bool:
    """An administrative update has lost the warning's codes, so stock wording would weaken what the sign shows."""
    return message.kind is MessageKind.UPDATE and message.event == "ADR" and not (message.sign or message.facts)


def phases_of(message: Message, sign: Sign) -> Phases:
    """The officer's own rows in capitals, or else stock wording. Unmarked."""
    if message.sign:
        phases = re.split(r"\n\s*\n", message.sign.upper())
        return [[" ".join(row.split()) for row in phase.splitlines()] for phase in phases]
    action = sign.fitted(*stock_for(message).sign)
    danger = sign.fitted(*danger_for(message)) if action and sign.phases > 1 else []
    return [rows for rows in (danger, action) if rows]


def too_full_to_mark(message: Message, phases: Phases, sign: Sign) -> bool:
    return message.mode is not Mode.LIVE and any(len(rows) == sign.lines for rows in phases)


def marked(message: Message, phases: Phases, sign: Sign) -> Phases:
    """Outside live mode each phase begins with TEST. With no row for that, the sign only says that it is a test."""
    if message.mode is Mode.LIVE:
        return phases
    if too_full_to_mark(message, phases, sign):
        # Part of an order may be another order, and a driver may see one phase alone.
        return [sign.fitted("TEST ONLY", "TEST")]
    return [["TEST", *rows] for rows in phases]


def multi(phases: Phases, sign: Sign) -> str:
    pages = ("[nl]".join(row.replace("[", "[[").replace("]", "]]") for row in rows) for rows in phases)
    return f"[pt{round(sign.seconds * 10)}o0][jl3]{'[np]'.join(pages)}"


def check_sign(message: Message, sign: Sign) -> list[Problem]:
    if message.lifts or stays_as_it_is(message):
        return []
    phases = phases_of(message, sign)
    room = f"A sign shows {sign.lines} lines of {sign.characters} characters, in {sign.phases} phases at most"
    how = "Write one row a line, with an empty line between phases."
    if not phases:
        return [error("sign-fit", "sign", f"{room}, and no stock wording fits. {how}")]
    problems = []
    if not message.sign and message.threat_to_life and gives_no_action(message):
        said = f"The codes do not tell what a sign should order, so it only points to the radio. Write its text. {how}"
        problems.append(warning("sign-no-action", "sign", said))
    if odd := dict.fromkeys(re.findall(r"[^ -~]", "".join(row for rows in phases for row in rows))):
        said = f"Signs show plain ASCII only. Take out: {' '.join(map(repr, list(odd)[:10]))}."
        problems.append(error("sign-characters", "sign", said))
    if flaws := sign.flaws(phases):
        refitted = [sign.fitted(" ".join(rows)) for rows in phases]
        fix = "\n\n".join(map("\n".join, refitted)) if all(refitted) and not sign.flaws(refitted) else None
        problems.append(error("sign-fit", "sign", f"{room}, but {'; '.join(flaws[:4])}. {how}", fix))
    return problems
