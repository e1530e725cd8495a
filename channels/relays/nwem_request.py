"""A non-weather emergency message (NWEM), asked of a forecast office for weather radio or as the backup for EAS."""

from functools import partial

from channels.formats.paper import Fields, Text
from channels.relays import requests
from channels.relays.settings import RequestSettings
from channels.relays.sheet import ON_AIR, Part, opening, part
from channels.stand_ins.relay import OfficeStandIn
from workflows.message import Message
from workflows.playbook import ChannelSpec
from workflows.problems import Problem, warning
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Medium
from workflows.wording.limits import NWEM_WORDS, weather_radio_text

STEPS = (
    Step(key="eas_broadcast", label="EAS broadcast", reaches=Medium.EAS),
    Step(key="nwr_broadcast", label="Read on weather radio", reaches=Medium.NWR),
)

# The Weather Service has a relay format for these codes and no others.
RELAYED = frozenset("ADR AVA AVW BLU CAE CDW CEM EQW EVI FRW HMW LAE LEW NUW RHW SPW TOE VOW".split())  # noqa: SIM905


class NwemRequest(requests.Request[RequestSettings, requests.OfficeOptions]):
    Settings = RequestSettings
    Options = requests.OfficeOptions
    stand_in = OfficeStandIn
    media = frozenset({Medium.NWR, Medium.EAS})

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        problems = super().check(spec, message, media)
        if (code := requests.broadcast_code(message)) not in RELAYED:
            said = (
                f"The Weather Service may have no format for {code}. If {spec.title} is asked, agree a code by phone."
            )
            problems.append(warning("nwem-event", "event", said))
        words = len(weather_radio_text(message).split())
        # With nwr ticked, the medium's own limit has said so already.
        if words > NWEM_WORDS and Medium.NWR not in message.media:
            said = f"{spec.title} backs up EAS, and reads {NWEM_WORDS} words at most. This is {words}. Shorten it."
            problems.append(warning("nwem-words", "text.en.description", said))
        return problems

    @classmethod
    def on_air(cls, spec: ChannelSpec, message: Message) -> tuple[str, str]:
        return requests.broadcast_code(message), message.mark(weather_radio_text(message))

    @classmethod
    def read_aloud(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...], language: str) -> str:
        return cls.on_air(spec, message)[1] if language == "en" else ""

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        code, wording = cls.on_air(spec, message)
        activation = part(Text("EAS ACTIVATION REQUESTED", 14, bold=True), media=(Medium.EAS,))
        parts = [
            *opening(message, "Non-Weather Emergency Message Request"),
            requests.caution_part(message, on_air=True),
            requests.asked_part(spec.title, message.kind),
            *requests.airing_parts(message, media),
            *([activation] if Medium.EAS in media else []),
            Part(slot="addresses"),
            Part(slot="stamp"),
            part(Fields([("Event code", requests.code_name(code))]), media=ON_AIR),
            requests.facts(message),
            # Stations take an EAS message from the forecast office off weather radio, so one text serves both.
            requests.weather_radio_part(message, media=ON_AIR),
            *requests.audio_parts(message, media, partial(cls.read_aloud, spec, message, media)),
        ]
        return [cls.request(spec, message, media, "NWEM request", parts, STEPS, code, wording)]
