"""Advice on how a warning reads and sounds. It is only ever a warning, so it never holds an alert back."""

from workflows.message import Message
from workflows.problems import Problem
from workflows.wording.advice import contradictions, elements, prohibitions, speech
from workflows.wording.advice.passages import passages_of

__all__ = ["advise"]


def advise(message: Message) -> list[Problem]:
    """The gravest first. Only texts that the message's media use are judged."""
    passages = passages_of(message)
    return [
        *contradictions.advise(message, passages),
        *prohibitions.advise(message, passages),
        *elements.advise(message, passages),
        *speech.advise(message, passages),
    ]
