"""What each incident will be: its media, its follow-ups, and the words that the officer types."""

from dataclasses import dataclass

from tests.live_site import MEDIA, case

UPDATES = ("quiet update", "new action", "narrower area")
ENDINGS = ("all-clear", "cancel", "retraction")
WITHDRAWN = "cancel, withdrawn before approval"
FOLLOW_UPS = (*UPDATES, *ENDINGS, WITHDRAWN)
FOLLOWED_SHARE = 0.3
MIXES = ("wea", "wea", "wea, social", "wea, subscribers", "wea, nwr")
"""Light, since the processor bounds a run. An incident that meets a fault has every medium."""
ACTIONS = (("SPW", "Shelter", "Go inside now"), ("EVI", "Evacuate", "Leave now"))


@dataclass(frozen=True)
class Plan:
    media: str = MEDIA
    follow_ups: tuple = ()
    confirms: bool = False
    """Whether the offices that are asked say that they have done it."""
    approved: bool = True


def draw(chance):
    follow_ups = []
    if chance.random() < FOLLOWED_SHARE:
        follow_ups.append(chance.choice(FOLLOW_UPS))
        while follow_ups[-1] not in ENDINGS and len(follow_ups) < 3 and chance.random() < 0.5:
            follow_ups.append(chance.choice(FOLLOW_UPS))
    # A quiet update needs a quiet medium.
    media = MEDIA if "quiet update" in follow_ups else chance.choice(MIXES)
    return Plan(media, tuple(follow_ups), chance.random() < 0.6)


def alert_form(number, media):
    return case(number, media) | facts(number, ())


def block(number, narrowings):
    """A place of its own for each case, since an all-clear is withheld inside another incident's newer warning."""
    row, column = divmod(number % 1024, 32)
    south, west = round(35.68 + 0.006 * row, 4), round(-78.80 + 0.008 * column, 4)
    north, east = round(south + 0.005, 4), round(west + 0.007 - 0.0015 * narrowings, 4)
    return [[north, west], [north, east], [south, east], [south, west]]


def facts(number, updates):
    """The warning after those updates. Its long texts are its own, so a receipt shows which message it is."""
    event, response, action = ACTIONS[updates.count("new action") % 2]
    place, report = f"Case {number:05d}", len(updates) + 1
    phones = f"Example County: Chlorine gas leak in {place}. {action}."
    return {
        "event": event,
        "response": response,
        "action": action,
        "area": {"counties": ["Wake"], "polygon": block(number, updates.count("narrower area"))},
        "text": {
            "en": {
                "wea_90": phones,
                "wea_360": phones,
                "headline": f"Chlorine gas leak in {place}, report {report}",
                "description": f"Chlorine gas is leaking in {place}. This is report {report}.",
                "instruction": f"{action}.",
            }
        },
    }
