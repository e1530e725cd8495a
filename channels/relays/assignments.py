"""The backups that are done by hand, and the sheet for each."""

from collections.abc import Callable
from dataclasses import dataclass, field

from channels.formats.paper import Banner, Block, Fields, Heading, PageBreak, Table, Text, Ticks, unprintable
from channels.relays import signs
from channels.relays.crew_safety import unsafe_outdoors
from channels.relays.phrases import at_night, full_text, noun, paragraphs
from channels.relays.stock import stock_for
from workflows.facts import Facts
from workflows.message import Message, full_time
from workflows.prose import listed, sentence
from workflows.vocabulary import Medium, MessageKind
from workflows.wording.aloud import aloud, for_speech


@dataclass(frozen=True)
class Orders:
    """One task, for one message."""

    how: str
    blocks: list[Block]
    words: str = ""
    """What is said, shown or pasted."""
    data: dict[str, str] = field(default_factory=dict)
    wakes: bool = True


@dataclass(frozen=True)
class Assignment:
    title: str
    done: str
    """What a confirmation proves, and no more."""
    orders: Callable[[Message, signs.Sign], Orders]
    by_zone: bool = False
    medium: Medium | None = None
    """The medium that this work is. Under any other it is a stop-gap."""
    on_foot: bool = False


def _route_alerting(message: Message, _: signs.Sign) -> Orders:
    how = "Drive every road slowly. Stop often, sound the siren briefly, and read the script twice."
    if not message.warns:
        how = _after_the_warning(message, "Drive the roads where you gave it, and read the script.")
    elif unsafe_outdoors(message):
        how = (
            "Stay outside the hazard unless incident command says otherwise. From safe roads at its edge, "
            "read the script twice at each stop. Call nobody outdoors."
        )
    log = _log("Road", "Time", "Unit")
    return _spoken(message, how, "Loudspeaker script", ("Attention, attention.", "Atención, atención."), log)


def _door_to_door(message: Message, _: signs.Sign) -> Orders:
    how = "Rouse the people in every home and business. Note each door with no answer, and anyone who needs help."
    if not message.warns:
        how = _after_the_warning(message, "Go only to the doors where you gave it.")
    log = _log("Address", "Time", "Told, no answer or needs help")
    return _spoken(message, how, "Say at each door", ("", ""), log)


def _after_the_warning(message: Message, how: str) -> str:
    night = at_night(message)
    only = f" in {listed(message.lifts)} ONLY" if message.lifts else ""
    told = "had it" if message.advisory else "were warned"
    stop = f"Stop giving the {noun(message)}{only}, and tell those who {told}{only and ' there'}."
    return f"{stop} {how}{night and f' Do not wake anyone {night}.'}"


def _spoken(message: Message, how: str, heading: str, calls: tuple[str, str], log: Table) -> Orders:
    english, spanish = _scripts(message)
    scripts = [
        message.mark(" ".join(sentence(line) for line in language if line))
        for language in ((calls[0], f"This is {message.source}", *english), (calls[1], *spanish))
    ]
    blocks: list[Block] = [Heading(heading), Text(scripts[0], 17, bold=True), Text(scripts[1], 17), log]
    return Orders(f"{how} Do not enter an unsafe area without Incident Command's approval.", blocks, "\n".join(scripts))


