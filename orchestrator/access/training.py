"""Training dates. They are shown, and nothing else reads them: a lapsed one never stops a warning."""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from orchestrator.access import accounts
from orchestrator.access.policy import policy_of
from orchestrator.access.roles import Role
from orchestrator.engine.core import Engine
from workflows.problems import refusal

COURSES = {"is_247": "IS-247", "rules_of_behavior": "Rules of behavior"}
_EARLIEST = date(2000, 1, 1)


@dataclass(frozen=True)
class Gap:
    account: str
    course: str
    lapsed_on: date | None
    """None where no date is on record."""


def set_training(engine: Engine, name: str, given: Mapping[str, str], by: str) -> None:
    """By course, the day on which it was done. An empty one is cleared, and one that is left out stays."""
    days = {course: text.strip() and _day(engine, course, text.strip()) for course, text in given.items()}
    said = ", ".join(f"{COURSES[course]}: {day or 'none'}" for course, day in days.items())
    with accounts.changing_account(engine, name, by, f"set the training dates ({said}) of") as (_, account):
        account.training = {course: day for course, day in (account.training | days).items() if day}


def gaps(engine: Engine) -> list[Gap]:
    """Among those who write or approve warnings. What has lapsed comes first."""
    with engine.database.read() as session:
        months, staff = policy_of(engine, session).training_months, accounts.listing(session)
    found = []
    for account in (one for one in staff if not one.disabled and {Role.OFFICER, Role.APPROVER} & set(one.roles)):
        for course, title in COURSES.items():
            done = account.training.get(course)
            lapses = _months_after(date.fromisoformat(done), months) if done else None
            if lapses is None or lapses <= _today(engine):
                found.append(Gap(account.name, title, lapses))
    return sorted(found, key=lambda gap: gap.lapsed_on or date.max)


def _day(engine: Engine, course: str, text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise refusal(
            "date", course, f"Give the date of {COURSES[course]} as year, month and day: 2026-03-31."
        ) from None
    if not _EARLIEST <= day <= _today(engine):
        raise refusal("date", course, f"Give the day on which {COURSES[course]} was done: from 2000 up to today.")
    return day.isoformat()


def _today(engine: Engine) -> date:
    return engine.clock().astimezone(engine.playbook.zone).date()


def _months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
