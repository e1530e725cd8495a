"""Codes, links and tokens in what is typed about an account, and links that mail has wrapped."""

import pytest

from orchestrator.access import tokens
from orchestrator.engine.code_list import import_codes
from orchestrator.engine.withheld import Withheld
from orchestrator.setup import pagers
from orchestrator.store.access import TokenRow
from tests.orchestrator.web.steps import rule_of
from workflows.directory import CodeEntry
from workflows.problems import Refusal


def test_a_code_cannot_be_kept_in_an_accounts_names_or_a_tokens_label(console):
    import_codes(console.engine, [CodeEntry(code="ZEBRA991"), CodeEntry(code="RIVERA")], "admin")
    api, night = console.api("admin", "admin"), {"name": "night", "roles": ["officer"]}
    for names in ({"name": "zebra991"}, {"full_name": "Night zebra-991"}, {"title": "ZEBRA991"}):
        assert rule_of(api.post("/admin/users", json=night | names)) == (422, "secret-in-text")
    assert api.post("/admin/users", json=night | {"full_name": "J. Rivera"}).is_success
    assert rule_of(api.post("/admin/users/night/contact", json={"title": "ZEBRA991"})) == (422, "secret-in-text")
    with pytest.raises(Refusal, match="holds an authentication code"):
        pagers.add_pager(console.engine, "sdo", "Duty ZEBRA991", "", "json://127.0.0.1:1/page", "admin")
    tokens.add_token(console.engine, "night", "For ZEBRA991", ["read"], "admin")
    assert [row.label for row in console.desk.rows(TokenRow, account="night")] == ["For [withheld]"]


@pytest.mark.parametrize("wrap", ["\n", "\r\n> ", "=\r\n"])
def test_a_link_or_token_is_blanked_whole_wherever_its_line_was_broken(desk, wrap):
    link = desk.engine.links.token("20261219-U3UCDH-BE3D10E6B9", desk.clock())
    with desk.engine.database.read() as session:
        withheld = Withheld(session, desk.engine.keys)
    for lead, secret, first in (("/relay/", link, 1), ("", f"tocsin_0a1b2c3d_{'k' * 43}", 16)):
        for at in range(first, len(secret)):
            typed = f"See {lead}{secret[:at]}{wrap}{secret[at:]}\nThanks"
            assert withheld.out_of(typed) == f"See {lead}[withheld]\nThanks"
