"""Keystores, settings and the probe."""

import ssl
import subprocess
from datetime import timedelta

import jks
import pytest
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from channels.ipaws import IpawsSettings
from channels.stand_ins.faults import Fault
from channels.stand_ins.ipaws_security import COG_ID, certify, practice_credential
from tests.support import AFTERNOON, bundled, message
from workflows.outcomes import Accepted, Refused
from workflows.problems import Refusal
from workflows.reading.documents import validate

PASSWORDS = {"keystore_password": "store-secret", "key_password": "key-secret"}


def java_keystore(folder, certificate=None):
    practice = practice_credential()
    key = practice.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    chain = [(certificate or practice.certificate).public_bytes(Encoding.DER)]
    entry = jks.PrivateKeyEntry.new(f"ipawsopen{COG_ID}", chain, key)
    entry.encrypt(PASSWORDS["key_password"])
    (folder / "cog.jks").write_bytes(jks.KeyStore.new("jks", [entry]).saves(PASSWORDS["keystore_password"]))
    return folder / "cog.jks"


def trouble(ipaws, playbook="minnesota-county"):
    readings = ipaws.channel.probe(bundled(playbook))
    assert ipaws.received == []
    return {reading.name: (reading.level, reading.detail) for reading in readings if reading.level != "ok"}


def test_a_jks_from_keytool_with_two_passwords_signs_an_alert(rig, needs, tmp_path):
    practice = practice_credential()
    (tmp_path / "cog.p12").write_bytes(practice.keystore)
    options = (
        f"-importkeystore -srckeystore cog.p12 -srcstorepass {practice.password} -srcalias ipawsopen{COG_ID} "
        "-destkeystore cog.jks -deststoretype JKS -deststorepass store-secret -destkeypass key-secret -noprompt"
    )
    subprocess.run([needs("keytool"), *options.split()], cwd=tmp_path, check=True, capture_output=True)
    ipaws = rig("ipaws", keystore=tmp_path / "cog.jks", **PASSWORDS)
    assert isinstance(ipaws.send(ipaws.job(message())), Accepted)


@pytest.mark.parametrize("wrong", PASSWORDS)
def test_a_wrong_password_is_named_and_not_shown(rig, tmp_path, wrong):
    ipaws = rig("ipaws", keystore=java_keystore(tmp_path), **PASSWORDS | {wrong: "another-secret"})
    outcome = ipaws.send(ipaws.job(message()))
    assert isinstance(outcome, Refused)
    assert f"`{wrong}`" in outcome.detail
    assert "secret" not in outcome.detail
    assert trouble(ipaws) == {"credential": ("error", outcome.detail)}


@pytest.mark.parametrize(
    ("content", "said"), [(b"PK\x03\x04", "Unzip"), (b"\xfe\xed\xfe\xed\0\0", "damaged"), (b"0a", "open")]
)
def test_a_file_that_is_no_keystore_is_refused(rig, tmp_path, content, said):
    (tmp_path / "cog.jks").write_bytes(content)
    assert said in trouble(rig("ipaws", keystore=tmp_path / "cog.jks"))["credential"][1]


def test_a_keystore_that_was_missing_is_used_once_it_is_there(rig, tmp_path):
    ipaws = rig("ipaws", keystore=tmp_path / "cog.jks", **PASSWORDS)
    assert "cannot be read" in ipaws.send(ipaws.job(message())).detail
    java_keystore(tmp_path)
    assert isinstance(ipaws.send(ipaws.job(message())), Accepted)


def test_a_tls_client_certificate_is_presented(rig, stage, tmp_path):
    stage.tls.verify_mode = ssl.CERT_REQUIRED
    stage.tls.load_verify_locations(stage.ca_file)
    assert trouble(rig("ipaws", client_certificate=stage.ca_file, client_key=stage.folder / "authority.key")) == {}
    assert "connection" in trouble(rig("ipaws"))
    assert "client_certificate" in trouble(rig("ipaws", client_certificate=tmp_path / "none.pem"))["credential"][1]


@pytest.mark.parametrize(
    ("field", "value"), [("url", None), ("url", "http://example.org"), ("cog_id", "1234"), ("sender", "duty officer")]
)
def test_bad_settings_name_their_field(rig, field, value):
    settings = {key: given for key, given in (rig("ipaws").settings | {field: value}).items() if given}
    with pytest.raises(Refusal) as refused:
        validate(IpawsSettings, settings)
    assert [problem.field for problem in refused.value.problems] == [field]


def test_a_profile_that_covers_the_playbook_has_no_trouble(rig):
    ipaws = rig("ipaws")
    ipaws.stand_in.allowed_events = set(bundled("minnesota-county").events.allowed)
    ipaws.stand_in.allowed_counties = {"027000"}
    assert trouble(ipaws) == {}


def test_the_probe_names_what_the_playbook_needs_and_the_cog_lacks(rig):
    ipaws = rig("ipaws")
    ipaws.stand_in.allowed_events = {"CDW", "CEM", "EVI", "SPW", "RWT"}
    ipaws.stand_in.allowed_counties = {"037183"}
    ipaws.stand_in.allowed_media = {"wea", "feed"}
    found = trouble(ipaws)
    for name, missing in {"permissions": "EAS", "event codes": "uses MEP;", "counties": "Aitkin"}.items():
        assert found[name][0] == "error"
        assert missing in found[name][1]
    # Wake never sends EAS through IPAWS, and alerts its neighbours only in annexed parts.
    found = trouble(ipaws, "wake-county")
    assert "permissions" not in found
    assert found["counties"][0] == "warning"


@pytest.mark.parametrize(("days", "level"), [(61, None), (60, "warning"), (-1, "error")])
def test_the_probe_warns_sixty_days_before_the_certificate_ends(rig, tmp_path, days, level):
    begins, ends = AFTERNOON - timedelta(days=900), AFTERNOON + timedelta(days=days)
    certificate = certify(practice_credential().key, COG_ID, begins, ends)
    ipaws = rig("ipaws", keystore=java_keystore(tmp_path, certificate), **PASSWORDS)
    ipaws.stand_in.certificate = certificate
    assert trouble(ipaws).get("certificate", (None,))[0] == level
    assert isinstance(ipaws.send(ipaws.job(message())), Refused if level == "error" else Accepted)


def test_the_probe_finds_clock_drift_a_missing_feed_and_an_outage(rig, clock):
    ipaws = rig("ipaws", feed_url=None)
    ipaws.channel.client.http._clock = lambda: clock() + timedelta(minutes=2)
    assert {name: level for name, (level, _) in trouble(ipaws).items()} == {"clock": "warning", "feed": "warning"}
    for fault in (Fault.DOWN, Fault.REFUSE):
        ipaws.stand_in.set_fault(fault)
        assert trouble(ipaws)["connection"][0] == "error"
