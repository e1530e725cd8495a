"""What the requests to other alerting offices share: the facts, each medium's text, the area and the phone script."""

import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import TypeVar

from channels.base import Job, Reading
from channels.formats.cap.build import feed_goes_apart, levels_for, responses_for
from channels.formats.paper import AreaMap, Banner, Block, Fields, Heading, Text
from channels.formats.whole_texts import language_name
from channels.relays import stand_down
from channels.relays.base import Relay, rendering_of
from channels.relays.phrases import area_rows, at_night, credentials, greeting, nature, paragraphs, requester
from channels.relays.settings import RequestSettings
from channels.relays.sheet import AIR_NOTHING, ON_AIR, Part, Sheet, kind_line, part
from workflows import event_codes
from workflows.incident import Line
from workflows.message import Message, full_time
from workflows.playbook import ChannelSpec, Playbook
from workflows.prose import listed, sentence
from workflows.rendering import Rendering, Step
from workflows.rules.blackout import hushed
from workflows.vocabulary import Frozen, Medium, MessageKind, labels
from workflows.wording.aloud import aloud
from workflows.wording.limits import weather_radio_text

THROUGH_IPAWS = (Medium.WEA, Medium.FEED)
READ_ALOUD = 14

_NEW_MESSAGE = "Send the correction as a NEW message. A cancel alone never airs, and shows nothing on phones."
_SAME_HEADER = (
    "EAS equipment drops a message whose header matches one sent in the same minute. "
    "Wait for the next minute, or change the duration."
)
_LEAVE_IT_RUNNING = (
    "Send this one as a NEW alert. The running warning stands in the other zones, "
    "and is changed only by the separate update."
)
_NOT_YOURS = (
    "If you did not send the earlier alert yourself, IPAWS may not let you end it: one alerting authority (COG) may be "
    "unable to cancel another's alert. If you cannot end it, call us at once."
)

Q = TypeVar("Q", bound=RequestSettings)


class OfficeOptions(Frozen):
    attention: Line = ""
    """The role that the request is addressed to."""
    sender: Line = ""
    """The agency that asks, where the office takes requests from no other. Left out, it is the message's source."""


A = TypeVar("A", bound=OfficeOptions)


class Request(Relay[Q, A]):
    """A request that another office alert the public. It is always followed up by phone."""

    @classmethod
    def request(
        cls,
        spec: ChannelSpec,
        message: Message,
        media: tuple[Medium, ...],
        name: str,
        parts: list[Part],
        steps: tuple[Step, ...],
        code: str = "",
        wording: str = "",
    ) -> Rendering:
        """`code` is the one to broadcast under, and `wording` what is read on air where that is not the EAS text."""
        sender = cls.options(spec).sender
        script = _script(message, media, greeting(message, spec.title, sender), code, wording, cls.needs_code)
        name_of_sender = message.short_source if sender in ("", message.source) else sender
        return rendering_of(
            message,
            media,
            destination=spec.title,
            to=", ".join(filter(None, (spec.title, cls.options(spec).attention))),
            title=f"{name} from {name_of_sender}: {message.hazard}",
            parts=[*parts, *_map(message)],
            steps=tuple(map(_as_stopping, steps)) if message.kind is MessageKind.CANCEL else steps,
            script=script,
            data={"code": code, "wording": wording},
            sender=sender,
        )

    @classmethod
    def on_air(cls, spec: ChannelSpec, message: Message) -> tuple[str, str]:
        """The `code` and `wording` of a request to this office."""
        return broadcast_code(message), ""

    @classmethod
    def script(cls, spec: ChannelSpec, job: Job) -> str:
        message, office, stored = job.message, job.rendering.destination, job.rendering.data
        sender = stored["sheet"]["sender"]
        if stand_down.applies(job):
            return stand_down.script(message, office, cls.needs_code, sender)
        # Release 0.1.0 stored neither.
        code, wording = (stored["code"], stored["wording"]) if "code" in stored else cls.on_air(spec, message)
        night = hushed(message, job.stamped)
        hello = greeting(message, office, sender)
        return message.mark(_script(message, job.media, hello, code, wording, cls.needs_code, night))

    @classmethod
    def title(cls, job: Job) -> str:
        return stand_down.title(job.message) if stand_down.applies(job) else super().title(job)

    @classmethod
    def sheet(cls, job: Job) -> Sheet:
        approved = super().sheet(job)
        return stand_down.sheet(job.message, approved) if stand_down.applies(job) else approved

    def probe(self, playbook: Playbook) -> list[Reading]:
        readings = super().probe(playbook)
        if not self.settings.phone:
            readings.append(Reading("phone", "warning", "Set `phone`, so that the duty officer can call the office."))
        if not self.settings.duty_officer.phone:
            readings.append(Reading("call-back", "warning", "Set `duty_officer.phone`, so the office can call back."))
        return readings