def _scripts(message: Message) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The lines in English, and in Spanish."""
    headline, spanish = message.plain().headline, message.texts.get("es")
    sender = f"Mensaje de {message.source}"
    if message.facts:
        return (_built_script(message, message.facts, "en"),), (sender, _built_script(message, message.facts, "es"))
    if message.opens_with_action() and spanish:
        whole = [aloud(message, language) for language in ("en", "es")]
        return (whole[0].description, whole[0].instruction), (sender, whole[1].description, whole[1].instruction)
    action = "" if message.action.rstrip(".").lower() in headline.lower() else message.action
    supplied = spanish and (spanish.wea_90 or spanish.wea_360 or " ".join(full_text(message, "es")))
    return (headline, action), (supplied or stock_for(message).spanish,)


def _built_script(message: Message, facts: Facts, language: str) -> str:
    """Crews say what phones say, so a long phone text written by hand is theirs too."""
    own = f"text.{language}.wea_360" in facts.by_hand
    return for_speech(message.plain(language).wea_360 if own else facts.words[language].script, language)


def _printed_notice(message: Message, _: signs.Sign) -> Orders:
    how = "Copy the notice that follows. Hand it over, or tape it to the front door, at each home and business."
    if not message.warns:
        how = _after_the_warning(message, "Copy the notice that follows, and put it in place of each earlier one.")
    texts = {language: full_text(message, language) for language in message.languages}
    texts["es"] = texts.get("es") or [stock_for(message).spanish]
    notice: list[Block] = []
    for language in sorted(texts, key=lambda language: (language != "en", language != "es")):
        if language not in ("en", "es") and unprintable(" ".join(texts[language])):
            how += f" The text in {language} cannot be printed, and is not on the notice."
        elif texts[language]:
            first, *rest = texts[language]
            notice += [Heading(message.mark(first), 21), *(Text(paragraph, 14) for paragraph in rest)]
    area = " / ".join(dict.fromkeys(filter(None, (message.area.description, message.area_in_spanish))))
    facts = [("Area / Zona", area), ("Issued / Emitido", full_time(message.local(message.issued)))]
    if message.warns:
        facts.append(
            ("Until / Hasta", f"{message.in_effect_until}{' / nuevo aviso' if message.until_further_notice else ''}")
        )
    if message.more_info:
        facts.append(("Details / Detalles", message.more_info))
    top = Banner(f"{message.mark('OFFICIAL NOTICE / AVISO OFICIAL')}\n{message.source}", 22)
    return Orders(how, [_log("Street", "Time", "Notices left"), PageBreak(), top, *notice, Fields(facts)])


def _media_briefing(message: Message, _: signs.Sign) -> Orders:
    how = "Arrange a briefing through the public information officer. Read the statement before taking questions."
    asks = [
        "Phone the radio and television newsrooms. Do not wait for them to gather.",
        "Ask stations to read the statement on air now, and to repeat it.",
        "Arrange sign language and Spanish interpreters.",
        "Say when the next briefing will be.",
    ]
    words = _statement(message)
    return Orders(
        how, [Ticks([(False, ask) for ask in asks]), Heading("Statement"), Text(words, 13)], words, wakes=False
    )


def _paste(where: str) -> Callable[[Message, signs.Sign], Orders]:
    def orders(message: Message, _: signs.Sign) -> Orders:
        words = _statement(message)
        how = f"Paste this text, unchanged, {where}. Then confirm."
        return Orders(how, [Heading("Text to paste"), Text(words, 13)], words, {"paste": words}, wakes=False)

    return orders


def _sirens(message: Message, _: signs.Sign) -> Orders:
    how = "Ask each siren operator to sound the sirens that cover the area, by their own procedure."
    if not message.warns:
        which = f"Stop the sirens in {listed(message.lifts)} ONLY" if message.lifts else "Stop the sirens"
        how = f"{which}. DO NOT sound the warning tone again: people would take it for a new warning."
        if message.another_stands:
            how = (
                "ANOTHER WARNING STANDS THERE. Sound no all-clear, and do NOT stop any siren that sounds for that one. "
                "Sound no more for this one."
            )
    words = message.mark(for_speech(message.plain().wea_90) if message.speech else message.plain().wea_90)
    heading = f"For sirens with a voice, but not {night}" if (night := at_night(message)) else "For sirens with a voice"
    blocks: list[Block] = [Heading(heading), Text(words, 17, bold=True), _log("Siren or operator", "Time", "Heard by")]
    return Orders(how, blocks, f"{heading}: {words}" if night else words, wakes=message.warns)


def _signs(message: Message, sign: signs.Sign) -> Orders:
    if message.lifts:
        # A sign cannot say which zones, so any word of an ending would contradict the order that stands.
        how = (
            f"Put up nothing new. Take the earlier text off any sign that serves {listed(message.lifts)} ONLY. "
            "Every other sign is changed only by the separate update."
        )
        return Orders(how, [], wakes=False)
    if signs.stays_as_it_is(message):
        return Orders("The warning still stands. Leave the signs as they are.", [], wakes=False)
    whole = signs.phases_of(message, sign)
    phases = signs.marked(message, whole, sign)
    markup = signs.multi(phases, sign)
    how = f"Ask the road agency to show this, centered, for {sign.seconds:g} seconds a phase, with no flashing."
    # A cancel lasts as long as the warning would have, which is too long for a sign.
    until = "after an hour" if message.kind is MessageKind.CANCEL else f"at {full_time(message.local(message.expires))}"
    how += f" Take it down {until}."
    if signs.too_full_to_mark(message, whole, sign):
        real = ", then ".join(f'"{" ".join(rows)}"' for rows in whole)
        how += f" The real text leaves no row for TEST, so do not show it. It would be {real}."
    blocks: list[Block] = []
    for number, rows in enumerate(phases, start=1):
        blocks += [Heading(f"Phase {number}", 13), Banner("\n".join(rows), 22)]
    words = "\n\n".join(map("\n".join, phases))
    return Orders(how, [*blocks, Fields([("MULTI markup", markup)])], words, {"multi": markup}, wakes=False)


def _statement(message: Message) -> str:
    english = [f"From {message.source}, {full_time(message.local(message.issued))}:", *full_text(message)]
    if message.warns:
        english.append(f"In effect until {message.in_effect_until}.")
    texts = [english, *(full_text(message, language) for language in message.languages[1:])]
    link = f"More information: {message.more_info}" if message.link_to_add else ""
    return "\n\n".join(paragraphs(*(message.mark("\n\n".join(text)) for text in texts), link))


def _log(*head: str) -> Table:
    return Table(head, [[""] * len(head)] * 5, (3, 1, 3))


ASSIGNMENTS = {
    "route-alerting": Assignment(
        "Route alerting", "Roads driven and script read", _route_alerting, by_zone=True, medium=Medium.FIELD
    ),
    "door-to-door": Assignment(
        "Door-to-door", "Every door tried", _door_to_door, by_zone=True, medium=Medium.FIELD, on_foot=True
    ),
    "printed-notice": Assignment(
        "Printed notice",
        "Notices posted (people may not have read them)",
        _printed_notice,
        medium=Medium.FIELD,
        on_foot=True,
    ),
    "media-briefing": Assignment(
        "Media briefing", "Briefing held (stations may not have aired it)", _media_briefing, medium=Medium.PRESS
    ),
    "neighbourhood-lists": Assignment(
        "Neighborhood lists", "Pasted to the lists", _paste("into each email list and group that serves the area")
    ),
    "nextdoor": Assignment(
        "Nextdoor", "Posted on Nextdoor", _paste("into the agency's Nextdoor page for the area"), medium=Medium.SOCIAL
    ),
    "sirens": Assignment("Outdoor sirens", "Siren operators have done this", _sirens, medium=Medium.SIRENS),
    "signs": Assignment("Message signs", "The signs show it", _signs, medium=Medium.SIGNS),
}
