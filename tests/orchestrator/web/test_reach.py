"""The board, its JSON and the home page never say more than has happened."""

from sqlalchemy import event

from orchestrator.engine import actions, directory, drafts, follow_ups
from orchestrator.engine.timers import run_timers
from tests.orchestrator.web.steps import has, press, save_zones, tree, under_way, words
from tests.support import NIGHT
from workflows.directory import DirectoryEntry, Partner, PartnerAddress
from workflows.vocabulary import MessageKind, Mode

ZONES = {"zones": ["Apex downtown", "Apex south"]}


def tone(board, medium):
    return tree(board).get_element_by_id(f"target-{medium}").get("class").split()[1]


def media(client, board):
    return {item["medium"]: item for item in client.get(f"/api/v1{board}").json()["media"]}


def test_a_medium_is_amber_on_time_red_once_late_and_a_stop_gap_is_never_green(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    save_zones(console)
    desk.fail(ipaws="down")
    board = under_way(console, "garner-evacuation", media=["wea", "web"], area=ZONES)
    assert tone(officer.get(board), "wea") == "wait"
    desk.run(seconds=70, people=False)
    actions.confirm(desk.engine, desk.deliveries("field")[0].id, "officer")
    shown = officer.get(board)
    assert (tone(shown, "wea"), has(shown, "reached-wea")) == ("bad", False)
    assert "No phone alert has gone out. Field crews: 1 of 5 tasks." in words(shown, "target-wea")
    assert "Still trying: IPAWS." in words(shown, "target-wea")
    assert media(officer, board)["wea"]["reach"] == "stop-gap"
    assert "Only a stop-gap: phones 1 of 2 reached" in words(officer.get("/"), "in-force")
    metrics = console.api("officer", "read").get(f"{console.url}/metrics").text
    assert 'tocsin_media_reach{medium="wea",mode="drill",reach="stop-gap"} 1.0' in metrics

    desk.fail(ipaws=None)
    desk.run(minutes=1, people=False)
    assert words(officer.get(board), "reach-heading") == "The alert has gone out to phones and the web."


def test_a_partial_medium_names_who_is_left(make_console):
    console = make_console("us-generic")
    officer = console.client("officer")
    console.desk.fail(x="refuse")
    board = under_way(console, media=["social"])
    shown, social = officer.get(board), media(officer, board)["social"]
    assert (tone(shown, "social"), social["reach"], social["left_count"]) == ("bad", "partial", 2)
    assert "Reached in part. Left: X (English) and X (Spanish)." in words(shown, "target-social")
    assert "Reached in part: social media 0 of 1 reached" in words(officer.get("/"), "in-force")


def test_a_quiet_update_leaves_the_alerts_tile_backup_and_card_on_the_board(console):
    desk, officer = console.desk, console.client("officer")
    board = under_way(console, media=["eas", "web"], checklist="confirmed")
    ncem = desk.delivery("ncem")
    update = desk.follow_up("update")
    desk.run(seconds=2, people=False)
    shown = officer.get(board)
    assert {name: item["message_id"] for name, item in media(officer, board).items()} == {
        "eas": ncem.message_id,
        "web": update.id,
    }
    assert "Please activate TV and radio (EAS)" in words(shown, f"work-{ncem.id}")
    assert "1 of 2 reached" in words(officer.get("/"), "in-force")
    assert "still the one for: TV and radio" in words(officer.get(f"{board}?message={ncem.message_id}"), "older")
    link = console.engine.links.confirm_url(ncem.id, desk.clock())
    assert "Do not act" not in words(console.anonymous().get(link))
    assert press(officer, shown, "target-eas").is_redirect
    assert media(officer, board)["eas"]["trying"] == ["nws"]


def test_a_notice_with_nobody_to_tell_is_not_needed(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="down")
    board = under_way(console, media=["wea", "web"])
    desk.follow_up("all-clear")
    desk.run(seconds=2, people=False)
    shown, wea = officer.get(board), media(officer, board)["wea"]
    assert "Not needed" in words(shown, "not-needed-wea")
    assert (has(shown, "unreached"), has(shown, "reached-wea"), wea["not_needed"]) == (False, False, True)
    assert officer.get("/api/v1/incidents").json()["in_force"] == []


def test_a_waiting_cancel_shows_the_pause_and_can_be_discarded_from_the_board(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="down")
    board = under_way(console, media=["wea", "web"])
    cancel, ipaws = desk.submit_follow_up("cancel"), desk.delivery("ipaws")
    shown = officer.get(board)
    assert "The warning is paused" in words(shown, f"pending-{cancel.id}")
    assert words(shown, "target-wea") == "Phones Paused: a cancel is waiting"
    assert words(shown, f"line-{ipaws.id}").startswith("Paused")
    assert "Try again" not in words(shown)
    assert officer.get(f"/api/v1{board}").json()["halted_by"] == cancel.id
    assert "Paused: a cancel" in words(officer.get("/"), "in-force")
    assert "The warning is paused" in words(officer.get(f"/messages/{cancel.id}"), "consequences")
    assert has(officer.get(f"/messages/{ipaws.message_id}/deliveries?state=paused"), f"line-{ipaws.id}")
    press(officer, shown, f"pending-{cancel.id}")
    assert desk.states("ipaws") == {"due"}


def test_a_cancel_says_that_phones_show_nothing_and_an_all_clear_may_follow(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    board = under_way(console, media=["wea", "web"])
    desk.follow_up("cancel")
    desk.run(seconds=2, people=False)
    shown = officer.get(board)
    assert "Repeating stopped by IPAWS. Phones show nothing." in words(shown, "reached-wea")
    assert "send an all-clear" in words(shown, "canceled")
    assert words(shown, "reach-heading") == "The warning is stopped wherever it went."
    assert tree(shown).get_element_by_id("change").get("href") == f"{board}/change"


def test_the_nights_silent_cancel_is_approved_in_sight_and_has_its_tile_and_card(make_console):
    console = make_console(at=NIGHT)
    desk, officer = console.desk, console.client("officer")
    board = under_way(console, media=["wea", "web"])
    row = desk.submit_follow_up("all-clear")
    approval = officer.get(f"/messages/{row.id}")
    assert words(approval, "sound").startswith("Phones will not sound until 7:00 AM. A silent Cancel goes at once")
    assert "NCEM" in words(approval, "silence")
    console.client("approver").post(f"/messages/{row.id}/approve", data={"digest": row.digest})
    desk.run(seconds=2, people=False)

    shown, read = officer.get(board), officer.get(f"/api/v1{board}").json()
    assert words(shown, "reach-heading") == "The warning has not been stopped on phones."
    assert words(shown, "also") == "The all-clear is held until 7:00 AM for phones."
    (cancel,), (request,) = read["cancels"], read["to_do"]
    assert "Held until 7:00 AM" in words(shown, "target-wea")
    assert "Waiting on NCEM" in words(shown, "cancel-wea")
    assert "Please cancel the earlier message on Phones (WEA)" in words(shown, f"work-{request}")
    assert "2. Silent Cancel" in words(shown, "messages")
    assert "Do not act" not in words(console.anonymous().get(console.engine.links.confirm_url(request, desk.clock())))
    officer.post(f"/deliveries/{request}/confirm")
    assert "Phones show nothing" in words(officer.get(board), "cancel-wea")
    for path in (f"{board}?message={cancel['message_id']}", f"/messages/{cancel['message_id']}?record=1"):
        assert "silent cancel" in words(officer.get(path)).lower()


def test_a_wide_medium_counts_what_is_unwritten_and_loads_no_row_for_each(console):
    desk, officer = console.desk, console.client("officer")
    address = PartnerAddress(address="https://example.org/hook")
    entries = [DirectoryEntry(partner=Partner(name=f"School {n}", via="webhook"), address=address) for n in range(150)]
    directory.save_partners(desk.engine, entries, "admin")
    desk.launch(media=["partners"])
    board = f"/incidents/{desk.incident}"
    assert "Still being prepared: 150." in words(officer.get(board), "target-partners")
    run_timers(desk.engine)
    asked = []
    event.listen(console.engine.database.pool, "before_cursor_execute", lambda *given: asked.append(given[2]))
    wide = media(officer, board)["partners"]
    assert (wide["reach"], wide["left_count"], len(wide["left"])) == ("none", 150, 5)
    assert [query for query in asked if "delivery.dropped" in query and "rendering" not in query] == []


def test_the_first_line_claims_no_more_than_is_known_and_says_when_the_warning_has_expired(make_console):
    console = make_console("us-generic")
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="refuse")
    board = under_way(console, media=["wea", "web"], duration="10m")
    assert words(officer.get(board), "reach-heading") == "No phone alert has gone out."
    desk.run(minutes=11, people=False)
    shown = officer.get(board)
    assert words(shown, "reach-heading") == "This warning expired at 2:10 PM."
    assert words(shown, "also") == "The alert never reached phones."


def test_an_all_clear_for_some_zones_that_has_not_gone_keeps_the_board_and_the_strip_from_green(console):
    desk, officer = console.desk, console.client("officer")
    save_zones(console)
    form = {"template": "evacuation", "blanks": {"danger": "wildfire"}, "area": ZONES, "media": ["wea"]}
    draft = drafts.open_incident(desk.engine, Mode.DRILL, form, "officer")
    desk.incident = draft.incident_id
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(seconds=2, people=False)
    lift = follow_ups.open_follow_up(desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=["Apex south"])
    lift = drafts.submit(desk.engine, lift.id, "officer")
    approval = officer.get(f"/messages/{lift.id}")
    assert "Apex south only" in words(approval, "changes")
    assert "stays in force for Apex downtown, where phones sound again." in words(approval, "consequences")
    desk.approve(lift)
    desk.run(seconds=2, people=False)
    shown = officer.get(f"/incidents/{desk.incident}")
    assert words(shown, "reach-heading") == "The all-clear for Apex south has not reached phones."
    assert words(shown, "watched") == "Evacuate: Wildfire, Apex downtown An ending has not reached phones"
