"""Make the stored site of commit 072f441 with that commit's own code, which is why the imports are its paths.

    mkdir /tmp/released && git archive 072f441 | tar -x -C /tmp/released
    PYTHONPATH=/tmp/released .venv/bin/python tests/released/make_site.py tests/released/072f441

The site is live, and every channel is a stand-in on loopback. It stops ten minutes before the blackout ends, as if its
process had died. Times are the same on every run; ids and secrets are not.
"""

# The sorter would take modules that have since moved for another package's.
# ruff: noqa: I001

import email
import email.policy
import gzip
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from datetime import date, datetime, timedelta
from pathlib import Path

import httpx
import pyotp
import yaml
from sqlmodel import select

import orchestrator
from channels.stand_ins.faults import Fault
from channels.stand_ins.partners import NEIGHBOUR_COG
from orchestrator import directory
from orchestrator.access import accounts, sessions, tokens
from orchestrator.engine import actions, codes, drafts, follow_ups
from orchestrator.engine.approval import approve
from orchestrator.engine.attempts import attempt
from orchestrator.engine.claims import claim, due_tickets
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.keys import new_secret
from orchestrator.operations.backup import back_up, move
from orchestrator.outlets import DrillOutlets
from orchestrator.readiness.schedule import run_if_due
from orchestrator.review import remarks, weekly_log
from orchestrator.review.exports import export
from orchestrator.runners.simulated import SimulatedClock, run_until
from orchestrator.site import load_playbook, load_site
from orchestrator.store.schema import METADATA
from orchestrator.store.tables import Chain, Delivery, Goal, MessageRow, Page, Transport
from orchestrator.web.app import create_app
from orchestrator.web.server import listen, serving, url_of
from orchestrator.wiring import open_engine
from tests.servers import HOST, Postgres, shared
from workflows.area import Zone
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.vocabulary import MessageKind, Mode

BEGAN = datetime.fromisoformat("2026-12-17T14:00:00-05:00")
STOPPED = datetime.fromisoformat("2026-12-18T06:50:00-05:00")
SCOPES = {
    "officer": "read, draft, submit, operate, retract",
    "approver": "read, approve",
    "communications": "read, press",
    "reviewer": "read, review",
    "admin": "read, admin",
}
CODES = [f"MADE-UP-{number:04d}" for number in range(1, 21)]
ZONES = [
    Zone(name="Apex north", polygons=[[(35.75, -78.87), (35.75, -78.83), (35.72, -78.83), (35.72, -78.87)]]),
    Zone(name="Apex south", polygons=[[(35.72, -78.87), (35.72, -78.83), (35.69, -78.83), (35.69, -78.87)]]),
]
# No webhook: its sealed address would name a port that is gone by the time a test sends to it.
PARTNERS = [
    DirectoryEntry(partner=Partner(name="Campus police", via="email"), address={"address": "desk@campus.example.org"}),
    DirectoryEntry(partner=Partner(name="Next county", via="cog"), address={"address": NEIGHBOUR_COG}),
]
FIRE = {
    "event": "EVI",
    "hazard": "Gas pipeline fire",
    "action": "Leave now",
    "category": "Fire",
    "response": "Evacuate",
    "urgency": "Immediate",
    "severity": "Extreme",
    "certainty": "Observed",
    "duration": "2h",
    "area": {"zones": ["Apex north"]},
    "requested_by": {"name": "Incident Commander", "agency": "Fire Department", "phone": "919-555-0142"},
    "more_info": "https://alerts.example.org",
}
OUTAGE = FIRE | {
    "event": "LAE",
    "hazard": "Water outage",
    "action": "Check for updates",
    "category": "Infra",
    "response": "Monitor",
    "urgency": "Expected",
    "severity": "Severe",
    "certainty": "Likely",
    "duration": "3h",
}


