"""The `ipaws` kind of channel."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from channels.base import OFTEN, Ahead, Channel, Job, NoOptions, Reading
from channels.formats.cap import build
from channels.formats.whole_texts import language_name
from channels.ipaws.client import IpawsClient
from channels.ipaws.probe import ping, probe
from channels.ipaws.sending import CANCEL_TELLS_NOBODY, REPEAT_WINDOW, feed_goes_along, find_in_feeds, send_to_public
from channels.ipaws.settings import IpawsSettings
from channels.ipaws.versions import sent_time, versions
from channels.stand_ins.ipaws import IpawsStandIn
from workflows.geography.area import Area
from workflows.message import WEA_LIMITS, Message, full_time
from workflows.outcomes import Outcome
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem, error, warning
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Medium, MessageKind, Mode, in_order, labels
from workflows.wording import limits

PLACEHOLDER_SENDER = "sender@example.org"
PLACEHOLDER_COG = "000000"
POLYGON_POINTS = 200
_TEXT_LABELS = {
    "wea_90": "Phones, short",
    "wea_360": "Phones, long",
    "headline": "Headline",
    "description": "Description",
    "instruction": "Instruction",
}


class Ipaws(Channel[IpawsSettings, NoOptions]):
    Settings = IpawsSettings
    Options = NoOptions
    stand_in = IpawsStandIn
    media = frozenset(build.IPAWS_NAMES)
    can_look_up = True
    check_every = OFTEN

    def __init__(self, spec: ChannelSpec, settings: IpawsSettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self.client = IpawsClient(settings, mode, clock)

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        problems = [error("ipaws-area", "area", said) for said in _shape_faults(message.as_for(media).area, media)]
        if not build.ipaws_takes_link(message.more_info):
            said = "IPAWS refuses a link that has a `?` or is very long, so the alert's link field is left empty."
            problems.append(warning("ipaws-link", "more_info", f"{said} Give a plain address."))
        for language in message.languages:
            if language not in build.languages_for(message, media):
                said = f"An IPAWS alert for phones or weather radio holds English and Spanish only, not `{language}`."
                problems.append(warning("ipaws-language", f"text.{language}", f"{said} Check web to publish it."))
        if curly := _field_with_curly_quotes(message):
            said = "IPAWS may refuse curly quotes and apostrophes, so its copy has straight ones. No word changes."
            problems.append(warning("ipaws-quotes", curly, said))
        return problems

    @classmethod
    def together(cls, message: Message, media: tuple[Medium, ...]) -> list[tuple[Medium, ...]]:
        apart = [Medium.FEED] if build.feed_goes_apart(message, media) else []
        apart += [Medium.NWR] if Medium.NWR in media and message.radio_area else []
        return list(filter(None, [tuple(one for one in media if one not in apart), *((one,) for one in apart)]))

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        lines = _coded_fields(message.as_for(media), media)
        shown = _TEXT_LABELS
        if message.kind is MessageKind.CANCEL:
            # IPAWS wants phone texts in a Cancel too, but nobody sees them.
            shown = {name: label for name, label in shown.items() if name not in WEA_LIMITS}
            lines += ["", f"{CANCEL_TELLS_NOBODY} To tell people, send an all-clear."]
        for language in build.languages_for(message, media):
            text = build.texts_for(message, language, media)
            lines += ["", language_name(language)]
            lines += [f"{label}: {getattr(text, name)}" for name, label in shown.items() if getattr(text, name)]
            clips = [clip for clip in message.audio if clip.language == language and Medium.EAS in media]
            lines += [f"Audio: {clip.uri} ({clip.seconds:.0f} s)" for clip in clips]
        data = {"media": [medium.value for medium in in_order(media)], "feed_along": _takes_feed_along(message, media)}
        return [Rendering(destination="IPAWS-OPEN", title=message.text().headline, text="\n".join(lines), data=data)]

    @classmethod
    def read_aloud(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...], language: str) -> str:
        own = message.plain(language)
        # Weather radio has a voice of its own, and a block with no words of its own has English ones.
        if Medium.EAS not in media or not (own.description or own.wea_360 or own.wea_90 or own.headline):
            return ""
        return message.mark(build.station_text(message, language, media))

    @classmethod
    def show(cls, spec: ChannelSpec, job: Job) -> str:
        job = _with_its_shape(job)
        block = not feed_goes_along(job)
        routing = build.Routing.through_ipaws(job.media, PLACEHOLDER_COG, _approved(job), block_public=block)
        references = next((version.references for version in versions(job, PLACEHOLDER_SENDER)), ())
        alert = build.build_alert(job.message, PLACEHOLDER_SENDER, job.reference, sent_time(job), routing, references)
        return build.document(alert).decode()

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        return REPEAT_WINDOW

    def looks_up(self, rendering: Rendering, transport: str) -> bool:
        return self.settings.feed_url is not None

    def send(self, job: Job) -> Outcome:
        return send_to_public(self.client, _with_its_shape(job), _approved(job))

    def look_up(self, job: Job) -> Outcome:
        return find_in_feeds(self.client, job)

    def probe(self, playbook: Playbook) -> list[Reading]:
        return probe(self.client, playbook, self.spec.name)

    def check_in(self, playbook: Playbook) -> list[Reading]:
        # Not the whole probe, since FEMA allows few reads of the feed.
        return [ping(self.client)]

    def stay_ready(self, ahead: Ahead) -> None:
        self.client.http.stay_ready([self.settings.url] * len(ahead.renderings))

    def close(self) -> None:
        self.client.close()


def _approved(job: Job) -> tuple[Medium, ...]:
    return in_order(job.rendering.data.get("media", job.media))


def _with_its_shape(job: Job) -> Job:
    return replace(job, message=job.message.as_for(_approved(job)))


def _takes_feed_along(message: Message, media: tuple[Medium, ...]) -> bool:
    """A WEA is public anyway. But a feed that is ticked has its own delivery, and would get the alert twice."""
    return Medium.WEA in media and Medium.FEED not in message.media


def _field_with_curly_quotes(message: Message) -> str | None:
    fields = {name: getattr(message, name) for name in ("source", "hazard", "location", "action")}
    fields |= {f"text.{tag}.{name}": words for tag, text in message.texts.items() for name, words in text}
    return next((field for field, words in fields.items() if build.straight(words) != words), None)


def _shape_faults(area: Area, media: tuple[Medium, ...]) -> Iterator[str]:
    longest = max(map(len, area.polygons), default=0) + 1
    if any(len(set(ring)) < len(ring) for ring in area.polygons):
        yield "IPAWS refuses a polygon that passes through a corner twice. List each corner once."
    if Medium.NWR in media and (area.circles or longest > limits.NWEM_POINTS):
        yield f"Weather radio takes no circle, and no polygon of over {limits.NWEM_POINTS} points. Draw a simpler one."
    elif Medium.WEA in media and (
        area.point_count > limits.WEA_POINTS or len(area.polygons) + len(area.circles) > limits.WEA_SHAPES
    ):
        yield f"A WEA takes {limits.WEA_SHAPES} shapes and {limits.WEA_POINTS} points at most. Draw a simpler area."
    elif longest > POLYGON_POINTS:
        yield f"IPAWS takes no polygon of over {POLYGON_POINTS} points. Draw a simpler one."


def _coded_fields(message: Message, media: tuple[Medium, ...]) -> list[str]:
    area = message.area
    shapes = [f"a polygon of {len(ring)} corners" for ring in area.polygons]
    shapes += [f"a circle of radius {circle.radius_km:g} km" for circle in area.circles]
    kind = build.message_type(message.kind, has_references=True)
    along = [Medium.FEED] if _takes_feed_along(message, media) else []
    fields = {
        "To": labels(media),
        "Also, unless this site blocks it": labels(along),
        "Blocked": labels(medium for medium in build.IPAWS_NAMES if medium not in (*media, *along)),
        "Type": kind if message.kind is MessageKind.ALERT else f"{kind}, of this incident's earlier alerts",
        "Status": "Exercise" if message.mode is Mode.DRILL else "Actual",
        "From": message.source,
        "Event": f"{message.event_name} ({message.same_code})",
        "WEA class": message.wea_handling if Medium.WEA in media else "",
        "Category": ", ".join(message.categories),
        "Response": ", ".join(build.responses_for(message, media)),
        "Urgency, severity, certainty": ", ".join(build.levels_for(message, media)),
        "Expires": full_time(message.local(message.expires)),
        "Area": f"{area.description} ({', '.join(shapes) or 'no shape: the whole of each county'})",
        "Counties": ", ".join(f"{place.full_name} ({place.same})" for place in area.counties),
        "Link": message.more_info if build.ipaws_takes_link(message.more_info) else "",
    }
    return [f"{label}: {value}" for label, value in fields.items() if value]
