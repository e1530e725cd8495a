"""What a channel will send to one destination: the thing that an approver reads and approves."""

from typing import Any

from pydantic import Field

from workflows.vocabulary import Frozen, Medium


class Step(Frozen):
    """One thing that a person at the far end of a relay confirms."""

    key: str
    label: str
    reaches: Medium | None = None
    """The medium that this step proves. It is offered only while the delivery carries that medium."""


DONE = Step(key="done", label="Done")


class Rendering(Frozen):
    destination: str
    """Unique within the channel and the same from message to message. A name for people, never a secret."""
    title: str = ""
    text: str
    """Everything that will be said, as plain text. Send-time fields show as placeholders."""
    data: dict[str, Any] = Field(default_factory=dict)
    """JSON values that the channel needs in order to send exactly this."""
    steps: tuple[Step, ...] = ()
    """Given for a relay, which stays open until a person confirms. A medium with no step of its own is
    reached when every offered step is confirmed."""
    script: str = ""
    """What the duty officer says on the phone, or does by hand. Never holds the authentication code."""
    zone: str | None = None
    """The saved zone that this destination covers."""
    partner: str | None = None
    wakes: bool = True
    """False where it makes no sound, such as an email, so that the blackout never holds it."""
    night_only: bool = False
    """Sent only while the message's waking rendering on the same channel is held, and otherwise dropped as not needed.
    It counts as a stop-gap."""

    @property
    def relay(self) -> bool:
        return bool(self.steps)

    def steps_for(self, media: tuple[Medium, ...] | list[str]) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.reaches is None or step.reaches in media)
