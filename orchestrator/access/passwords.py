"""Making, judging and checking passwords."""

import secrets
from collections.abc import Iterable
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from orchestrator.store.access import Account
from workflows.problems import refusal

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 1000
FEWEST_GUESSES = 10**8
_JUDGED = 72
"""Characters: the most that zxcvbn takes."""

# OWASP's figures for Argon2id. They leave a small server its cores while it is sending.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


def new_password() -> str:
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(4))


def hashed(password: str, obvious: Iterable[str] = ()) -> str:
    """Refuses one that is easy to guess, for someone who also knows the `obvious` words."""
    # Its lists are large, and few commands need them.
    from zxcvbn import zxcvbn

    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        said = f"Use a password of {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters. A few words do well."
        raise refusal("password", "password", said)
    if zxcvbn(password[:_JUDGED], ["tocsin", *obvious])["guesses"] < FEWEST_GUESSES:
        said = "That password is common, or too close to one that is. Use four words that do not belong together."
        raise refusal("password", "password", said)
    return _HASHER.hash(password)


def password_fits(account: Account | None, password: str) -> bool:
    """It takes as long with no account, so the time does not tell which names exist."""
    try:
        return _HASHER.verify(account.password_hash if account else _decoy(), password[: LONGEST_PASSWORD + 1])
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    return _HASHER.hash(new_password())
