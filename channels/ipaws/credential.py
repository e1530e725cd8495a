"""The signing key and certificate, from a JKS or PKCS#12 keystore."""

import base64
import struct
from dataclasses import dataclass, field
from functools import lru_cache

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, load_der_private_key, pkcs12

from channels.ipaws.settings import IpawsSettings
from workflows.problems import refusal

_JAVA_MARKS = (b"\xfe\xed\xfe\xed", b"\xce\xce\xce\xce")


@dataclass(frozen=True)
class Credential:
    key: rsa.RSAPrivateKey = field(repr=False)
    certificate: x509.Certificate
    certificate_text: str
    """Base64, on one line."""


def load_credential(settings: IpawsSettings) -> Credential:
    """Raises `Refusal` with the setting to fix."""
    try:
        data = settings.keystore.read_bytes()
    except OSError as failure:
        said = f"The keystore {settings.keystore} cannot be read ({failure.strerror}). Check `keystore`."
        raise refusal("credential", "keystore", said) from None
    store_password = settings.keystore_password.get_secret_value()
    key_password = (settings.key_password or settings.keystore_password).get_secret_value()
    credential = _open(data, store_password, key_password, settings.cog_id)
    names = [str(name.value) for name in credential.certificate.subject.get_attributes_for_oid(x509.OID_COMMON_NAME)]
    if not any(settings.cog_id in name for name in names):
        said = (
            f"The certificate is for {', '.join(names) or 'no COG'}, not COG {settings.cog_id}. "
            "The lab and production each have their own keystore: check `keystore` and `cog_id`."
        )
        raise refusal("credential", "cog_id", said)
    return credential


@lru_cache(maxsize=8)
def _open(data: bytes, store_password: str, key_password: str, cog_id: str) -> Credential:
    """Cached, since checking an RSA key takes far longer than signing with it."""
    key: object
    if data.startswith(_JAVA_MARKS):
        key, certificate = _from_jks(data, store_password, key_password, cog_id)
    elif data.startswith(b"\x30"):
        key, certificate = _from_pkcs12(data, store_password, key_password)
    else:
        said = "The keystore is neither JKS nor PKCS#12. Unzip FEMA's download, and give the .jks file in it."
        raise refusal("credential", "keystore", said)
    if not isinstance(key, rsa.RSAPrivateKey) or certificate is None or certificate.public_key() != key.public_key():
        raise refusal("credential", "keystore", "The keystore holds no RSA key with its certificate. Check `keystore`.")
    return Credential(key, certificate, base64.b64encode(certificate.public_bytes(Encoding.DER)).decode())


def _from_pkcs12(data: bytes, *passwords: str) -> tuple[object, x509.Certificate | None]:
    for password in dict.fromkeys(passwords):
        try:
            return pkcs12.load_key_and_certificates(data, password.encode() or None)[:2]
        except ValueError:
            continue
    raise refusal("credential", "keystore_password", "The keystore does not open. Check `keystore_password`.")


def _from_jks(
    data: bytes, store_password: str, key_password: str, cog_id: str
) -> tuple[object, x509.Certificate | None]:
    # Slow to import, and drills never need it.
    import jks

    try:
        entries = jks.KeyStore.loads(data, store_password, try_decrypt_keys=False).private_keys
    except jks.KeystoreSignatureException:
        said = "The keystore does not open. Check `keystore_password`: FEMA sends two passwords, easily swapped."
        raise refusal("credential", "keystore_password", said) from None
    except (jks.KeystoreException, struct.error, ValueError, IndexError):
        raise refusal("credential", "keystore", "The keystore is damaged. Copy it again, as binary.") from None
    entry = next((entries[alias] for alias in entries if cog_id in alias), next(iter(entries.values()), None))
    if entry is None or not entry.cert_chain:
        return None, None
    try:
        entry.decrypt(key_password)
    except jks.KeystoreException:
        raise refusal("credential", "key_password", "The key does not open. Check `key_password`.") from None
    return load_der_private_key(entry.pkey_pkcs8, None), x509.load_der_x509_certificate(entry.cert_chain[0][1])
