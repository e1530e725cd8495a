"""The after-action review.

`record` reads an incident once. `figures`, `setbacks` and `findings` are pure functions of it, and `review` holds them
together for the page and the `exports`. `remarks` adds to the timeline, `verify` checks it, and `across` and
`weekly_log` look over many incidents.
"""

from orchestrator.review.exports import write_report

__all__ = ["write_report"]
