"""A channel's way to send from a mailbox. Threads can share one."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Literal, TypeVar

from channels.base import ChannelSettings, Ended, Exchange, Job, Reading
from channels.transports.deadline import Deadline
from channels.transports.http import Http
from channels.transports.mail import graph
from channels.transports.mail.compose import Mail, blanked, compose
from channels.transports.mail.mailbox import Place, Rank, mailbox_at
from channels.transports.mail.oauth import Tokens
from channels.transports.mail.settings import SmtpSettings, email_address
from channels.transports.mail.smtp import TOO_MANY_RECIPIENTS, Session
from channels.transports.network import fence, reconnecting, trust
from workflows.outcomes import Accepted, NotSent, Outcome, Refused
from workflows.vocabulary import Clock, Mode

REPEAT_WINDOW = timedelta(minutes=10)
REFUSAL_STANDS = timedelta(minutes=5)

T = TypeVar("T")


class Mailer:
    def __init__(self, smtp: SmtpSettings, settings: ChannelSettings, mode: Mode, clock: Clock) -> None:
        self._smtp = smtp
        self._timeout = settings.timeout
        self._tls = trust(self._smtp.ca_file or settings.ca_file)
        self._mode = mode
        self._clock = clock
        self._server = smtp.graph.url if smtp.graph else smtp.host
        self._mailbox = mailbox_at((self._server, smtp.port, smtp.mailbox.lower()))
        self._sign_in = (mode, smtp.security, smtp.password, smtp.oauth, self._tls)
        self._http: Http | None = None
        self._tokens: Tokens | None = None
        self._refused: tuple[Outcome, datetime] | None = None
        if smtp.oauth:
            self._http = Http(settings, mode, clock, self._tls)
            scope = smtp.oauth.scope or f"{self._server.rstrip('/')}/.default"
            self._tokens = Tokens(smtp.oauth, scope, self._http, clock)

    @property
    def repeat_window(self) -> timedelta:
        return REPEAT_WINDOW if self._smtp.repeat_after_lost_reply else timedelta(0)

    def send(self, job: Job, mail: Mail) -> Outcome:
        """Send once. Recipients that were refused while others were taken are named in the outcome's notice."""
        try:
            recipients = list(dict.fromkeys(email_address(address) for address in mail.to))
        except ValueError as wrong:
            return Refused(f"A recipient's address cannot be used. {wrong}")
        if not recipients:
            return Refused("There is nobody to send it to. Give the channel an email address.")
        message_id = f"<{re.sub(r'[^A-Za-z0-9-]', '-', job.key)}@{self._smtp.sender.rpartition('@')[2]}>"
        content = partial(compose, mail, smtp=self._smtp, message_id=message_id, sent=job.message.local(job.stamped))
        try:
            outcome: Outcome = _accepted(recipients, self._deliver(job, recipients, content), message_id)
        except Ended as ended:
            outcome = ended.outcome
        attached = f"\n\n(attached: {mail.pdf_name}, {len(mail.pdf)} bytes)" if mail.pdf else ""
        way = "Graph" if self._smtp.graph else "SMTP"
        request = f"{way} {self._server}\nMessage-ID: {message_id}\nSubject: {mail.subject}\n\n{mail.body}{attached}"
        job.transcript.append(Exchange(blanked(request, job), outcome.detail))
        return outcome

    def probe(self, recipients: Sequence[str] = ()) -> list[Reading]:
        """Connect, sign in and offer the addresses, but send no message."""
        try:
            refused = self._not_taken(recipients)
        except Ended as ended:
            return [Reading("email", "error", ended.outcome.detail)]
        if self._smtp.graph:
            return [Reading("email", "ok", "Signed in to Microsoft Graph. Only a test mail shows that it may send.")]
        if refused:
            level: Literal["error", "warning"] = "error" if len(refused) == len(recipients) else "warning"
            return [Reading("email", level, _takes_none_for(refused))]
        return [Reading("email", "ok", "The mail server would take a message over verified TLS. None was sent.")]

    def check_in(self, recipients: Sequence[str]) -> list[Reading]:
        """As `probe`, for repeated use. Raises `Ended` where none of them would get a mail, and warns of some."""
        with self._sparing_the_account():
            refused = self._not_taken(recipients)
        if refused and len(refused) == len(recipients):
            raise Ended(Refused(_takes_none_for(refused)))
        return [Reading("email", "warning", _takes_none_for(refused))] if refused else []

    def stay_ready(self, mails: int) -> None:
        """Keep sessions open and signed in for so many mails. Raises `Ended` where that fails."""
        if not mails:
            self._refused = None
        with self._sparing_the_account():
            (self._ready_graph if self._smtp.graph else self._ready_smtp)(mails)

    def close(self) -> None:
        self._mailbox.want(self, 0, self._smtp.connections)
        if self._http:
            self._http.close()

    @contextmanager
    def _sparing_the_account(self) -> Iterator[None]:
        """A wrong password that kept coming would lock the mailbox. A send still tries it."""
        if (last := self._refused) and self._clock() < last[1]:
            raise Ended(last[0])
        try:
            yield
        except Ended as ended:
            if isinstance(ended.outcome, Refused):
                self._refused = ended.outcome, self._clock() + REFUSAL_STANDS
            raise

    def _not_taken(self, recipients: Sequence[str]) -> list[str]:
        if self._smtp.graph and self._http and self._tokens:
            self._tokens.current()
            # A token that is still good shows nothing of Graph itself. Any answer but a fault does.
            self._http.before_sending(None, "GET", f"{self._server.rstrip('/')}/v1.0/")
            return []

        def offer(session: Session) -> list[str]:
            session.test()
            replies = zip(recipients, session.offer(self._smtp.sender, recipients), strict=True)
            session.reset()
            return [address for address, (code, _) in replies if code >= 400 and code != TOO_MANY_RECIPIENTS]

        return self._talk(Rank.BULK, offer)

    def _ready_smtp(self, mails: int) -> None:
        self._mailbox.drop_stale()
        for _ in range(self._mailbox.want(self, mails, self._smtp.connections)):
            with ExitStack() as held:
                try:
                    # No idle session has this sign-in, so each turn opens one more.
                    place = held.enter_context(self._mailbox.place(Rank.BULK, self._smtp.connections, None, 0))
                except Ended:
                    return
                self._over(place, lambda _: None)

    def _ready_graph(self, mails: int) -> None:
        assert self._http
        assert self._tokens
        self._http.stay_ready([self._server] * min(mails, self._smtp.connections))
        if mails:
            self._tokens.current()

    def _deliver(self, job: Job, recipients: list[str], content: Callable[[list[str]], bytes]) -> list[str]:
        """Returns for whom the server took it."""
        rank = Rank.of(job)
        if self._smtp.per_minute:
            self._mailbox.count(rank, self._smtp.per_minute, self._clock())
        if not (self._smtp.graph and self._http and self._tokens):
            return self._talk(rank, partial(self._transactions, job, recipients, content(recipients)))
        taken: list[str] = []
        with self._mailbox.place(rank, self._smtp.connections, None, self._timeout):
            for start in range(0, len(recipients), graph.MOST_RECIPIENTS):
                batch = recipients[start : start + graph.MOST_RECIPIENTS]
                try:
                    graph.send_mail(self._http, self._server, self._smtp.sender, self._tokens, job, content(batch))
                except Ended:
                    if not taken:
                        raise
                    break
                taken += batch
        return taken

    def _transactions(self, job: Job, waiting: list[str], content: bytes, session: Session) -> list[str]:
        taken: list[str] = []
        while waiting:
            try:
                codes = session.send(job, self._smtp.sender, waiting, content)
            except (Ended, OSError):
                if not taken:
                    raise
                session.close()
                break
            taken += [address for address, code in codes.items() if code // 100 == 2]
            waiting = [address for address, code in codes.items() if code == TOO_MANY_RECIPIENTS]
        return taken

    def _talk(self, rank: Rank, talk: Callable[[Session], T]) -> T:
        self._mailbox.drop_stale()
        with self._mailbox.place(rank, self._smtp.connections, self._sign_in, self._timeout) as place:
            if idle := place.session:
                try:
                    return self._over(place, talk)
                except Ended:
                    # One that went stale never answered, so it was given nothing.
                    if idle.answered:
                        raise
            return self._over(place, talk)

    def _over(self, place: Place, talk: Callable[[Session], T]) -> T:
        """The whole conversation is one request, and ends within the timeout."""
        fence(self._mode, self._smtp.host)
        session, place.session = place.session, None
        with Deadline(self._timeout), ExitStack() as on_failure, suppress(OSError):
            if session:
                on_failure.callback(session.close)
                session.take_up()
            else:
                session = reconnecting(partial(Session, self._smtp, self._tls, self._timeout, self._sign_in))
                on_failure.callback(session.close)
                session.log_in(self._smtp, self._tokens)
            said = talk(session)
            on_failure.pop_all()
            place.session = session
            return said
        raise Ended(NotSent("The mail server stopped answering before it had the message."))


def _takes_none_for(addresses: Sequence[str]) -> str:
    return f"The mail server does not take mail for {', '.join(addresses)}."


def _accepted(everyone: list[str], taken: list[str], message_id: str) -> Accepted:
    missed = sorted(set(everyone) - set(taken))
    return Accepted(
        f"The mail server took it for {len(taken)} of {len(everyone)} addresses.",
        {"message_id": message_id, "recipients": len(taken), "missed": missed},
        notice=f"The mail server did not take it for {', '.join(missed)}. Tell them another way." if missed else "",
    )
