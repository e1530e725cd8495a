"""A live site, and the people who act on it through the console and the API."""

import re

from channels.stand_ins.relay import NEWSROOMS
from tests.orchestrator.access.test_sign_in import sign_in
from tests.orchestrator.review.scripted import reviewed
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import tree
from tests.support import form

MILD = {"name": "water-outage", "duration": "12h"}
ROLES = {"olive": "officer", "omar": "officer", "ada": "approver", "cleo": "communications", "root": "admin"}
BOTH = ("officer", "approver")
API = "/api/v1"


class Site:
    def __init__(self, console):
        self.console, self.desk, self.engine = console, console.desk, console.engine

    def __getattr__(self, name):
        """A signed-in person. `bo` and `bea` can both write and approve."""
        setattr(self, name, self.console.client(name, *([ROLES[name]] if name in ROLES else BOTH)))
        return getattr(self, name)

    def draft(self, who, **changes):
        opened = who.post(
            f"{API}/incidents", json={"mode": "live", "form": form(**{"media": ["web"]} | changes)}
        ).json()
        self.desk.incident = opened["incident_id"]
        return opened["id"]

    def submit(self, who, message):
        return who.post(f"{API}/messages/{message}/submit").json()

    def approve(self, who, submitted, **more):
        assert "digest" in submitted, submitted
        asked = {name: submitted[name] for name in ("digest", "audience")}
        return who.post(f"{API}/messages/{submitted['id']}/approve", json=asked | more)

    def launch(self, **changes):
        assert self.approve(self.ada, self.submit(self.olive, self.draft(self.olive, **changes))).is_success

    def out(self):
        """How much the public and the press have been sent."""
        self.desk.run(seconds=3, people=False)
        to_newsrooms = [mail for mail in self.desk.received("press") if NEWSROOMS[0] in mail.to]
        return sum(len(self.desk.received(name)) for name in ("wordpress", "everbridge")) + len(to_newsrooms)

    def refused(self, attempt):
        before = self.out()
        assert attempt().status_code in (403, 409, 422)
        assert self.out() == before

    def sends(self, attempt):
        before = self.out()
        response = attempt()
        assert response.status_code < 400, response.text
        assert self.out() > before

    def signed_in(self, name, password):
        client = self.console.anonymous()
        assert sign_in(client, password, name).is_redirect
        client.headers["X-CSRF-Token"] = tree(client.get("/")).xpath("//input[@name='csrf']/@value")[0]
        return client

    def holding(self, token):
        return self.console.anonymous(headers={"Authorization": f"Bearer {token}"})

    def own_token(self, who, *scopes):
        made = who.post("/account/tokens", data={"label": "Script", "scopes": scopes, "current": PASSWORD})
        return self.holding(re.search(r"tocsin_\w+_[\w-]+", made.text)[0])

    def findings(self):
        return {finding.rule: finding for finding in reviewed(self.desk).findings}
