"""What the stories of the form share: a warning in force, its approval, and the words that then went out."""

import email
import email.policy
import json

from lxml import etree
from playwright.sync_api import expect

from orchestrator.engine import drafts
from orchestrator.engine.change import message_of
from orchestrator.store.tables import MessageRow, Status
from workflows.vocabulary import Mode

CHLORINE = {
    "template": "chemical-shelter",
    "blanks": {"place": "200 N Salem St", "substance": "chlorine"},
    "area": {"circles": ["35.7327,-78.8503 1 mile"]},
}


def in_force(site, form):
    row = drafts.open_incident(site.engine, Mode.DRILL, form, "officer")
    drafts.submit(site.engine, row.id, "officer")
    return approved(site)


def approved(site):
    """Approve what is waiting, let it go with the other offices answering, and give its message."""
    (row,) = site.desk.rows(MessageRow, status=Status.SUBMITTED)
    site.desk.incident = row.incident_id
    site.desk.approve(row)
    site.desk.run(minutes=3)
    return message_of(row)


def begin(officer, template):
    officer.click("Start a warning")
    officer.click(template)
    officer.page.wait_for_selector("[data-ready]")


def change(officer, site):
    """From the home page."""
    officer.click(officer.page.locator(f"main a[href='/incidents/{site.desk.incident}']").first)
    officer.click("Change this warning")


def submit(officer):
    officer.click("Submit for approval")
    officer.page.wait_for_url("**/messages/*")


def ready(officer, consequence):
    expect(officer.page.locator("#consequence")).to_contain_text(consequence)
    expect(officer.page.locator("#readiness")).to_have_text("Ready")


def words_sent(site, skip=0):
    """By channel, each thing that its stand-in took. `skip` leaves out those that came first."""
    sent = {}
    for item in site.desk.received()[skip:]:
        if item.channel != "pager" and item.suffix != ".pdf":
            sent.setdefault(item.channel, []).append(" ".join(_words(item).split()))
    return sent


def _words(item):
    if item.suffix == ".eml":
        return email.message_from_bytes(item.content, policy=email.policy.default).get_body(("plain",)).get_content()
    if item.suffix == ".xml":
        return " ".join(etree.fromstring(item.content).itertext())
    return json.dumps(json.loads(item.content), ensure_ascii=False) if item.suffix == ".json" else item.summary