def broadcast_code(message: Message, usual: str | None = None) -> str:
    """The EAS code to ask for. A cancel under the warning's own code would sound as a second warning."""
    if message.is_test:
        return message.event
    if message.same_code == "ADR" or message.kind is MessageKind.CANCEL:
        return "ADR"
    return usual or message.event


def code_name(code: str) -> str:
    return f"{event_codes.NAMES[code]} ({code})"


def cautions(message: Message, on_air: bool) -> list[str]:
    if message.kind is not MessageKind.RETRACTION:
        return []
    return [_NEW_MESSAGE, _SAME_HEADER] if on_air else [_NEW_MESSAGE]


def caution_part(message: Message, on_air: bool) -> Part:
    return part(*(Text(caution, 13, bold=True) for caution in cautions(message, on_air)))


def asked_part(office: str, kind: MessageKind = MessageKind.ALERT) -> Part:
    what = "stop the earlier message on" if kind is MessageKind.CANCEL else "activate only"
    return Part(blocks=(Heading(f"Request for {office} to {what} what is checked", 13),), slot="asked")


def airing_parts(message: Message, media: tuple[Medium, ...]) -> list[Part]:
    """For a cancel: when it may be aired."""
    if message.kind is not MessageKind.CANCEL or not set(ON_AIR) & set(media):
        return []
    return [part(Text(f"Then air the text below as {_airing(message, broadcast_code(message))}.", 13), media=ON_AIR)]


def duration(message: Message) -> str:
    hours = (message.expires - message.issued) / timedelta(hours=1)
    return f"{round(hours, 2):g}, until {full_time(message.local(message.expires))}"


def facts(message: Message) -> Part:
    return part(
        Fields(
            [
                ("Requesting official", requester(message)),
                ("Nature of event", nature(message)),
                ("Location", message.location),
                ("Counties affected", counties(message)),
                ("Expected duration (hours)", duration(message)),
            ]
        )
    )


def counties(message: Message) -> str:
    return ", ".join(f"{place.full_name}, {place.state} ({place.same})" for place in message.area.counties)


def eas_text(message: Message, language: str = "en") -> str:
    text = aloud(message, language)
    words = " ".join(paragraphs(text.description, text.instruction))
    opening = {"en": "Message from", "es": "Mensaje de" if message.speech else ""}.get(language)
    named = message.source in words or re.match(rf".{{0,30}}(?:from|de) {re.escape(message.short_source)}\.", words)
    unnamed = words and opening and not named
    return message.mark(f"{opening} {sentence(message.source)} {words}" if unnamed else words)


def eas_part(message: Message, english: bool = True) -> Part:
    blocks: list[Block] = []
    for language in message.languages[0 if english else 1 :]:
        if words := eas_text(message, language):
            blocks += [Heading(f"Text to read on EAS ({language_name(language)})"), Text(words, READ_ALOUD)]
    return part(*blocks, media=(Medium.EAS,))


def weather_radio_part(message: Message, media: tuple[Medium, ...] = (Medium.NWR,)) -> Part:
    words = message.mark(weather_radio_text(message))
    return part(Heading("Text to read on NOAA Weather Radio"), Text(words, READ_ALOUD), media=media)


