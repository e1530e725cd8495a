from orchestrator.store.access import Account
from tests.channels.sheets import words_of
from tests.orchestrator.web.steps import press, rule_of, words

NIGHT = {"full_name": "Night Officer", "title": "Deputy Director", "phone": "919-555-0188"}


def test_what_an_officer_saves_on_their_page_is_on_the_states_fax(console):
    officer = console.client("officer")
    refused = officer.post("/account/contact", data=NIGHT | {"phone": "555-0188"})
    assert "with its area code" in words(refused)
    assert 'value="Night Officer"' in refused.text
    officer.post("/account/contact", data=NIGHT)
    console.desk.launch("garner-evacuation", media="eas")
    console.desk.run(seconds=2, people=False)
    (fax,) = console.desk.received("ncem", ".pdf")
    assert "Night Officer, Deputy Director Duty officer's phone 919-555-0188" in words_of(fax.content)


def test_an_admin_sets_the_details_of_any_account(console):
    admin, api = console.client("admin"), console.api("admin", "admin")
    api.post("/admin/users", json={"name": "night", "roles": ["officer"], **NIGHT})
    press(admin, admin.get("/admin/users"), "contact-night", title="")
    assert console.desk.rows(Account, name="night")[0].model_dump(include=set(NIGHT)) == NIGHT | {"title": ""}
    assert [user["phone"] for user in api.get("/admin/users").json()] == ["", "919-555-0188"]
    assert rule_of(api.post("/admin/users/night/contact", json={"phone": "soon"})) == (422, "invalid")
