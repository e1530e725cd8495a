"""The after-action review.

`integrity` checks a timeline, and `analysis` reads an incident once and works everything out from that record.
`display` words and draws the result for the page and for the `documents`. `history` looks over many incidents.
"""

from orchestrator.review.documents.exports import write_report

__all__ = ["write_report"]