def audio_parts(message: Message, media: tuple[Medium, ...], own_words: Callable[[str], str]) -> list[Part]:
    """`own_words` gives this sheet's text in a language. Audio that was made for another route's text is quoted."""
    rows = []
    for clip in message.audio:
        if words := " ".join(own_words(clip.language).split()):
            name = language_name(clip.language)
            rows.append((f"{name} MP3, {clip.seconds:.0f} seconds", clip.uri))
            rows += [] if words == clip.words else [(f"The {name} MP3 says", clip.words)]
    how = "It has no tones. If you cannot get it at once, do not wait: air the text."
    on_air = tuple(medium for medium in ON_AIR if medium in media)
    return [part(Heading("Audio for the broadcast"), Text(how), Fields(rows), media=on_air)] if rows else []


def ipaws_parts(message: Message, media: tuple[Medium, ...]) -> list[Part]:
    """All that another office needs in order to enter the WEA, or the feed's alert, in its own software."""
    parts = [_wea(message)] if Medium.WEA in media else []
    parts += [_feed(message, feed_goes_apart(message, media))] if Medium.FEED in media else []
    if not parts:
        return []
    responses = ", ".join(responses_for(message, media)) or "leave the response type empty"
    coding = [
        ("Event code in IPAWS", code_name(message.same_code)),
        *([("WEA class", message.wea_handling or "")] if Medium.WEA in media else []),
        ("Urgency, severity, certainty", ", ".join(levels_for(message, media))),
        ("Category; response type", f"{', '.join(message.categories)}; {responses}"),
        ("Expires", full_time(message.local(message.expires))),
        ("Counties (SAME codes)", counties(message)),
    ]
    if message.area.has_shape:
        rule = "Use exactly this area. NEVER widen it to the county. If you cannot enter it, call us."
    else:
        rule = "No polygon or circle was drawn. The area is the whole of each county named."
    area = (Heading("Coding and area for IPAWS"), Banner(rule, 13), Fields([*coding, *area_rows(message.area)]))
    caution = (
        []
        if message.kind is MessageKind.ALERT
        else [part(Text(_on_the_earlier(message), bold=True), media=THROUGH_IPAWS)]
    )
    return [*caution, *parts, part(*area, media=THROUGH_IPAWS)]


def _map(message: Message) -> list[Part]:
    """A cancel asks for no area, and whole counties need no picture."""
    if message.kind is MessageKind.CANCEL or not message.area.has_shape:
        return []
    return [part(AreaMap("Map of the area. It only illustrates: go by the words and numbers of this request."))]


def _as_stopping(step: Step) -> Step:
    """Confirming a cancel proves that the warning was stopped, and not that anyone was told."""
    return step.model_copy(update={"label": f"Stopped: {step.reaches.label}"}) if step.reaches else step


def _airing(message: Message, code: str) -> str:
    return f"{code_name(code)}, but not {night}" if (night := at_night(message)) else code_name(code)


def _asks(message: Message, media: tuple[Medium, ...], code: str, night: bool) -> Iterator[str]:
    on_air, by_ipaws = (labels(set(group) & set(media)) for group in (ON_AIR, THROUGH_IPAWS))
    cancel = message.kind is MessageKind.CANCEL
    if on_air and cancel:
        yield f"Please stop the earlier message on {on_air}."
        yield AIR_NOTHING if night else f"Then air this notice as {_airing(message, code)}."
    elif on_air:
        yield f"Please activate {on_air} as {code_name(code)}."
    if by_ipaws and cancel:
        yield f"Please cancel the earlier message on {by_ipaws}, and send no new one there."
    elif by_ipaws:
        yield f"Please activate {by_ipaws} as {code_name(message.same_code)}."
    if by_ipaws and message.kind is not MessageKind.ALERT:
        yield _on_the_earlier(message)


def _on_the_earlier(message: Message) -> str:
    return _LEAVE_IT_RUNNING if message.lifts else _NOT_YOURS


