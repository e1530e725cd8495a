"""A courtesy copy for those who get the calls: newsrooms when phones sound, a communications office for EAS."""

from datetime import timedelta
from typing import Literal

from pydantic import Field

from channels.base import OFTEN, Ahead, Channel, ChannelSettings, Job, Reading
from channels.relays.phrases import full_text, paragraphs
from channels.relays.sheet import exercise_notice, kind_line, subject
from channels.stand_ins.relay import NewsroomsStandIn
from channels.transports.mail import EmailAddresses, Mail, Mailer, SmtpSettings
from workflows.message import Message, full_time
from workflows.outcomes import Outcome
from workflows.playbook import ChannelSpec, Playbook
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Frozen, Medium, MessageKind, Mode


class NewsroomsSettings(ChannelSettings):
    smtp: SmtpSettings
    email: EmailAddresses = Field(min_length=1)


class NewsroomsOptions(Frozen):
    about: Literal["wea", "eas"] = "wea"


class Newsrooms(Channel[NewsroomsSettings, NewsroomsOptions]):
    Settings = NewsroomsSettings
    Options = NewsroomsOptions
    stand_in = NewsroomsStandIn
    media = frozenset()
    check_every = OFTEN

    def __init__(self, spec: ChannelSpec, settings: NewsroomsSettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self.mailer = Mailer(settings.smtp, settings, mode, clock)

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        about_eas = cls.options(spec).about == "eas"
        # This copy does not wait for the alert, so it must not say that the alert has gone.
        lines = [exercise_notice(message), kind_line(message), *(_eas_lines if about_eas else _wea_lines)(message)]
        facts = [f"Area: {message.area.description}", f"Issued: {full_time(message.local(message.issued))}"]
        if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
            facts.append(f"In effect until: {message.in_effect_until}")
        if message.more_info:
            facts.append(f"More information: {message.more_info}")
        text = "\n\n".join(filter(None, (*lines, "\n".join(facts))))
        title = f"EAS: {message.plain().headline}" if about_eas else message.plain().wea_90
        return [Rendering(destination=spec.title, title=subject(message, title), text=text)]

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        return self.mailer.repeat_window

    def records_handover(self, rendering: Rendering, transport: str) -> bool:
        return True

    def send(self, job: Job) -> Outcome:
        references = [f"Reference: {job.reference}", *(f"Follows: {earlier.reference}" for earlier in job.earlier)]
        body = "\n".join((job.rendering.text, *references))
        return self.mailer.send(job, Mail(self.settings.email, job.rendering.title, body, hidden=True))

    def probe(self, playbook: Playbook) -> list[Reading]:
        return self.mailer.probe(self.settings.email)

    def check_in(self, playbook: Playbook) -> list[Reading]:
        return self.mailer.check_in(self.settings.email)

    def stay_ready(self, ahead: Ahead) -> None:
        self.mailer.stay_ready(len(ahead.renderings))

    def close(self) -> None:
        self.mailer.close()


def _wea_lines(message: Message) -> list[str]:
    opening = f"{message.source} has approved this text for a Wireless Emergency Alert to phones:"
    if message.kind is MessageKind.CANCEL:
        opening = (
            f"{message.source} has approved stopping the Wireless Emergency Alert. Phones get no new text, so "
            "people who had it may not know. Please tell them:"
        )
    texts = map(message.text, message.languages)
    return [opening, *(words for text in texts for words in paragraphs(text.wea_90, text.wea_360))]


def _eas_lines(message: Message) -> list[str]:
    doing = "stopping its message on" if message.kind is MessageKind.CANCEL else "activating"
    opening = (
        f"{message.source} has approved {doing} the Emergency Alert System (EAS) on TV and radio. Please carry the "
        "message below to the web, social and news media, with the state's and the towns' information officers."
    )
    return [opening, *(message.mark("\n".join(full_text(message, language))) for language in message.languages)]
