import email
import email.policy
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import SecretStr

from channels.base import ChannelSettings, Job
from channels.stand_ins.base import StandIn
from channels.stand_ins.faults import Fault
from channels.stand_ins.microsoft import Tenant
from channels.stand_ins.smtp import MailServer
from channels.transports.mail import Mail, Mailer, SmtpSettings
from tests.servers import wait_for
from tests.support import message
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.problems import Refusal
from workflows.reading.documents import validate
from workflows.rendering import Rendering
from workflows.vocabulary import Medium, Mode

NOTE = Mail(["desk@example.org"], "TEST: Shelter", "Go inside.")


class PostOffice(StandIn):
    def start(self, implicit_tls=False):
        self.server = MailServer(self, implicit_tls=implicit_tls)
        self.message = message()

    def mailer(self, timeout=5, trusted=True, **changes):
        channel = ChannelSettings(timeout=timeout, ca_file=self.stage.ca_file if trusted else None)
        return Mailer(SmtpSettings(**self.server.settings | changes), channel, Mode.DRILL, self.stage.clock)

    def job(self, **fields):
        rendering = Rendering(destination="desk", text="")
        return Job(self.message, rendering, (), self.stage.clock(), "T-1", transport="email", **fields)

    def send(self, mail=NOTE, **changes):
        return self.mailer(**changes).send(self.job(), mail)

    def last(self):
        return email.message_from_bytes(self.stage.received()[-1].content, policy=email.policy.default)


@pytest.fixture
def post(stage, request):
    post = PostOffice(stage, "mail", {})
    post.start(getattr(request, "param", False))
    yield post
    post.close()


both_kinds_of_tls = pytest.mark.parametrize("post", [False, True], ids=["starttls", "tls"], indirect=True)


@both_kinds_of_tls
def test_a_mail_arrives_whole_with_a_message_id_fixed_by_the_job(post):
    body = "Cierre la calefacción.\n.\n.hidden\n" + "x" * 3000
    assert isinstance(post.send(Mail(["desk@example.org"], "Atención", body, b"%PDF-1.4")), Accepted)
    arrived = post.last()
    assert (arrived["Subject"], arrived["Message-ID"]) == ("Atención", "<T-1-email@example.org>")
    assert arrived.get_body().get_content().splitlines() == body.splitlines()
    assert next(arrived.iter_attachments()).get_content() == b"%PDF-1.4"


@both_kinds_of_tls
def test_nothing_goes_to_a_server_whose_certificate_is_not_trusted(post, stage):
    assert "certificate is not trusted" in post.send(trusted=False).detail
    assert "certificate is not trusted" in post.send(host="localhost").detail
    assert not stage.received()


@pytest.mark.parametrize(
    ("fault", "outcomes", "kept"),
    [
        (Fault.DOWN, [NotSent], 0),
        (Fault.FLAKY, [NotSent, NotSent, Accepted], 1),
        (Fault.REFUSE, [Refused], 0),
        (Fault.HANG, [Unknown], 0),
        (Fault.LOST_REPLY, [Unknown], 1),
        (Fault.SILENT, [Accepted], 1),
    ],
)
def test_each_fault_ends_in_its_own_outcome(post, stage, fault, outcomes, kept):
    post.set_fault(fault)
    assert [type(post.send(timeout=1 if fault is Fault.HANG else 5)) for _ in outcomes] == outcomes
    assert len(stage.received()) == kept


def test_a_lost_reply_is_repeated_only_where_the_site_allows_it(post):
    assert post.mailer().repeat_window == timedelta(0)
    assert post.mailer(repeat_after_lost_reply=True).repeat_window > timedelta(0)


@pytest.mark.parametrize("login", [{"password": "wrong"}, {"username": "", "password": None}])
def test_a_wrong_or_missing_sign_in_is_a_refusal(post, login):
    assert isinstance(post.send(**login), Refused)
    assert post.mailer(**login).probe()[0].level == "error"


