import pytest

from orchestrator.site import load_site
from orchestrator.wiring import open_engine
from tests.desk import SECRET
from workflows.problems import Refusal
from workflows.vocabulary import Mode


def site_from(tmp_path, text):
    (tmp_path / "tocsin.yaml").write_text(f"secret_key: {SECRET}\n{text}")
    return load_site(tmp_path / "tocsin.yaml")


def test_paths_start_at_the_file_and_secrets_can_come_from_the_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("POSTING_TOKEN", "from-the-environment")
    monkeypatch.setenv("TOCSIN_PUBLIC_URL", "https://alerts.example.org")
    site = site_from(tmp_path, "channels: {mastodon: {token: 'env:POSTING_TOKEN', ca_file: ours.pem}}")
    assert site.channels["mastodon"] == {"token": "from-the-environment", "ca_file": str(tmp_path / "ours.pem")}
    assert (site.data_dir, site.public_url) == (tmp_path / "tocsin-data", "https://alerts.example.org")
    assert "from-the-environment" not in repr(site)


def test_ipaws_client_files_start_at_the_file_too_and_a_bundled_name_is_no_path(tmp_path):
    channels = "{ipaws: {keystore: a.jks, client_key: b.pem}, other: {client_key: a-secret}}"
    site = site_from(tmp_path, f"playbook: US-Generic\nchannels: {channels}")
    assert [site.channels[name]["client_key"] for name in ("ipaws", "other")] == [str(tmp_path / "b.pem"), "a-secret"]
    assert site.playbook == "US-Generic"


def test_a_live_site_has_the_channels_that_it_names_and_those_that_need_no_settings(tmp_path):
    engine = open_engine(site_from(tmp_path, "live: yes\nchannels: {ncem: {phone: 919-555-0100}, nextdoor: off}"))
    names = engine.outlets(Mode.LIVE).names
    engine.close()
    assert {"ncem", "field", "web"} <= names
    assert not {"nextdoor", "ipaws"} & names


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("live: true\nchannels: {ipwas: {}}", "channels.ipwas"),
        ("live: true\nchannels: {mastodon: {url: 'http://example.org', token: hunter22}}", "channels.mastodon.url"),
        ("lab: {mastodon: {}}", "lab.mastodon"),
        ("paging: {sdo: 'nonsense://hunter22'}", "paging.sdo"),
        ("channels: {x: {api_key: 'env:NOT_SET_ANYWHERE'}}", "channels.x.api_key"),
    ],
)
def test_a_mistake_names_its_field_and_never_echoes_a_secret(tmp_path, text, field):
    def start():
        engine = open_engine(site_from(tmp_path, text))
        try:
            engine.outlets(Mode.LIVE).warm()
        finally:
            engine.close()

    with pytest.raises(Refusal) as refused:
        start()
    assert refused.value.problems[0].field.startswith(field)
    assert "hunter22" not in str(refused.value)