class Maker:
    def __init__(self, folder, stack):
        self.clock = SimulatedClock(BEGAN)
        self.services, other = (
            stack.enter_context(closing(DrillOutlets(load_playbook("wake-county"), self.clock))) for _ in range(2)
        )
        self.file = folder / "tocsin.yaml"
        self.file.write_text(yaml.safe_dump(site_file(self.services, other), sort_keys=False))
        self.engine = stack.enter_context(closing(open_engine(load_site(self.file), self.clock)))
        self.engine.chance = random.Random(0).random
        self.cases = {}
        self.facts = {"stopped_at": STOPPED.isoformat(), "public_key": self.engine.keys.public_key, "cases": self.cases}

    def rows(self, table, **where):
        with self.engine.database.read() as session:
            return list(session.exec(select(table).filter_by(**where)))

    def deliveries(self, name, **where):
        return sorted(self.rows(Delivery, message_id=self.cases[name]["message"], **where), key=lambda d: d.position)

    def run(self, **length):
        run_until(self.engine, self.clock, self.clock() + timedelta(**length))

    def run_to(self, **before_the_stop):
        run_until(self.engine, self.clock, STOPPED - timedelta(**before_the_stop))

    def form(self, name, media, base=FIRE, **changes):
        """Each case has a place of its own, by which a test finds it in what a stand-in received."""
        self.cases[name] = {"place": f"Block {len(self.cases) + 11}"}
        return base | {"location": self.cases[name]["place"], "media": media} | changes

    def submit(self, name, *form, **changes):
        draft = drafts.open_incident(self.engine, Mode.LIVE, self.form(name, *form, **changes), "officer")
        self.cases[name] |= {"incident": draft.incident_id, "message": draft.id}
        return drafts.submit(self.engine, draft.id, "officer")

    def launch(self, name, *form, **changes):
        row = self.submit(name, *form, **changes)
        approve(self.engine, row.id, row.digest, "approver")

    def follow_up(self, name, kind, **changes):
        draft = follow_ups.open_follow_up(self.engine, self.cases[name]["incident"], kind, "officer", changes)
        self.cases[name]["follow_up"] = draft.id
        return drafts.submit(self.engine, draft.id, "officer")

    def confirm_all(self):
        for delivery in self.rows(Delivery, state="awaiting", relay=True):
            actions.confirm(self.engine, delivery.id, "officer", who="Watch officer")


def site_file(services, other):
    """What differs between two sets of stand-ins is written `env:NAME`, so the file serves unchanged with a third."""

    def portable(ours, theirs, path):
        if isinstance(ours, dict):
            return {key: portable(value, theirs[key], [*path, key]) for key, value in ours.items() if key != "practice"}
        if ours == theirs and not path[-1].endswith("password"):
            return ours
        os.environ[name := "__".join(path).upper()] = str(ours)
        return f"env:{name}"

    channels = {
        name: portable(services.settings(name), other.settings(name), ["stand_in", name])
        for name in sorted(services.names)
    }
    (os.environ["PAGER_URL"],) = services.pagers("sdo")
    return {
        "playbook": "wake-county",
        "live": True,
        "secret_key": f"made-up-{new_secret()}",
        "console_url": "https://console.example.org",
        "public_url": "https://alerts.example.org",
        "paging": dict.fromkeys(("sdo", "approvers", "alternates"), "env:PAGER_URL"),
        "channels": channels,
    }


def furnish(site):
    engine, people = site.engine, {}
    for role, scopes in SCOPES.items():
        accounts.add_account(engine, role, password := f"made-up password of the {role}", [role], "set-up")
        people[role] = {
            "password": password,
            "token": tokens.add_token(engine, role, "Scripts", [scopes], "set-up", 90),
        }
    for role in ("officer", "approver"):
        people[role]["two_step"] = pyotp.random_base32()
        accounts.set_totp(engine, role, people[role]["two_step"], role)
    accounts.add_account(engine, "former-officer", password := "made-up password of old", ["officer"], "admin")
    token = tokens.add_token(engine, "former-officer", "Scripts", ["read"], "admin")
    people["former-officer"] = {"password": password, "token": token}
    accounts.set_disabled(engine, "former-officer", True, "admin")
    directory.save_zones(engine, ZONES, "admin")
    directory.save_partners(engine, PARTNERS, "admin")
    entries = [CodeEntry(code=code, label=str(n), valid_to=date(2027, 3, 31)) for n, code in enumerate(CODES, 1)]
    codes.import_codes(engine, entries, "admin")
    run_if_due(engine)
    site.facts |= {"accounts": people, "codes": CODES}


