"""Microsoft Graph's `sendMail`. It is HTTPS, so it passes a web proxy, and needs no SMTP sign-in."""

import base64
from urllib.parse import quote

from channels.base import Ended, Job
from channels.transports.http import Http
from channels.transports.json_replies import field
from channels.transports.mail.oauth import Tokens
from workflows.outcomes import NotSent

MOST_RECIPIENTS = 500


def send_mail(http: Http, url: str, sender: str, tokens: Tokens, job: Job, content: bytes) -> None:
    address = f"{url.rstrip('/')}/v1.0/users/{quote(sender, safe='@')}/sendMail"
    for last_try in (False, True):
        headers = {"Authorization": f"Bearer {tokens.current()}", "Content-Type": "text/plain"}
        job.hand_over()
        if not job.leased():
            raise Ended(NotSent("The runner's lease ran out before the message was handed over."))
        # With no job, since the mail may hold the authentication code and must stay off the transcript.
        reply = http.request(None, "POST", address, headers=headers, content=base64.b64encode(content))
        if reply.status_code != 401 or last_try:
            break
        tokens.forget()
    if not reply.is_success:
        fix = ". The application needs the Mail.Send permission for this mailbox." if reply.status_code == 403 else ""
        raise Ended(http.failure(reply, field(reply, "error", "code") + fix))