def test_refused_recipients_are_named_and_the_rest_get_the_mail(post, stage):
    post.server.replies = {"gone@example.org": "550 No such user", "full@example.org": "450 Try later"}
    outcome = post.send(Mail(["gone@example.org", "desk@example.org"], "s", "b"))
    assert "gone@example.org" in outcome.notice
    assert [kept.to for kept in stage.received()] == ["desk@example.org"]
    assert isinstance(post.send(Mail(["gone@example.org"], "s", "b")), Refused)
    assert isinstance(post.send(Mail(["gone@example.org", "full@example.org"], "s", "b")), NotSent)


def test_a_list_too_long_for_one_transaction_reaches_everyone_once(post, stage):
    everyone = [f"desk{number}@example.org" for number in range(130)]
    assert post.send(Mail(everyone, "s", "b", hidden=True)).notice == ""
    assert [address for kept in stage.received() for address in kept.to.split(", ")] == everyone
    assert b"desk" not in stage.received()[0].content


def test_no_subject_can_add_a_header(post):
    pieces = ["\r\n", "\n", "\u2028", "\x85", "Bcc: a@example.org", "=?utf-8?q?=0D=0AX:_y?=", "é", " ", "w" * 999]

    @settings(max_examples=25)
    @given(st.lists(st.sampled_from(pieces), max_size=6).map("".join))
    def check(subject):
        assert isinstance(post.send(Mail(["desk@example.org"], f"S{subject}", "b")), Accepted)
        assert post.last()["Subject"].strip() == " ".join(f"S{subject}".split())
        assert not {"Bcc", "X"} & set(post.last())

    check()


def test_an_address_with_a_line_break_is_refused(post):
    assert isinstance(post.send(Mail(["a@example.org\r\nRCPT TO:<b@example.org>"], "s", "b")), Refused)
    with pytest.raises(Refusal, match="plain email address"):
        validate(SmtpSettings, post.server.settings | {"sender": "a@example.org\nBcc: b@example.org"})


def test_a_runner_whose_lease_ran_out_hands_nothing_over(post, stage):
    assert isinstance(post.mailer().send(post.job(leased=lambda: False), NOTE), NotSent)
    assert not stage.received()


def test_a_drill_is_fenced_before_any_connection(post, stage):
    # Short for 127.0.0.1, so that it would reach the stand-in if the fence let it by.
    assert "drill talks only" in post.send(host="127.1").detail


def test_the_transcript_and_the_log_hold_no_code_link_or_password(post, caplog):
    caplog.set_level(logging.DEBUG)
    job = post.job(code=SecretStr("ZULU-77"), confirm_url="https://example.org/c/token")
    post.mailer().send(job, Mail(["desk@example.org"], "s", "Code ZULU-77 at https://example.org/c/token"))
    record = repr(job.transcript) + caplog.text
    assert "Code [withheld] at [withheld]" in record
    assert not any(secret in record for secret in ("ZULU-77", "c/token", post.server.settings["password"]))


def test_the_probe_offers_the_addresses_and_sends_nothing(post, stage):
    post.server.replies = {"gone@example.org": "550 No such user"}
    lists = (["desk@example.org"], ["desk@example.org", "gone@example.org"], ["gone@example.org"])
    assert [post.mailer().probe(addresses)[0].level for addresses in lists] == ["ok", "warning", "error"]
    assert not stage.received()


@pytest.fixture(params=["by_graph", "by_smtp"])
def tenant(post, request):
    """Microsoft 365 with passwords turned off. `post` then signs in as an application."""
    tenant = Tenant(post, post.server)
    post.server.takes_passwords = False
    assert "5.7.139). Microsoft 365 may have turned passwords off" in post.send().detail
    post.server.settings = getattr(tenant, request.param)
    return tenant


