"""Adding or editing one partner, by the same rules as a row of the partner file."""

import csv
import io
import json
from collections.abc import Mapping

from sqlmodel import col, select

from channels.transports.http import secure_url
from channels.transports.paging import check_url
from orchestrator.engine import directory
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.setup import in_use
from orchestrator.store.tables import PartnerRow
from workflows.directory import DirectoryEntry
from workflows.playbook import Playbook
from workflows.problems import Refusal, refusal
from workflows.reading.partner_lists import read_partner
from workflows.reading.tables import Row
from workflows.vocabulary import Mode

_WITH_SECRET = ("webhook", "cap", "alertus")


class _Typed(Row):
    def refusal(self, key: str, said: str) -> Refusal:
        return refusal("invalid", key, said.replace("Add it, or delete the row.", "Type it.").replace("`", ""))


def save_partner(engine: Engine, typed: Mapping[str, str], by: str, *, editing: bool) -> None:
    """When editing, an address that is left empty is kept, and so is its signing key."""
    cells = {key: text.strip() for key, text in typed.items()}
    name = " ".join(cells["name"].split())
    # The box is hidden for other ways, and may still hold what was typed for another.
    cells["secret"] = cells["secret"] if cells["via"] in _WITH_SECRET else ""
    with engine.database.read() as session:
        names = session.exec(select(PartnerRow.name).where(~col(PartnerRow.retired))).all()
        if editing:
            row = found(session.get(PartnerRow, name) if name in names else None, name)
            if cells["via"] != row.partner["via"]:
                in_use.refuse_if_under_way(session, Mode.LIVE, engine.clock(), "How it is told cannot be changed")
            cells |= _kept(engine, row, cells)
        elif name.casefold() in map(str.casefold, names):
            raise refusal("invalid", "name", "There is a partner of this name. Edit that one, or choose another name.")
    entry = read_partner(
        _Typed("", {key: at for at, key in enumerate(cells)}, [*cells.values()]), engine.playbook.state
    )
    _check_address(entry)
    directory.save_partners(engine, [entry], by)


def _kept(engine: Engine, row: PartnerRow, cells: Mapping[str, str]) -> dict[str, str]:
    same_way = cells["via"] == row.partner["via"]
    if not same_way or (cells["address"] and (cells["secret"] or cells["via"] not in _WITH_SECRET)):
        return {}
    try:
        saved = json.loads(engine.keys.decrypt(row.sealed_address))
    except Refusal:
        # It was lost with a secret key, so there is nothing to keep.
        return {}
    secret = "" if cells["drop_secret"] else saved["secret"] or ""
    if secret and cells["address"] not in ("", saved["address"]):
        said = "Type this again, since the address has changed. A saved secret is never used for a new place."
        raise refusal("type-again", "secret", said)
    return {"address": cells["address"] or saved["address"], "secret": cells["secret"] or secret}


def _check_address(entry: DirectoryEntry) -> None:
    try:
        if check := (dict.fromkeys(_WITH_SECRET, secure_url) | {"apprise": check_url}).get(entry.partner.via):
            check(entry.address.address.get_secret_value())
    except ValueError as mistake:
        raise refusal("invalid", "address", str(mistake).replace("`", "")) from None


def sample_file(playbook: Playbook) -> str:
    home = next((county.label for county in playbook.home), "")
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            ("Name", "Via", "Address", "Secret", "Counties", "Polygon", "Acknowledges"),
            ("Campus police", "email", "dispatch@campus.example.org", "", home, "", "yes"),
            ("Town warning system", "webhook", "https://town.example.org/alerts", "", home, "", "no"),
            ("Arena operations", "apprise", "ntfys://push.example.org/arena", "", "", "", "no"),
        ]
    )
    return text.getvalue()
