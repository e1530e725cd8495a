"""What a message's words were built from. The message keeps it, so a later edit of its template changes nothing."""

from datetime import datetime

from pydantic import Field

from workflows.vocabulary import Frozen


class PlaceWords(Frozen):
    """One place in one language, in each form that a sentence may need."""

    label: str
    """To stand alone: `Zones A and B`, `north of Oak St`."""
    where: str
    """With its preposition: `in Zones A and B`, `north of Oak St`."""
    area: str
    """As a noun: `Zones A and B`, `the area north of Oak St`."""
    nearby: str = ""
    """Where `where` gives a radius: the same without it, for a text that has no room."""
    either: str = ""
    """Where `where` lists places, of which a person can be in only one: `in Zone A or B`."""

    @property
    def anywhere(self) -> str:
        """To follow `if you are`."""
        return self.either or self.where


class Said(Frozen):
    """The facts in one language, and the words for media that take none of the five texts."""

    hazard: tuple[str, ...]
    """As it stands within a sentence, the fullest form first."""
    order: str
    place: PlaceWords
    go_to: str = ""
    route: str = ""
    roads_closed: str = ""
    extra: str = ""
    script: str = ""
    """What crews say at a door or over a loudspeaker."""
    posts: tuple[str, ...] = ()
    """For screens that show accents, the fullest first and without the link. Empty once a text is written by hand."""
    times: tuple[str, ...] = ()
    """The sentences that only say how long it may last, and when the next update is due."""
    over: str = ""
    after: tuple[str, ...] = ()
    """With `over`, the hazard's own all-clear and re-entry words."""


class Facts(Frozen):
    template: str
    action: str
    """The template's, such as `shelter`."""
    advisory: bool = False
    next_update: datetime | None = None
    sign_danger: tuple[str, ...] = ()
    sign_action: tuple[str, ...] = ()
    """The two phases of a sign, each with its fullest wording first."""
    words: dict[str, Said]
    stated: dict[str, str] = Field(default_factory=dict)
    """Each fact as the form gave it."""
    by_hand: dict[str, str] = Field(default_factory=dict)
    """What was written by hand, by its field."""
    unfilled: tuple[str, ...] = ()
