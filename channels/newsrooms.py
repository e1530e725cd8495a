"""A courtesy copy of the WEA text for newsrooms, which get the calls when phones sound."""

from datetime import timedelta

from pydantic import Field

from channels.base import Channel, ChannelSettings, Job, NoOptions, Reading
from channels.relays.phrases import paragraphs
from channels.relays.sheet import exercise_notice, kind_line, subject
from channels.stand_ins.relay import NewsroomsStandIn
from channels.transports.mail import EmailAddresses, Mail, Mailer, SmtpSettings
from workflows.message import Message, full_time
from workflows.outcomes import Outcome
from workflows.playbook import ChannelSpec, Playbook
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Medium, MessageKind, Mode


class NewsroomsSettings(ChannelSettings):
    smtp: SmtpSettings
    email: EmailAddresses = Field(min_length=1)


class Newsrooms(Channel[NewsroomsSettings, NoOptions]):
    Settings = NewsroomsSettings
    Options = NoOptions
    stand_in = NewsroomsStandIn
    media = frozenset()

    def __init__(self, spec: ChannelSpec, settings: NewsroomsSettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self.mailer = Mailer(settings.smtp, settings, mode, clock)

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        lines = [exercise_notice(message), kind_line(message)]
        # This copy does not wait for the WEA, so it must not say that the WEA has gone.
        if message.kind is MessageKind.CANCEL:
            lines.append(
                f"{message.source} has approved stopping the Wireless Emergency Alert. Phones get no new text, so "
                "people who had the warning may not know. Please tell them:"
            )
        else:
            lines.append(f"{message.source} has approved this text for a Wireless Emergency Alert to phones:")
        for language in message.languages:
            lines += paragraphs(message.text(language).wea_90, message.text(language).wea_360)
        facts = [f"Area: {message.area.description}", f"Issued: {full_time(message.local(message.issued))}"]
        if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
            facts.append(f"In effect until: {message.in_effect_until}")
        if message.more_info:
            facts.append(f"More information: {message.more_info}")
        text = "\n\n".join(filter(None, (*lines, "\n".join(facts))))
        return [Rendering(destination=spec.title, title=subject(message, message.plain().wea_90), text=text)]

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
