"""The compose file, run without Docker: its own commands, settings and health checks, as processes on loopback.

Only what a container would supply is changed: host names, ports, mounted folders and where the programs are.
"""

import re
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from orchestrator.keys import new_secret
from tests.live_site import LiveSite, Officer, case, clean_environment
from tests.servers import HOST, Postgres, Program, Redis, free_port, wait_for
from tests.support import ROOT

TEXT = (ROOT / "docker-compose.yml").read_text()
VARIABLE = re.compile(r"\$\{(\w+)(.*?)\}")


class Composed:
    def __init__(self, folder, stack):
        self.folder = folder
        secrets = {name: new_secret() for name, _ in VARIABLE.findall(TEXT)}
        self.services = yaml.safe_load(VARIABLE.sub(lambda found: secrets[found[1]], TEXT))["services"]
        postgres, redis = self.services["postgres"], self.services["redis"]
        account = [postgres["environment"][f"POSTGRES_{name}"] for name in ("USER", "PASSWORD")]
        self.postgres = stack.enter_context(closing(Postgres(postgres["command"][1:], *account))).start()
        self.postgres.empty_database(postgres["environment"]["POSTGRES_DB"])
        self.redis = stack.enter_context(closing(Redis(redis["command"][1:], secrets["REDIS_PASSWORD"]))).start()
        self.site = stack.enter_context(closing(LiveSite(folder, secret_key=None)))
        (folder / "tocsin-data").mkdir()
        (folder / "tocsin-data" / "secret.key").write_text(new_secret())
        self.ports = {"5432": self.postgres.port, "6379": self.redis.port, "8000": free_port(), "8001": free_port()}
        self.url = f"http://{HOST}:{self.ports['8000']}"

    def local(self, word):
        word = re.sub(r"0\.0\.0\.0|(?<=@)(postgres|redis)(?=:)", HOST, word)
        word = re.sub(rf"\b({'|'.join(self.ports)})\b", lambda port: str(self.ports[port[1]]), word)
        return re.sub(r"^/(site|tmp)", str(self.folder), word)

    def container(self, name):
        programs = [Path(sys.executable), *(Path(server.command[0]) for server in (self.postgres, self.redis))]
        environment = clean_environment()
        environment["PATH"] = ":".join([*(str(program.parent) for program in programs), environment["PATH"]])
        environment |= {key: self.local(value) for key, value in self.services[name]["environment"].items()}
        (self.folder / name).mkdir(exist_ok=True)
        return {"env": environment, "cwd": self.folder / name}

    def up(self, name):
        command = map(self.local, self.services[name]["command"])
        self.site.programs.append(Program(command, self.folder / f"{name}.log", **self.container(name)).start())
        return self.site.programs[-1]

    def healthy(self, name):
        how, *words = map(self.local, self.services[name]["healthcheck"]["test"])
        checked = subprocess.run(words, shell=how == "CMD-SHELL", capture_output=True, **self.container(name))
        return checked.returncode == 0


def test_the_compose_files_commands_make_a_cluster_that_outlives_its_parts(tmp_path, stack):
    cluster = Composed(tmp_path, stack)
    site, url = cluster.site, cluster.url
    assert not cluster.healthy("web")
    assert not cluster.healthy("urgent-worker")
    migrate = cluster.up("migrate")
    assert migrate.process.wait(60) == 0, migrate.log.read_text()
    programs = {name: cluster.up(name) for name in ("web", "public", "urgent-worker", "routine-worker")}
    settings = cluster.container("web")["env"]
    site.furnish(database_url=settings["TOCSIN_DATABASE_URL"])
    officer = Officer(site.token)
    stack.enter_context(closing(officer.client))
    programs["web"].wait_until(lambda: officer.whole(url))
    for name in cluster.services.keys() - {"setup", "migrate"}:
        wait_for(lambda name=name: cluster.healthy(name), f"{name} to be healthy", step=0.5)

    def arrives(number):
        channels = ("ipaws", "mastodon", "everbridge", "nws", "newsrooms")
        wait_for(lambda: all(site.received(name, number) for name in channels), f"case {number}")

    # With the web process frozen, only the workers can have sent it.
    programs["web"].freeze()
    site.launch(1)
    arrives(1)
    programs["web"].thaw()

    cluster.redis.stop()
    assert not cluster.healthy("redis")
    officer.launch(url, case(2))
    arrives(2)
    wait_for(lambda: officer.readiness(url) == {"ready": True, "degraded": True}, "it to say that it is degraded")
    cluster.redis.start()
    wait_for(lambda: officer.whole(url), "the workers to find Redis again")

    assert [programs[name].stop(signal.SIGTERM) for name in ("urgent-worker", "routine-worker")] == [0, 0]
    officer.launch(url, case(3))
    arrives(3)
    wait_for(lambda: 'tocsin_queue_served{queue="urgent"} 0.0' in officer.client.get(f"{url}/metrics").text, "metrics")
    assert programs["web"].stop(signal.SIGTERM) == 0
    assert (cluster.healthy("public"), programs["public"].stop(signal.SIGTERM)) == (True, 0)
    assert len(site.services.stage.received("ipaws")) == 3


def test_no_secret_has_a_default_and_only_the_web_ports_are_published():
    assert {rule[:2] for _, rule in VARIABLE.findall(TEXT)} == {":?"}
    published = ("setup", "web", "public")
    for name, service in yaml.safe_load(TEXT)["services"].items():
        assert ("./site:/site" in service["volumes"]) == (name == "setup")
        assert all(port.startswith("127.0.0.1:") and name in published for port in service.get("ports", ()))
        for key, value in service["environment"].items():
            assert "${" in value or not re.search("PASSWORD|SECRET_KEY$|AUTH|URL", key)


def test_each_container_is_bounded_and_pinned_and_sees_the_callers_address():
    composed = yaml.safe_load(TEXT)
    for service in composed["services"].values():
        assert (bool(service["mem_limit"]), "max-size" in service["logging"]["options"]) == (True, True)
        assert ".env" not in [file["path"] for file in service.get("env_file", ())]
        assert "build" in service or re.search(r":\d+\.\d+", service["image"])
    (network,) = composed["networks"]["default"]["ipam"]["config"]
    assert composed["services"]["web"]["environment"]["FORWARDED_ALLOW_IPS"] == network["gateway"]


@pytest.mark.parametrize("source", re.findall(r"(?m)^COPY ([^-].*) \S+$", (ROOT / "Dockerfile").read_text()))
def test_what_the_image_copies_exists_and_is_not_ignored(source):
    for name in source.split():
        assert (ROOT / name).exists()
        assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
