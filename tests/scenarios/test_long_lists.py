"""Phones never wait behind a long list, whether it is being told or being imported."""

from collections import Counter
from datetime import timedelta

from sqlalchemy import event

from orchestrator.engine import code_list, directory
from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.core import NoRunner
from orchestrator.engine.orders import BATCH
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.engine.timers import run_timers
from orchestrator.store.tables import Delivery
from tests.scenarios.receipts import types
from workflows.directory import CodeEntry, DirectoryEntry, Partner
from workflows.vocabulary import Mode

PARTNERS = 500


def entries(desk, count):
    address = desk.stand_in("partners").webhook_address()
    return [DirectoryEntry(partner=Partner(name=f"Partner {n}", via="webhook"), address=address) for n in range(count)]


def partner_rows(desk):
    return Counter((row.message_id, row.state, row.stopped) for row in desk.rows(Delivery, channel="partners"))


class PhonesFirst(NoRunner):
    """Has room for IPAWS, so its claim is made in the approval's own transaction, as a real runner's is."""

    def __init__(self, desk):
        self.desk, self.rows_then = desk, []

    def room(self, ticket):
        return int(ticket.channel == "ipaws")

    def start(self, claims):
        for claimed in claims:
            self.rows_then.append(partner_rows(self.desk))
            conclude(self.desk.engine, claimed, attempt(self.desk.engine, claimed))


def crowded_desk(make_desk):
    desk = make_desk("us-generic", live_channels=["ipaws", "partners"])
    directory.save_partners(desk.engine, entries(desk, PARTNERS), "admin")
    desk.engine.runner = runner = PhonesFirst(desk)
    desk.launch(mode=Mode.LIVE, media="wea, partners")
    return desk, runner


def test_the_wea_leaves_before_any_partner_is_written_and_every_partner_still_gets_the_alert(make_desk):
    desk, runner = crowded_desk(make_desk)
    assert (types(desk), runner.rows_then) == (["Alert"], [{}])
    desk.engine.runner = NoRunner()
    desk.run(seconds=5)
    assert sorted(item.to for item in desk.received("partners")) == sorted(f"Partner {n}" for n in range(PARTNERS))
    assert desk.reach() == {"wea": "full", "partners": "full"}


def test_the_retraction_leaves_before_any_partner_is_stopped_and_goes_to_just_those_who_had_the_alert(make_desk):
    desk, runner = crowded_desk(make_desk)
    desk.clock.now += timedelta(seconds=1)
    for _ in range(0, PARTNERS, BATCH):
        run_timers(desk.engine)
    # From both ends of the list, which is written in batches.
    tickets = due_tickets(desk.engine, PARTNERS + 1)
    assert len(tickets) == PARTNERS
    for claimed in claim(desk.engine, tickets[:5] + tickets[-5:]):
        conclude(desk.engine, claimed, attempt(desk.engine, claimed))
    warned, before = [item.to for item in desk.received("partners")], partner_rows(desk)
    desk.retract()
    assert (types(desk), runner.rows_then[1:]) == (["Alert", "Update"], [before])
    desk.engine.runner = NoRunner()
    desk.run(seconds=5)
    later = desk.received("partners")[len(warned) :]
    assert (len(warned), sorted(item.to for item in later)) == (10, sorted(warned))
    assert all("FALSE ALARM" in item.summary for item in later)
    assert desk.reach() == {"wea": "full", "partners": "full"}


def test_an_imported_list_is_sealed_before_the_database_is_locked(make_desk, monkeypatch):
    desk = make_desk("us-generic", live_channels=["partners"])
    keys, pool, steps = desk.engine.keys, desk.engine.database.pool, []
    encrypt = keys.encrypt
    monkeypatch.setattr(keys, "encrypt", lambda text: steps.append("seal") or encrypt(text))
    event.listen(pool, "begin", lambda begun: "writes" in begun.get_execution_options() and steps.append("lock"))
    directory.save_partners(desk.engine, entries(desk, 3), "admin")
    code_list.import_codes(desk.engine, [CodeEntry(code=f"MADE-UP-{n}") for n in range(3)], "admin")
    assert steps == ["seal", "seal", "seal", "lock"] * 2
    desk.launch(mode=Mode.LIVE, media="partners")
    desk.run(seconds=1)
    assert (len(desk.received("partners")), code_list.supply(desk.engine).usable) == (3, 3)