def _script(
    message: Message,
    media: tuple[Medium, ...],
    hello: list[str],
    code: str,
    wording: str,
    coded: bool,
    night: bool = False,
) -> str:
    cancel = message.kind is MessageKind.CANCEL
    # The media on which the office will send words.
    worded = tuple(medium for medium in media if not cancel or (medium in ON_AIR and not night))
    lines = [
        *hello,
        kind_line(message),
        *cautions(message, bool(set(ON_AIR) & set(media))),
        *_asks(message, media, code, night),
        f"Nature of the event: {sentence(nature(message))} Location: {sentence(message.location)}",
        f"Counties affected: {listed([place.full_name for place in message.area.counties])}.",
        f"What people must do: {sentence(message.action)}" if message.action and worded else "",
        f"The message runs until {full_time(message.local(message.expires))}." if worded else "",
        f"Requesting official: {sentence(requester(message))}" if requester(message) else "",
    ]
    if Medium.WEA in worded and message.area.has_shape:
        lines.append("The WEA is for the drawn area only. Do not widen it to the county.")
    lines += credentials(coded)
    if worded:
        lines += [
            "Do you have the written request? Please read the message back, and tell me when it has gone out.",
            "(If they do not have it, dictate what follows.)",
            *(f"{label}: {words}" for label, words in _dictation(message, worded, wording)),
        ]
    elif cancel:
        lines.append("Please tell me when the earlier message has stopped.")
    return "\n".join(filter(None, lines))


def _dictation(message: Message, media: tuple[Medium, ...], wording: str) -> Iterator[tuple[str, str]]:
    if Medium.EAS in media or (wording and Medium.NWR in media):
        yield "On air", wording or eas_text(message)
    if Medium.NWR in media and not wording:
        yield "On weather radio", message.mark(weather_radio_text(message))
    if Medium.WEA in media:
        rows = (("class", message.wea_handling or ""), *_wea_texts(message), *area_rows(message.area))
        yield from ((f"WEA, {label}", words) for label, words in rows)
    if Medium.FEED in media:
        rows = (*_feed_texts(message), *([] if Medium.WEA in media else area_rows(message.area)))
        yield from ((f"Feed, {label}", words) for label, words in rows)
    if feed_goes_apart(message, media):
        yield "Feed, coding", _own_alert(message)


def _wea_texts(message: Message) -> list[tuple[str, str]]:
    return [
        (f"{language_name(language)}, {limit} characters", words)
        for language in message.languages
        for limit, words in ((90, message.text(language).wea_90), (360, message.text(language).wea_360))
        if words
    ]


def _wea(message: Message) -> Part:
    how = "Enter each text word for word. Do not let your software use its default wording."
    if message.kind is MessageKind.CANCEL:
        how = "Cancel the earlier WEA, and send no new one. Use this text only if your software wants one to cancel."
    elif message.kind is not MessageKind.ALERT and not message.lifts:
        how = f"End the earlier WEA if it is still running, and send this one. {how}"
    if message.another_stands or message.recalls:
        how = f"Leave any other incident's WEA running. {how}"
    heading = Heading("Text for Wireless Emergency Alerts (WEA)")
    return part(heading, Text(how), Fields(_wea_texts(message), 13), media=(Medium.WEA,))


def _feed_texts(message: Message) -> list[tuple[str, str]]:
    return [
        (f"{language_name(language)} {name}", words)
        for language in message.languages
        for name in ("headline", "description", "instruction")
        if (words := getattr(message.text(language), name))
    ]


def _feed(message: Message, apart: bool) -> Part:
    how = [Text(_own_alert(message), bold=True)] if apart else []
    return part(Heading("Text for the IPAWS public feed"), *how, Fields(_feed_texts(message)), media=(Medium.FEED,))


def _own_alert(message: Message) -> str:
    levels = ", ".join(levels_for(message, (Medium.FEED,)))
    return f"Send the feed's copy as an alert of its own, with WEA blocked, coded {levels}, response type AllClear."
