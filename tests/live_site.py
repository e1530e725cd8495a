"""A site in live mode whose channels all point at stand-ins in this process, for real `tocsin` processes to run."""

import itertools
import os
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import yaml
from pydantic import SecretStr

from orchestrator.access import accounts, tokens
from orchestrator.engine import core, drafts
from orchestrator.engine.approval import approve
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.engine.code_list import import_codes
from orchestrator.keys import new_secret
from orchestrator.review.integrity.verify import verify_database
from orchestrator.site import load_playbook, load_site
from orchestrator.wiring import open_engine, real_time
from tests.map_files import no_mirror
from tests.servers import HOST, Program, free_port
from tests.support import form
from workflows.directory import CodeEntry
from workflows.vocabulary import Mode

PLAYBOOK = Path(__file__).parent / "chaos" / "playbook.yaml"
TOCSIN = [sys.executable, "-m", "orchestrator.cli"]
MEDIA = "wea, nwr, subscribers, social"


def clean_environment():
    """Without settings or proxies from the shell, which could point a process somewhere else."""
    kept = {
        key: value for key, value in os.environ.items() if not key.startswith("TOCSIN_") and "proxy" not in key.lower()
    }
    return kept | {"TOCSIN_CENSUS_URL": no_mirror()}


def case(number, media=MEDIA):
    """An incident file whose every text names its number."""
    return form(text=None, location=f"Case {number:05d}", action="Go inside now", media=media)


def broken_chains(engine):
    return [f"{verdict.chain_id}: {verdict.flaws[0].text}" for verdict in verify_database(engine) if not verdict.ok]


class LiveSite:
    def __init__(self, folder, timeout=5, playbook=PLAYBOOK, **settings):
        self.folder, self.file = folder, folder / "tocsin.yaml"
        self.lease = 3 * timeout + 2
        self.services = DrillOutlets(load_playbook(str(playbook)), real_time)
        channels = {name: self.services.settings(name) | {"timeout": timeout} for name in self.services.names}
        channels["nws"]["smtp"] = channels["nws"]["smtp"] | {"repeat_after_lost_reply": True}
        self.settings = {
            "playbook": str(playbook),
            "live": True,
            "secret_key": new_secret(),
            "channels": channels,
            "paging": {"sdo": self.services.pagers("sdo")},
        } | settings
        self.file.write_text(yaml.dump(self.settings, Dumper=_Plain))
        self.programs = []
        self.engine = None
        self._names = itertools.count(1)

    def furnish(self, codes=20, scopes="read, draft, submit, approve", **settings):
        """Open its database, as a bystander that sends nothing, and add an officer and authentication codes."""
        self.engine = open_engine(
            load_site(self.file).model_copy(update={key: SecretStr(value) for key, value in settings.items()})
        )
        accounts.add_account(self.engine, "officer", accounts.new_password(), ["officer"], core.TOCSIN)
        self.token = tokens.add_token(self.engine, "officer", "Tests", [scopes], core.TOCSIN)
        import_codes(self.engine, [CodeEntry(code=f"SECRET-CODE-{number}") for number in range(codes)], "set-up")
        return self

    def program(self, *arguments):
        log = self.folder / f"{arguments[0]}-{next(self._names)}.log"
        self.programs.append(Program([*TOCSIN, *arguments, "--site", self.file], log, env=clean_environment()))
        return self.programs[-1]

    def web(self):
        program = self.program("serve", "--port", port := free_port())
        program.url = f"http://{HOST}:{port}"
        return program

    def launch(self, number, media=MEDIA, mode=Mode.LIVE):
        """Through this process's engine, and not the API."""
        draft = drafts.open_incident(self.engine, mode, case(number, media), "officer")
        row = drafts.submit(self.engine, draft.id, "officer")
        approve(self.engine, row.id, row.digest, "officer")
        return row

    def received(self, channel, number):
        return [item for item in self.services.stage.received(channel) if f"Case {number:05d}" in item.summary]

    def close(self):
        for program in self.programs:
            program.stop()
        if self.engine:
            self.engine.close()
        self.services.close()


class Officer:
    """Uses the API as a script would."""

    def __init__(self, token, timeout=30):
        self.client = httpx.Client(headers={"Authorization": f"Bearer {token}"}, timeout=timeout, trust_env=False)

    def readiness(self, url):
        with suppress(httpx.HTTPError):
            return self.client.get(f"{url}/readyz", headers={"Authorization": ""}).raise_for_status().json()

    def whole(self, url):
        return self.readiness(url) == {"ready": True, "degraded": False}

    def draft(self, url, incident):
        return self._post(f"{url}/api/v1/incidents", {"mode": "live", "form": incident})

    def submit(self, url, message):
        return self._post(f"{url}/api/v1/messages/{message['id']}/submit", {})

    def approve(self, url, message):
        seen = {"digest": message["digest"], "audience": message["audience"]}
        return self._post(f"{url}/api/v1/messages/{message['id']}/approve", seen)

    def launch(self, url, incident):
        message = self.submit(url, self.draft(url, incident))
        self.approve(url, message)
        return message

    def _post(self, address, body):
        reply = self.client.post(address, json=body)
        assert not reply.is_client_error or reply.status_code == 429, reply.text
        return reply.raise_for_status().json()


class _Plain(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


_Plain.add_multi_representer(Path, lambda dumper, path: dumper.represent_str(str(path)))
