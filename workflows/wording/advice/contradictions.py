"""Words that are at odds with the message's own code, mode or language."""

import re
from collections.abc import Iterator

from workflows import event_codes
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.vocabulary import MessageKind, Mode
from workflows.wording.advice.passages import LINK, Passage, any_of

_SHELTER = any_of(r"""
    shelter in place|(?:stay|remain|go|get) (?:inside|indoors)|(?:stay|remain) (?:at |in your )?homes?
    (?:do not|don't) (?:evacuate|leave(?! \w))|qu[eé]dese (?:adentro|en casa)|permanezca adentro|entre ya|no salga
""")
_LEAVE = any_of(r"""
    evacuate|(?:leave|get out) (?:\w+ ){0,3}(?:now|immediately)|leave the area
    evac[uú]en?|salgan? (?:ya|ahora|de la zona)
""")
_HEDGE = any_of(r"""
    not|don.t|never|no|if|unless|cannot|can.t|unable|until|ready|prepared?|may|might|could|lifted|cancell?ed|ended
    others|else|outside of|rather than|instead of|si|nunca|prep[aá]rese
""")
_CONDITION = any_of("if|si|lifted|cancell?ed|ended")
# Saying where the order applies does not make it any less of one.
_WHO = any_of(r"if you are (?:in(?! an? | danger)|within|near|between|\w*(?:north|south|east|west) of)|si se encuentra")
_TEST = any_of("test|drill|exercise|prueba|simulacro")
_INNOCENT_TEST = any_of(r"""
    (?:not|no es) (?:an? |una? )?(?:test|drill|exercise|prueba|simulacro)(?: or (?:an? )?\w+)?
    (?:water|lab|air|blood|covid|to|will|outdoor|strenuous|avoid|limit|de|a(?= prueba)) (?:test|exercise|prueba)
    test (?:results?|kits?|sites?|samples?|calls?|the|your|911|9 1 1|9-1-1)|exercise (?:\w+ )?(?:caution|care)
""")
_ENGLISH = any_of(r"""
    the|and|is|are|of|to|in|for|your|you|this|until|now|from|with|not|do|go|stay|leave|inside|call|close|has been|at|on
    warning|shelter|evacuate|avoid|near|fire|water|leak|windows
""")
_SPANISH = any_of(r"""
    el|la|los|las|de|del|en|y|un|una|por|para|que|su|sus|se|es|est[aeá]|al|ya|con|hasta|si|hay|ahora|\w+ci[oó]n|\w*ñ\w*
""")


def advise(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
        yield from _stay_or_go(message, passages)
        if message.mode is Mode.LIVE and not message.is_test:
            yield from _test_words(passages)
    for passage in passages:
        if passage.language == "es" and _is_english(passage.text):
            said = "This Spanish field seems to hold English. Translate it, or leave it empty."
            yield passage.warn("spanish-is-english", said)


def _stay_or_go(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    responses = set(message.responses) & {"Evacuate", "Shelter"}
    coded = event_codes.ORDERS.get(message.event)
    if coded and responses and coded not in responses:
        said = f"The event is {message.event_name}, but the response is {min(responses)}. Change one of them."
        yield warning("stay-or-go", "response", said)
    # With both responses, some people are to leave and others to stay.
    if len(responses) == 2 or not (meant := coded or min(responses, default=None)):
        return
    opposite, told = (_SHELTER, "to leave") if meant == "Evacuate" else (_LEAVE, "to shelter")
    for passage in passages:
        if words := _ordered(opposite, passage.text):
            said = f"The alert is coded to tell people {told}, but this text says `{words}`. Change one of them."
            yield passage.warn("stay-or-go", said)


def _ordered(order: re.Pattern[str], text: str) -> str | None:
    """The words of an order that is given outright, and not denied or made to depend on something."""
    for clause in re.split(r"[.!?;]", " ".join(text.split())):
        found = order.search(clause)
        if not found or _HEDGE.search(clause, 0, found.start()):
            continue
        if not _CONDITION.search(_WHO.sub("", clause[found.end() :])):
            return found[0]
    return None


def _test_words(passages: list[Passage]) -> Iterator[Problem]:
    for passage in passages:
        if found := _TEST.search(_INNOCENT_TEST.sub("", LINK.sub("", passage.text))):
            said = f"This live alert says `{found[0]}`, so people may ignore it. Remove the word, or run a drill."
            unmarked = re.sub(r"^(?:TEST\b[\s:.,!-]*)+", "", passage.text)
            yield passage.warn(
                "test-in-live-alert", said, unmarked if unmarked and not _TEST.search(unmarked) else None
            )


def _is_english(text: str) -> bool:
    text = LINK.sub("", text)
    english = len(_ENGLISH.findall(text))
    return english >= 2 and english > 2 * len(_SPANISH.findall(text))