def end_an_incident(site):
    """Returns its bundle."""
    engine = site.engine
    site.launch("ended", "wea, eas, nwr, subscribers, web, social, press, partners", checklist="confirmed")
    site.run(minutes=1)
    site.confirm_all()
    site.run(minutes=20)
    row = site.follow_up("ended", MessageKind.ALL_CLEAR)
    approve(engine, row.id, row.digest, "approver")
    site.run(minutes=1)
    site.confirm_all()
    site.run(hours=4)
    remarks.add_note(engine, row.incident_id, "reviewer", "The state answered within a minute.")
    remarks.add_action(engine, row.incident_id, "reviewer", "Reprint the call list.", "Duty officer", "2027-01-15")
    (chain,) = site.rows(Chain, id=row.incident_id)
    remarks.sign_off(engine, row.incident_id, "reviewer", "Emergency manager", chain.length)
    (week,) = weekly_log.weeks(engine, sunday := weekly_log.sunday_of(engine))
    weekly_log.sign_week(engine, sunday, "reviewer", week.digest)
    return export(engine, row.incident_id, ["bundle"])["bundle"]


def leave_work_unfinished(site):
    engine, cases, fail = site.engine, site.cases, site.services.set_fault
    site.run_to(minutes=30)
    site.launch("held", "wea, web", OUTAGE)
    site.launch("update", "wea, web")
    site.launch("cancel", "wea, web")
    site.run(seconds=1)
    fail("partners", Fault.LOST_REPLY)
    site.launch("unknown", "partners")
    site.run(minutes=1)
    fail("partners", None)

    fail("ipaws", Fault.DOWN)
    site.launch("out_of_tries", "feed")
    site.run_to(minutes=8)
    # IPAWS has a minute and the state five, so the crews are asked two minutes before the stop.
    site.launch("abandoned", "wea")
    site.launch("abandoned_one_task_done", "wea")
    site.run_to(minutes=1)
    actions.confirm(engine, site.deliveries("abandoned_one_task_done", channel="field")[0].id, "officer", who="Crew 1")

    site.launch("awaiting", "eas, press", checklist="confirmed")
    site.run_to(seconds=10)
    (request,) = [i for i in site.services.stage.received("ncem") if i.suffix == ".eml"][-1:]
    text = email.message_from_bytes(request.content, policy=email.policy.default).get_body(("plain",)).get_content()
    cases["awaiting"] |= {"link": re.search(r"/relay/\S+", text)[0], "code": next(c for c in CODES if c in text)}
    site.launch("retrying", "wea")
    site.follow_up("update", MessageKind.UPDATE, action="Leave now and go north", duration="3h")
    site.follow_up("cancel", MessageKind.CANCEL)
    site.run_to(seconds=0)

    fail("ipaws", None)
    for name in ("in_flight_arrived", "in_flight_not_arrived"):
        site.launch(name, "wea")
        ours = [t for t in due_tickets(engine) if (t.incident_id, t.channel) == (cases[name]["incident"], "ipaws")]
        (claimed,) = claim(engine, ours)
        if name == "in_flight_arrived":
            attempt(engine, claimed)
    for page in claim_pages(engine):
        send_page(engine, page)
    # Nothing runs after this, so its page to the approvers is stored and not sent.
    site.submit("submitted", "wea, subscribers, partners")
    draft_through_the_api(site)
    site.facts["accounts"]["officer"]["cookie"] = sessions.begin(engine, "officer", HOST)


def draft_through_the_api(site):
    """From a template and with an idempotency key, which fills the console's own tables."""
    form = site.form("draft", "wea, web", {"area": {"zones": ["Apex south"]}, "requested_by": FIRE["requested_by"]})
    blanks = {"place": form.pop("location"), "substance": "chlorine"}
    body = json.dumps({"mode": "live", "template": "chemical-shelter", "blanks": blanks, "form": form})
    token = site.facts["accounts"]["officer"]["token"]
    headers = {"Content-Type": "application/json", "Idempotency-Key": "dispatch-0001"}
    with listen(HOST, 0) as listener, serving(create_app(site.engine), listener):
        sent = headers | {"Authorization": f"Bearer {token}"}
        reply = httpx.post(f"{url_of(listener)}/api/v1/incidents", content=body, headers=sent, trust_env=False)
    draft = reply.raise_for_status().json()
    request = {"content": body, "headers": headers}
    site.cases["draft"] |= {"incident": draft["incident_id"], "message": draft["id"], "request": request}