def test_an_application_sends_where_passwords_are_off_and_hides_a_list(post, tenant, stage):
    mailer, job = post.mailer(), post.job(code=SecretStr("ZULU-77"))
    assert mailer.probe()[0].level == "ok"
    everyone = [f"desk{number}@example.org" for number in range(12)]
    assert isinstance(mailer.send(job, Mail(everyone, "s", "ZULU-77", b"%PDF", hidden=True)), Accepted)
    assert [kept.to.split(", ") for kept in stage.received()] == [everyone]
    assert b"desk" not in stage.received()[0].content
    assert len(tenant.graph_tokens | post.server.tokens) == 1
    assert "ZULU" not in repr(job.transcript)
    assert "handed_over" in job.memo


def test_an_applications_wrong_secret_is_a_refusal(post, tenant):
    wrong = post.server.settings["oauth"] | {"client_secret": "wrong"}
    assert post.send(oauth=wrong) == Refused(
        "The sign-in for mail was refused (invalid_client AADSTS7000215). Check the client id and its secret, which "
        "expires."
    )


def test_graph_gets_a_new_token_for_one_that_was_revoked(post, stage):
    tenant = Tenant(post, post.server)
    post.server.settings = tenant.by_graph
    (mailer := post.mailer()).probe()
    tenant.graph_tokens.clear()
    assert isinstance(mailer.send(post.job(), NOTE), Accepted)
    tenant.may_send = False
    assert "Mail.Send" in mailer.send(post.job(), NOTE).detail
    assert len(stage.received()) == 1


def for_a_partner(job):
    return replace(job, rendering=Rendering(destination="Town", partner="Town", text=""))


def test_partners_stay_within_the_mailboxs_connections_and_leave_one_for_the_state(post, stage):
    post.server.most_connections = 3
    partners, state = post.mailer(connections=3), post.mailer(connections=3)
    post.server.set_fault(Fault.HANG)
    with ThreadPoolExecutor(10) as pool:
        waiting = [pool.submit(partners.send, for_a_partner(post.job()), NOTE) for _ in range(10)]
        wait_for(lambda: post.server.hung == 2, "two partners' mails to hang")
        post.server.breaker.set(None)
        urgent = state.send(replace(post.job(), media=(Medium.EAS,)), Mail(["state@example.org"], "s", "b"))
        assert (type(urgent), [kept.to for kept in stage.received()]) == (Accepted, ["state@example.org"])
        post.server.set_fault(Fault.DOWN)
    assert not any(isinstance(outcome.result(), Accepted) for outcome in waiting)


def test_partners_leave_a_third_of_the_minutes_mail_for_the_state(post, clock):
    mailer = post.mailer(per_minute=3)
    outcomes = [mailer.send(for_a_partner(post.job()), NOTE) for _ in range(3)]
    assert [type(outcome) for outcome in outcomes] == [Accepted, Accepted, NotSent]
    assert isinstance(mailer.send(replace(post.job(), media=(Medium.WEA,)), NOTE), Accepted)
    clock.advance(seconds=outcomes[2].retry_after.total_seconds())
    assert isinstance(mailer.send(for_a_partner(post.job()), NOTE), Accepted)


def test_a_full_server_is_named_and_a_slow_greeting_is_waited_for(post, monkeypatch):
    monkeypatch.setattr("channels.transports.mail.smtp.CONNECT_TIMEOUT", 0.05)
    post.server.greets_after = 0.2
    assert isinstance(post.send(), Accepted)
    post.server.most_connections = 0
    assert post.send() == NotSent("No connection: the mail server turned it away (SMTP 421 4.7.0).")


@pytest.mark.parametrize("hung_up", [False, True])
def test_a_session_kept_ready_is_used_and_a_stale_one_is_replaced_with_no_doubt(post, stage, monkeypatch, hung_up):
    # As when the goodbye is still on its way.
    monkeypatch.setattr("channels.transports.mail.smtp.Session.is_stale", False)
    mailer = post.mailer()
    for _ in range(2):
        mailer.stay_ready(1)
    assert (post.server.sign_ins, stage.received()) == (1, [])
    for fault in (Fault.DOWN, None) if hung_up else ():
        post.set_fault(fault)
    assert isinstance(mailer.send(post.job(), NOTE), Accepted)
    assert (post.server.sign_ins, len(stage.received())) == (1 + hung_up, 1)
