"""A request that a partner's dispatch center send the WEA with its own software."""

from channels.relays import requests
from channels.relays.settings import RequestSettings
from channels.relays.sheet import Part, opening
from channels.stand_ins.relay import OfficeStandIn
from workflows.message import Message
from workflows.playbook import ChannelSpec
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Medium

STEPS = (Step(key="wea_sent", label="WEA sent", reaches=Medium.WEA),)


class WeaRequest(requests.Request[RequestSettings, requests.OfficeOptions]):
    Settings = RequestSettings
    Options = requests.OfficeOptions
    stand_in = OfficeStandIn
    media = frozenset({Medium.WEA})

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        parts = [
            *opening(message, "Wireless Emergency Alert Request"),
            requests.caution_part(message, on_air=False),
            requests.asked_part(spec.title, message.kind),
            Part(slot="addresses"),
            Part(slot="stamp"),
            requests.facts(message),
            *requests.ipaws_parts(message, media),
        ]
        return [cls.request(spec, message, media, "WEA request", parts, STEPS)]
