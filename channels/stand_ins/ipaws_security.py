"""The IPAWS stand-in's practice credential, and its own checks of the two signatures."""

import base64
import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12
from lxml import etree

COG_ID = "129999"
"""A developer's id, which no mode refuses."""

_OASIS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
NAMES = {
    "soap": "http://schemas.xmlsoap.org/soap/envelope/",
    "svc": "http://gov.fema.ipaws.services/IPAWS_CAPService/",
    "req": "http://gov.fema.ipaws.services/caprequest",
    "res": "http://gov.fema.ipaws.services/capresponse",
    "cap": "urn:oasis:names:tc:emergency:cap:1.2",
    "ds": "http://www.w3.org/2000/09/xmldsig#",
    "wsse": _OASIS + "wssecurity-secext-1.0.xsd",
    "wsu": _OASIS + "wssecurity-utility-1.0.xsd",
}
_EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
_RSA_SHA256 = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
_SHA256 = "http://www.w3.org/2001/04/xmlenc#sha256"
_ENVELOPED = "http://www.w3.org/2000/09/xmldsig#enveloped-signature"

Node = etree._Element


@dataclass(frozen=True)
class PracticeCredential:
    key: rsa.RSAPrivateKey
    certificate: x509.Certificate
    keystore: bytes
    password: str


@cache
def practice_credential() -> PracticeCredential:
    """Made once in a process, since an RSA key is slow to make. Its dates cover any time a drill may pretend."""
    key = rsa.generate_private_key(65537, 2048)
    certificate = certify(key, COG_ID, datetime(2000, 1, 1, tzinfo=UTC), datetime(2099, 12, 31, tzinfo=UTC))
    password = secrets.token_urlsafe(16)
    sealed = PrivateFormat.PKCS12.encryption_builder().kdf_rounds(2048).build(password.encode())
    keystore = pkcs12.serialize_key_and_certificates(f"IPAWSOPEN{COG_ID}".encode(), key, certificate, None, sealed)
    return PracticeCredential(key, certificate, keystore, password)


def certify(key: rsa.RSAPrivateKey, cog_id: str, begins: datetime, ends: datetime) -> x509.Certificate:
    name = x509.Name.from_rfc4514_string(f"CN=IPAWSOPEN{cog_id},O=Tocsin drill")
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
    return builder.not_valid_before(begins).not_valid_after(ends).sign(key, hashes.SHA256())


def envelope_fault(envelope: Node, certificate: x509.Certificate, now: datetime) -> str:
    """What is wrong with the request's WS-Security header and logon, if anything."""
    security = envelope.find("soap:Header/wsse:Security", NAMES)
    bodies = envelope.findall("soap:Body", NAMES)
    if security is None or len(bodies) != 1 or security.get(f"{{{NAMES['soap']}}}mustUnderstand") != "1":
        return "No security header with a signature."
    token, signature = security.find("wsse:BinarySecurityToken", NAMES), security.find("ds:Signature", NAMES)
    if token is None or signature is None or security.index(token) > security.index(signature):
        return "The security header needs a certificate and then a signature."
    pointer = signature.find("ds:KeyInfo/wsse:SecurityTokenReference/wsse:Reference", NAMES)
    if pointer is None or pointer.get("URI") != _pointer_to(token) or not token.get("ValueType", "").endswith("X509v3"):
        return "The signature does not point to the certificate."
    if not _is(certificate, token.text):
        return "SOAPMessage signed with an unknown certificate."
    if not certificate.not_valid_before_utc <= now <= certificate.not_valid_after_utc:
        return "SOAPMessage signed with invalid certificate: it is outside its dates."
    body = etree.tostring(bodies[0], method="c14n", exclusive=True)
    if not _verifies(signature, _pointer_to(bodies[0]), _EXCLUSIVE, body, certificate):
        return "The signature of the Body is not valid."
    user, cog = (
        envelope.findtext(f"soap:Header/svc:CAPHeaderTypeDef/svc:{name}", "", NAMES)
        for name in ("logonUser", "logonCogId")
    )
    if not user or len(cog) != 6 or f"CN=IPAWSOPEN{cog}" not in certificate.subject.rfc4514_string():
        return "The logon does not match the certificate."
    return ""


def detach(alert: Node) -> bytes:
    """The alert as a document of its own, without the envelope's namespaces."""
    return etree.tostring(alert, method="c14n", exclusive=True)


def alert_is_signed(document: bytes, certificate: x509.Certificate) -> bool:
    alert = etree.fromstring(document)
    if not len(alert) or (signature := alert[-1]).tag != f"{{{NAMES['ds']}}}Signature" or signature.tail:
        return False
    if not _is(certificate, signature.findtext("ds:KeyInfo/ds:X509Data/ds:X509Certificate", "", NAMES)):
        return False
    unsigned = etree.fromstring(document)
    unsigned.remove(unsigned[-1])
    # With no transform but the enveloped one, the digest is over inclusive canonical XML.
    return _verifies(signature, "", _ENVELOPED, etree.tostring(unsigned, method="c14n"), certificate)


def _pointer_to(node: Node) -> str:
    return "#" + node.get(f"{{{NAMES['wsu']}}}Id", "")


def _is(certificate: x509.Certificate, text: str | None) -> bool:
    return base64.b64decode(text or "") == certificate.public_bytes(Encoding.DER)


def _verifies(signature: Node, uri: str, transform: str, covered: bytes, certificate: x509.Certificate) -> bool:
    info = signature.find("ds:SignedInfo", NAMES)
    if info is None or [reference.get("URI") for reference in info.findall("ds:Reference", NAMES)] != [uri]:
        return False
    if info.xpath(".//@Algorithm") != [_EXCLUSIVE, _RSA_SHA256, transform, _SHA256]:
        return False
    if base64.b64decode(info.findtext("ds:Reference/ds:DigestValue", "", NAMES)) != hashlib.sha256(covered).digest():
        return False
    key = certificate.public_key()
    assert isinstance(key, rsa.RSAPublicKey)
    value = base64.b64decode(signature.findtext("ds:SignatureValue", "", NAMES))
    try:
        key.verify(value, etree.tostring(info, method="c14n", exclusive=True), padding.PKCS1v15(), hashes.SHA256())
    except InvalidSignature:
        return False
    return True
