"""Markup typed into any field stays text on every page, PDF, email and feed."""

import email
import email.policy
from collections import deque
from urllib.parse import urldefrag, urljoin

from lxml import etree

from orchestrator.access.roles import Role
from orchestrator.store.tables import MessageRow
from tests.channels import sheets
from tests.orchestrator.web.steps import APEX, post_form, relay_link, row_at, save_zones, start_draft, tree
from workflows.incident import TEXT_FIELDS

MARKUP = "\"'></textarea><u id=x>&amp;"
TYPED = (
    *(
        "blank.place",
        "blank.substance",
        "source",
        "blackout_override",
        "area.description",
    ),
    *(f"{name}.{language}" for name in ("go_to", "route", "roads_closed", "extra") for language in ("en", "es")),
    *("requested_by.name", "requested_by.agency", "requested_by.phone"),
    *(f"text.{language}.{name}" for language in ("en", "es") for name in TEXT_FIELDS),
)


def test_markup_stays_text_everywhere(console):
    desk, staff = console.desk, console.client("staff", *Role)
    save_zones(console, APEX.model_copy(update={"name": MARKUP}))
    partner = MARKUP.replace('"', '""')
    staff.post("/admin/partners", files={"file": ("p.csv", f'Name,Via,Address\n"{partner}",email,a@example.org')})
    staff.post("/admin/codes", files={"file": ("c.csv", f'Line,Code\n"{partner}",ABCDEF')})
    staff.post("/admin/tokens", data={"name": "staff", "label": MARKUP, "scopes": "read"})
    staff.post("/readiness/tests/lab", data={"note": MARKUP})
    staff.post("/admin/shelters", data={"name": MARKUP, "es": MARKUP})
    review = {"language": "en", "reviewed_by": MARKUP, "reviewed_on": "2026-12-01", "version": "0"}
    staff.post("/admin/wording/templates/chemical-shelter/review", data=review)
    changes = dict.fromkeys(TYPED, MARKUP) | {
        "area.zones": [MARKUP],
        "media": ["wea", "nwr", "web", "press", "partners", "field"],
    }
    address, waiting, unread = start_draft(staff, ""), start_draft(staff), start_draft(staff)
    loose = dict.fromkeys(("hazard", "location", "action"), MARKUP)
    post_form(
        staff,
        unread,
        "save",
        changes
        | loose
        | dict.fromkeys(
            ("event", "duration", "sign", "send_at", "area.polygons", "area.other_counties", "lists", "media"), MARKUP
        ),
    )
    for draft, more in ((address, loose | {"event": "SPW", "severity": "Extreme"}), (waiting, {})):
        assert post_form(staff, draft, "submit", changes | more).is_redirect
    row = row_at(console, address)
    staff.post(f"/messages/{row.id}/approve", data={"digest": row.digest, "solo_reason": MARKUP})
    desk.incident = row.incident_id
    desk.run(seconds=2, people=False)
    link = relay_link(desk, "ncem")
    staff.post(link, data={"name": MARKUP, "steps": "authenticated"})
    staff.post(f"/deliveries/{desk.deliveries('field')[0].id}/assign", data={"crew": MARKUP})
    staff.post(f"/incidents/{desk.incident}/notes", data={"text": MARKUP})
    assert {message.status for message in desk.rows(MessageRow)} == {"approved", "submitted", "draft"}

    queue, seen, showing = deque(["/", "/alerts", link]), set(), set()
    while queue:
        if (
            (path := queue.popleft()) in seen
            or path.startswith(("/api", "/drill"))
            or ("/review" in path and "?" in path)
        ):
            continue
        seen.add(path)
        response = staff.get(path, follow_redirects=True)
        kind = response.headers["content-type"]
        assert response.status_code == 200, path
        if "html" in kind:
            document = tree(response)
            assert not document.xpath("//u | //*[@id='x'] | //script[not(@src)] | //*[@style]"), path
            links = (urldefrag(urljoin(path, href)).url for href in document.xpath("//a/@href"))
            queue += (href for href in links if href.startswith("/"))
            text = document.text_content()
        elif "xml" in kind:
            document = etree.fromstring(response.content)
            assert not document.xpath("//*[local-name()='u']"), path
            text = "".join(document.itertext())
        else:
            text = sheets.words_of(response.content) if "pdf" in kind else ""
        if MARKUP in text:
            showing.add(path)
    endings = (
        "/",
        "/alerts",
        "feed.atom",
        "cap.xml",
        "sheet.pdf",
        "/timeline",
        "/retract",
        "/admin/zones",
        "/admin/partners",
        "/admin/codes",
        "/admin/tokens",
        "/admin/audit",
        "/admin/shelters",
        "/admin/wording",
        "/templates/chemical-shelter",
        link,
        unread,
        desk.incident,
        waiting.rpartition("/")[2],
    )
    assert [ending for ending in endings if not any(path.endswith(ending) for path in showing)] == []

    mails = [
        email.message_from_bytes(mail.content, policy=email.policy.default) for mail in desk.received(suffix=".eml")
    ]
    assert len(mails) > 3
    for mail in mails:
        assert mail.get_body(("html",)) is None
        assert MARKUP in mail.get_body(("plain",)).get_content()
