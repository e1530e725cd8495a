"""What is wrong with an input, said so that its author can fix it."""

from collections.abc import Iterable
from typing import Literal

from workflows.vocabulary import Frozen


class Problem(Frozen):
    level: Literal["error", "warning"]
    rule: str
    field: str
    """Dotted path in the file, such as `text.en.wea_90`."""
    message: str
    """What is wrong and what to do, in whole sentences."""
    fix: str | None = None
    """A new value for the whole field, where one click can fix it."""


def error(rule: str, field: str, message: str, fix: str | None = None) -> Problem:
    return Problem(level="error", rule=rule, field=field, message=message, fix=fix)


def warning(rule: str, field: str, message: str, fix: str | None = None) -> Problem:
    return Problem(level="warning", rule=rule, field=field, message=message, fix=fix)


def errors_in(problems: Iterable[Problem]) -> list[Problem]:
    return [problem for problem in problems if problem.level == "error"]


class Refusal(Exception):
    """Tocsin will not do what was asked. The problems say why, and are safe to show."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(" ".join(problem.message for problem in problems))
        self.problems = list(problems)


def refusal(rule: str, field: str, message: str) -> Refusal:
    return Refusal(error(rule, field, message))
