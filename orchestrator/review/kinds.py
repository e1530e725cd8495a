"""The events that the review adds to a timeline."""

from enum import StrEnum


class Added(StrEnum):
    NOTE = "review-note"
    ACTION = "action"
    ACTION_DONE = "action-done"
    CORRECTION = "correction"
    REQUEST_TIME = "request-time"
    SIGN_OFF = "sign-off"
    LOG_SIGNED = "log-signed"
    """On the site's timeline."""
