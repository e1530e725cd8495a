"""A partner that is removed or moved while a message waits for approval."""

import pytest

from orchestrator.engine import directory
from orchestrator.store.tables import Event
from tests.orchestrator.access.people import MILD
from tests.orchestrator.web.steps import rule_of, words
from workflows.directory import DirectoryEntry
from workflows.vocabulary import Mode


def partners(desk, *names, host="example.org"):
    entries = [{"partner": {"name": name, "via": "email"}, "address": {"address": f"{name}@{host}"}} for name in names]
    directory.save_partners(desk.engine, list(map(DirectoryEntry.model_validate, entries)), "root")


def mailed(desk):
    desk.run(seconds=5, people=False)
    return [mail.to for mail in desk.received("partners")]


@pytest.mark.parametrize("count", [1, 2, 18])
def test_a_partner_removed_before_approval_is_told_nothing_and_one_that_had_the_warning_is_told_again(make_desk, count):
    desk = make_desk(live_channels=["partners"])
    partners(desk, *(f"p{number}" for number in range(count)))
    row = desk.submit(mode=Mode.LIVE, media=["partners", "web"])
    directory.remove_partner(desk.engine, "p0", "root")
    desk.approve(row)
    others = [f"p{number}@example.org" for number in range(1, count)]
    assert sorted(mailed(desk)) == sorted(others)
    assert desk.reach()["partners"] == ("full" if others else "none")
    if count == 2:
        update = desk.submit_follow_up("update", duration="6h")
        directory.remove_partner(desk.engine, "p1", "root")
        desk.approve(update)
        assert mailed(desk) == others * 2


def test_a_partner_s_new_address_needs_a_new_submission_unless_lives_are_at_risk(site):
    partners(site.desk, "campus")
    mild, grave = (site.submit(site.olive, site.draft(site.olive, media=["partners"], **how)) for how in (MILD, {}))
    partners(site.desk, "campus")
    assert not site.desk.rows(Event, kind="partner-changed")
    partners(site.desk, "campus", host="new.example.org")
    assert (rule_of(site.approve(site.ada, mild)), mailed(site.desk)) == ((409, "stale"), [])
    assert "root changed the address of campus" in words(site.ada.get(f"/messages/{grave['id']}"), "meanwhile")
    site.approve(site.ada, grave)
    assert (mailed(site.desk), "partner-changed" in site.findings()) == (["campus@new.example.org"], True)
    assert site.approve(site.ada, site.submit(site.olive, mild["id"])).is_success
