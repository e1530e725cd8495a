"""Keeping secrets and authentication codes out of the record, which nothing can later be taken out of."""

import json
from collections.abc import Iterable
from typing import Any

from orchestrator.engine.change import Change
from orchestrator.engine.codes import codes_used
from orchestrator.engine.withheld import BLANKED as BLANKED
from orchestrator.engine.withheld import SHORTEST_SECRET, Withheld
from workflows.problems import refusal

LONGEST_WORDS = 4000


def blank(value: Any, secrets: Iterable[str]) -> Any:
    """A JSON value with every secret blanked. Services quote requests back in their errors."""
    text = json.dumps(value, default=str)
    hidden = sorted((secret for secret in secrets if len(secret) >= SHORTEST_SECRET), key=len, reverse=True)
    hidden = [secret for secret in [*hidden, "\0"] if json.dumps(secret)[1:-1] in text]

    def blanked(item: Any) -> Any:
        if isinstance(item, str):
            for secret in hidden:
                item = item.replace(secret, BLANKED)
        elif isinstance(item, dict):
            return {key: blanked(inner) for key, inner in item.items()}
        elif isinstance(item, list):
            return [blanked(inner) for inner in item]
        return item

    return blanked(json.loads(text))


def own_words(change: Change, text: str, field: str, ask: str) -> str:
    """`required` words, fit for the record."""
    return for_the_record(change, required(text, field, ask))


def for_the_record(change: Change, text: str) -> str:
    """With every listed code and link blanked. This incident's own codes are blanked even inside a word."""
    return str(blank(Withheld(change.session, change.engine.keys).out_of(text), codes_used(change))) if text else ""


def required(text: str, field: str, ask: str) -> str:
    """What a person must type for the record, such as a reason. `ask` says what, where it is missing."""
    text = text.replace("\0", "").strip()
    if not text or len(text) > LONGEST_WORDS:
        raise refusal("required", field, f"{ask} Use at most {LONGEST_WORDS:,} characters." if text else ask)
    return text
