import pytest

from tests.orchestrator.review.scripted import play, reviewed
from tests.orchestrator.web.fixtures import assert_accessible


def test_a_reviewer_reads_adds_to_and_signs_a_review_in_a_browser(console, visit):
    desk = play(console.desk)
    page = visit(console, "reviewer", "/review")
    assert_accessible(page)
    page.locator("main").get_by_role("link", name="Chlorine gas leak").click()

    alert = page.locator("#message-1")
    alert.get_by_text("The chart as a table").first.click()
    lanes = alert.get_by_role("table", name="The chart as a table")
    drawn = alert.locator("svg.lanes:visible text").all_text_contents()
    results = lanes.locator("tbody td:last-child").all_inner_texts()
    assert (len(results), [result for result in results if result not in drawn]) == (8, [])
    assert "Awaiting confirmation 2:04:00 PM to 2:21:00 PM" in lanes.get_by_role("row", name="NCEM").inner_text()

    page.get_by_label("New corrective action").fill("<script>alert(1)</script> Call NCEM monthly.")
    page.get_by_label("Owner").fill("Operations chief")
    page.get_by_label("Due").fill("2027-01-15")
    page.get_by_label("For finding").select_option("never-reached-1-wea")
    page.get_by_role("button", name="Add action").click()
    page.locator("#plan pre", has_text="<script>alert(1)</script> Call NCEM monthly.").wait_for()
    page.get_by_label("Your title").fill("Director")
    page.get_by_role("button", name="Sign off").click()
    page.get_by_text("Signed off by reviewer.").wait_for()

    page.locator("#findings li", has_text="Released without").get_by_role("link").click()
    page.wait_for_url("**finding=solo-release-2#timeline")
    (shown,) = page.locator("#timeline tbody tr").all_inner_texts()
    assert "No approver answers." in shown
    page.locator("summary").evaluate_all("all => all.forEach(summary => summary.parentNode.open = true)")
    assert_accessible(page)
    assert reviewed(desk).remarks.actions[0].finding == "never-reached-1-wea"

    for path in ("/review/channels", "/review/log"):
        page.goto(path)
        assert_accessible(page)
    page.get_by_role("button", name="Sign this week").click()
    page.get_by_text("Signed by reviewer").wait_for()


@pytest.fixture
def here(console):
    console.desk.fail(wordpress="refuse")
    console.desk.launch(media="web")
    console.desk.run(seconds=1)
    return f"/incidents/{console.desk.incident}/review"


def test_the_timeline_filters_and_the_clock_can_be_utc(console, here):
    client = console.client("officer")

    def events(**asked):
        return client.get(here, params=asked).text.count('<tr id="event-')

    assert events(show="all", page=99) == len(console.desk.events()) > events()
    assert events(show="failures") == events(show="all", q="APPROVED THE") == 1
    assert events(show="all", channel="wordpress") == 3
    assert events(show="all", message="2") == 0
    assert "2:00 PM EST" in client.get(here).text
    assert "7:00 PM UTC" in client.get(here, params={"utc": 1}).text
    assert client.get("/incidents/site/review").status_code == client.get(f"{here}/exports/doc").status_code == 404


def test_only_a_reviewer_adds_and_a_refused_form_keeps_what_was_typed(console, here):
    assert "Add note" not in console.client("officer").get(here).text
    assert console.client("officer").post(f"{here}/notes", data={"text": "Mine."}).status_code == 403
    assert console.anonymous().get(f"{here}/exports/bundle").status_code == 303
    reviewer = console.client("reviewer")
    refused = reviewer.post(f"{here}/actions", data={"text": 'A long "plan" <b>', "owner": "Chief", "due": "soon"})
    assert (refused.status_code, "A long &#34;plan&#34; &lt;b&gt;</textarea>" in refused.text) == (422, True)
    for form, fields in {
        "notes": {"text": "A note."},
        "corrections": {"event": 4, "text": "It was the deputy."},
        "request-time": {"at": "2026-12-18T13:45", "source": "Dispatch log"},
    }.items():
        assert reviewer.post(f"{here}/{form}", data=fields).status_code == 303
    shown = reviewer.get(here).text
    assert all(words in shown for words in ("A note.", "Corrected by reviewer", "1:45 PM (entered afterwards)"))


def test_a_program_reads_adds_exports_and_signs(console, here):
    api = console.api("reviewer", "read", "review")
    assert console.api("reviewer", "read").post(f"{here}/notes", json={"text": "No."}).status_code == 403
    for form, body in {
        "notes": {"text": "A note."},
        "actions": {"text": "Renew the password.", "owner": "Web team", "due": "2027-01-15"},
        "corrections": {"event": 1, "text": "Opened for the chief."},
        "request-time": {"at": "2026-12-18 13:45", "source": "Dispatch log"},
    }.items():
        assert api.post(f"{here}/{form}", json=body).status_code == 201
    assert api.post(f"{here}/actions/{api.get(here).json()['actions'][0]['event']}/done", json={}).status_code == 200
    review = api.get(here).json()
    assert (review["messages"][0]["request_to_approval"], review["actions"][0]["status"]) == (900, "done")
    signing = {"role": "Director", "seen": review["integrity"]["length"]}
    assert [api.post(f"{here}/sign-off", json=signing).status_code for _ in range(2)] == [201, 409]
    assert api.get(f"{here}/exports/pdf").content.startswith(b"%PDF")
    assert api.get(f"{here}/verify").json()["ok"]
    assert api.get("/review/incidents", params={"q": "apex"}).json()["incidents"][0]["signed_off"]
    assert [(c["channel"], c["success_rate"]) for c in api.get("/review/channels").json()] == [
        ("wordpress", 0),
        ("web", 1),
    ]
    log = api.get("/review/log").json()
    assert api.post("/review/log", json={"week": log["start"], "digest": log["digest"]}).status_code == 201
    assert api.get("/review/log").json()["status"] == "signed"
