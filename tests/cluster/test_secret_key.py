"""A site that is started under another secret key."""

from pydantic import SecretStr

from orchestrator import readiness, wiring
from orchestrator.engine import code_list
from orchestrator.engine.transaction import audit
from orchestrator.readiness.schedule import run_if_due
from orchestrator.readiness.secret_key import check_at_start, is_wrong
from orchestrator.review.integrity.verify import verify_database
from tests.desk import SECRET
from workflows.directory import CodeEntry
from workflows.vocabulary import Mode

RIGHT, WRONG = SecretStr(SECRET), SecretStr("another secret key, also only for tests")


def start(desk, key):
    desk.restart(secret_key=key)
    wiring._check_key(desk.engine)
    desk.run(seconds=1)


def site_readings(desk):
    run_if_due(desk.engine)
    return {
        row.name: (row.level, row.detail) for row in readiness.latest_readings(desk.engine) if row.subject == "site"
    }


def test_it_still_sends_but_says_so_at_every_start_until_the_right_key_is_back(make_any_desk, caplog):
    desk = make_any_desk(live_channels=["ipaws", "ncem"])
    code_list.import_codes(desk.engine, [CodeEntry(code=f"MADE-UP-{n}") for n in range(9)], "admin")
    assert "secret key" not in site_readings(desk)

    for starts in (1, 2):
        start(desk, WRONG)
        assert len([page for page in desk.pages("not the one that signed") if "Readiness" not in page]) == starts
    assert "not the one that signed" in caplog.text
    readings = site_readings(desk)
    assert (readings["secret key"][0], readings["codes"][0]) == ("error", "error")
    assert "9 authentication codes do not open under this secret key, and 0 do" in readings["codes"][1]
    desk.launch(mode=Mode.LIVE, media="wea")
    desk.run(seconds=1)
    assert (len(desk.received("ipaws")), desk.reach()) == (1, {"wea": "full"})
    other_key = desk.engine.keys.public_key

    desk.restart(secret_key=RIGHT)
    assert not check_at_start(desk.engine)
    assert verify_database(desk.engine, "site")[0].ok
    assert verify_database(desk.engine, desk.incident, other_key)[0].ok
    start(desk, RIGHT)
    readings = site_readings(desk)
    assert ("secret key" in readings, readings["codes"]) == (False, ("ok", "9 authentication codes are valid today."))


def test_one_command_under_another_key_does_not_make_that_the_sites_key(make_any_desk):
    started, upgraded = (make_any_desk(live_channels=["web"]) for _ in range(2))
    assert not check_at_start(started.engine)
    upgraded.submit(media="web")
    for desk in (started, upgraded):
        desk.restart(secret_key=WRONG)
        audit(desk.engine, "admin", "account", "An account was added.")
        desk.restart(secret_key=RIGHT)
        assert not check_at_start(desk.engine)
        assert verify_database(desk.engine, "site")[0].ok
        desk.restart(secret_key=WRONG)
        assert is_wrong(desk.engine)