def describe(site):
    """Note how the release left each case, and refuse a site that is not what the names say."""
    for name, case in site.cases.items():
        case["deliveries"] = [
            {"id": row.id, "channel": row.channel, "state": row.state, "attempts": row.attempts}
            for row in site.deliveries(name)
        ]
        goals = site.rows(Goal, message_id=case["message"])
        case["media"] = {goal.medium: {"status": goal.status, "rung": goal.channels} for goal in goals}
        case["digest"] = site.rows(MessageRow, id=case.get("follow_up", case["message"]))[0].digest
    for name, channel, states in [
        ("held", "ipaws", ["held"]),
        ("unknown", "partners", ["unknown"] * 2),
        ("awaiting", "ncem", ["awaiting"]),
        ("out_of_tries", "ipaws", ["failed"]),
        ("abandoned", "ipaws", ["failed"]),
        ("abandoned", "field", ["awaiting"] * 3),
        ("abandoned_one_task_done", "field", ["awaiting", "awaiting", "delivered"]),
        ("retrying", "ipaws", ["due"]),
        ("in_flight_arrived", "ipaws", ["sending"]),
        ("in_flight_not_arrived", "ipaws", ["sending"]),
    ]:
        assert sorted(row.state for row in site.deliveries(name, channel=channel)) == states, (name, site.cases[name])
    assert site.deliveries("out_of_tries", channel="ipaws")[0].attempts == 12
    assert site.cases["abandoned_one_task_done"]["media"]["wea"]["status"] == "reached"
    assert sum(row.lease_until is not None for row in site.rows(Transport)) == 2
    assert [page.chain_id for page in site.rows(Page) if page.due_at] == [site.cases["submitted"]["incident"]]
    with site.engine.database.snapshot() as connection:
        assert all(connection.execute(table.select()).first() for table in METADATA.tables.values())
    site.facts["heads"] = {chain.id: f"{chain.length}:{chain.head}" for chain in site.rows(Chain)}
    sent = b"".join(item.summary.encode() for item in site.services.stage.received("ncem"))
    site.facts["used_codes"] = [code for code in CODES if code.encode() in sent]
    site.facts["held_by_ipaws"] = [
        {"to": item.to, "alert": item.content.decode()} for item in site.services.stage.received("ipaws")
    ]


def postgresql_dump(site):
    postgres = shared(Postgres)
    os.environ["TOCSIN_DATABASE_URL"] = url = postgres.empty_database()
    with closing(open_engine(load_site(site.file), site.clock)) as engine:
        move(site.engine.database, engine)
    program = Path(postgres.command[0]).with_name("pg_dump")
    dump = subprocess.run([program, "--inserts", "--no-owner", url], check=True, capture_output=True).stdout
    # Only psql understands these two lines.
    return re.sub(rb"(?m)^\\(un)?restrict \w+$", b"", dump)


def main(out):
    if Path(__file__).resolve().parents[2] in Path(orchestrator.__file__).resolve().parents:
        sys.exit("This is the checkout's code. Put the released commit's folder in PYTHONPATH.")
    if any(name.startswith("TOCSIN_") and name != "TOCSIN_OUTSIDE_DATA" for name in os.environ):
        sys.exit("Unset the TOCSIN_ variables, which would outrank the site file.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = Maker(folder, stack)
        furnish(site)
        bundle = end_an_incident(site)
        leave_work_unfinished(site)
        describe(site)
        back_up(site.engine, folder / "backup")
        files = {"tocsin.backup": gzip.decompress((folder / "backup").read_bytes())}
        files["postgresql.sql.gz"] = postgresql_dump(site)
        site.engine.database.close()
        files["tocsin.db.gz"] = site.engine.database.path.read_bytes()
        files["tocsin.yaml"] = site.file.read_bytes()
        files["facts.json"] = json.dumps(site.facts, indent=1).encode() + b"\n"
        for name, content in files.items():
            assert tempfile.gettempdir().encode() + b"/" not in content, f"{name} names a path of this machine"
        files |= {"tocsin.backup": (folder / "backup").read_bytes(), "records.zip": bundle}
    out.mkdir(exist_ok=True)
    for name, content in files.items():
        (out / name).write_bytes(gzip.compress(content, mtime=0) if name.endswith(".gz") else content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
