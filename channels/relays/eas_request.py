"""The Emergency Alert System Activation Request to a state's operations center (Wake County SOP, Appendix 3)."""

from functools import partial

from channels.formats.paper import Fields, Heading, PageBreak, Text, Ticks
from channels.relays import form_script, requests
from channels.relays.phrases import nature, requester
from channels.relays.settings import RequestSettings
from channels.relays.sheet import ON_AIR, Part, opening, part
from channels.stand_ins.relay import OfficeStandIn
from workflows.incident import Line
from workflows.message import Message
from workflows.playbook import ChannelSpec
from workflows.problems import Problem, warning
from workflows.reading.fields import EventCode
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Medium, MessageKind
from workflows.wording.limits import weather_radio_text

STEPS = (
    Step(key="authenticated", label="Request authenticated"),
    Step(key="concurrence", label="Message concurrence"),
    Step(key="eas_broadcast", label="EAS broadcast", reaches=Medium.EAS),
    Step(key="nws_activated", label="NWS activated", reaches=Medium.NWR),
    Step(key="wea_sent", label="WEA sent", reaches=Medium.WEA),
    Step(key="feed_posted", label="Posted to the public feed", reaches=Medium.FEED),
)


class EasRequestSettings(RequestSettings):
    code_on_paper: bool = True
    """False keeps the authentication code off the fax and the email. It is then given by phone."""


class EasRequestOptions(requests.OfficeOptions):
    short_name: Line = ""
    activation: EventCode | None = None
    """The EAS code to ask for, where the state airs every local request under one. Left out, it is the incident's."""
    home_county: Line = ""
    lp1: Line = ""
    lp2: Line = ""
    script: form_script.Script = ""
    """The form's fixed script, which a template's order is read in."""


class EasRequest(requests.Request[EasRequestSettings, EasRequestOptions]):
    Settings = EasRequestSettings
    Options = EasRequestOptions
    stand_in = OfficeStandIn
    media = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED})
    needs_code = True

    @property
    def writes_code(self) -> bool:
        return self.settings.code_on_paper

    @classmethod
    def on_air(cls, spec: ChannelSpec, message: Message) -> tuple[str, str]:
        options = cls.options(spec)
        return requests.broadcast_code(message, options.activation), form_script.filled(options.script, message)

    @classmethod
    def read_aloud(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...], language: str) -> str:
        if language == "en" and set(ON_AIR) & set(media) and (wording := cls.on_air(spec, message)[1]):
            return wording
        if Medium.EAS in media:
            return requests.eas_text(message, language)
        return message.mark(weather_radio_text(message)) if language == "en" and Medium.NWR in media else ""

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        problems = super().check(spec, message, media)
        lacking = [name for name in ("name", "phone") if not getattr(message.requested_by, name)]
        if lacking and message.kind is MessageKind.ALERT and set(ON_AIR) & set(media) and not message.is_test:
            said = f"{spec.title} will ask who wants this broadcast. Give that official's {' and '.join(lacking)}."
            problems.append(warning("requester-missing", f"requested_by.{lacking[0]}", said))
        return problems

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        options = cls.options(spec)
        code, wording = cls.on_air(spec, message)
        on_air = tuple(medium for medium in ON_AIR if medium in media)
        parts = [
            *opening(message, "Emergency Alert System Activation Request"),
            requests.caution_part(message, on_air=True),
            Part(slot="authentication"),
            requests.asked_part(options.short_name or spec.title, message.kind),
            *requests.airing_parts(message, media),
            Part(slot="addresses"),
            Part(slot="stamp"),
            *_form(message, options, code, on_air),
            *_texts(message, on_air, wording),
            *requests.audio_parts(message, media, partial(cls.read_aloud, spec, message, media)),
            *requests.ipaws_parts(message, media),
            Part(slot="steps"),
        ]
        return [cls.request(spec, message, media, "Activation request", parts, STEPS, code, wording)]


def _texts(message: Message, on_air: tuple[Medium, ...], wording: str) -> list[Part]:
    """The form has one script, for EAS and weather radio alike."""
    parts = []
    if wording and on_air:
        parts.append(part(Heading("Text to read on air (English)"), Text(wording, requests.READ_ALOUD), media=on_air))
    if Medium.EAS in on_air:
        parts.append(requests.eas_part(message, english=not wording))
    if Medium.NWR in on_air and not wording:
        parts.append(requests.weather_radio_part(message))
    return parts


def _form(message: Message, options: EasRequestOptions, code: str, on_air: tuple[Medium, ...]) -> list[Part]:
    names = [place.name for place in message.area.counties]
    affected = ", ".join(names)
    if options.home_county in names:
        names.remove(options.home_county)
        affected = f"{options.home_county.upper()}. Others: {', '.join(names) or 'none'}"
    stations = "; ".join(f"{name}: {given}" for name, given in (("LP1", options.lp1), ("LP2", options.lp2)) if given)
    activation = Fields(
        [("Type of activation", requests.code_name(code).upper()), ("Local primary stations", stations)]
    )
    facts = [
        ("Counties affected", affected),
        ("Expected duration (hours)", requests.duration(message)),
        ("Location(s)", message.location),
        ("Protective actions", message.action or message.plain().instruction),
        ("Additional information", message.more_info or "Local news media"),
    ]
    # A follow-up's opening can fill the first page, and a break would then add a nearly empty one to the fax.
    own_page = message.kind is MessageKind.ALERT
    choice = Ticks([(own_page, "READ TEXT ON FOLLOWING PAGE"), (not own_page, "READ TEXT BELOW THIS LINE")])
    lead_in = (choice, PageBreak()) if own_page else (choice,)
    return [
        part(Fields([("Requesting official", requester(message)), ("Nature of event", nature(message))])),
        *([part(activation, media=on_air)] if on_air else []),
        part(Fields(facts)),
        *([part(*lead_in, media=on_air)] if on_air else []),
    ]
