"""Using the console as a browser with no script does, and other steps that several tests take."""

import email
import email.policy
import re

from lxml import html

from orchestrator.engine import directory
from orchestrator.store.tables import MessageRow
from tests.support import form
from workflows.geography.area import Zone

APEX = Zone(name="Apex downtown", polygons=[[(35.75, -78.87), (35.75, -78.83), (35.72, -78.83), (35.72, -78.87)]])
APEX_SOUTH = Zone(name="Apex south", polygons=[[(35.72, -78.87), (35.72, -78.83), (35.69, -78.83), (35.69, -78.87)]])
FILLED = {"blank.place": "downtown Apex", "blank.substance": "chlorine", "area.zones": ["Apex downtown"]}


def under_way(console, *name, **changes):
    """Launch, and let the first sends finish. Returns the board's address."""
    console.desk.launch(*name, **changes)
    console.desk.run(seconds=2, people=False)
    return f"/incidents/{console.desk.incident}"


def press(client, response, form_id, **typed):
    """Post one of a page's small forms. `form_id` may be that of the element around it."""
    (form,) = tree(response).xpath("//*[@id=$id]/descendant-or-self::form", id=form_id)
    fields = {}
    for name, value in form.form_values():
        fields.setdefault(name, []).append(value)
    return client.post(form.action, data=fields | typed)


def has(response, element_id):
    return bool(tree(response).xpath("//*[@id=$id]", id=element_id))


def save_zones(console, *zones):
    directory.save_zones(console.engine, zones or [APEX, APEX_SOUTH], "test")


def tree(response):
    return html.fromstring(response.text)


def words(response, element_id="main"):
    return " ".join(tree(response).get_element_by_id(element_id).text_content().split())


def start_draft(client, template="chemical-shelter", mode="drill"):
    return client.post(f"/new?mode={mode}", data={"template": template}).headers["location"]


def fields_on(response):
    """What a browser would post from the form as it stands."""
    fields = {}
    for name, value in tree(response).get_element_by_id("draft").form_values():
        fields.setdefault(name, []).append(value.removeprefix("\n"))
    return fields


def post_form(client, address, do="save", changes=None, files=None):
    return client.post(address, data=fields_on(client.get(address)) | {"do": do} | (changes or {}), files=files)


def row_at(console, address):
    return console.desk.rows(MessageRow, id=re.search(r"/(\w+)(#.*)?$", address)[1])[0]


def submit_by_api(api, mode="drill", **changes):
    opened = api.post("/incidents", json={"mode": mode, "form": form(**changes)}).json()
    return opened | api.post(f"/messages/{opened['id']}/submit").json()


def relay_link(desk, channel):
    """From the email that the other office received."""
    mail = email.message_from_bytes(desk.received(channel, ".eml")[-1].content, policy=email.policy.default)
    return re.search(r"/relay/\S+", mail.get_body(("plain",)).get_content())[0]


def rule_of(response):
    return response.status_code, response.json()["problems"][0]["rule"]
