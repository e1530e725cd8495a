"""Signed requests to IPAWS-OPEN. RSA with PKCS#1 padding is deterministic, so a repeat has the same bytes."""

from lxml import etree
from signxml.algorithms import CanonicalizationMethod, SignatureConstructionMethod
from signxml.signer import XMLSigner

from channels.formats.cap.build import Element
from channels.ipaws.credential import Credential

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
SERVICE = "http://gov.fema.ipaws.services/IPAWS_CAPService/"
REQUEST = "http://gov.fema.ipaws.services/caprequest"
DSIG = "http://www.w3.org/2000/09/xmldsig#"
_WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
WSSE = f"{_WSS}wssecurity-secext-1.0.xsd"
WSU = f"{_WSS}wssecurity-utility-1.0.xsd"
_TOKEN_TYPE = f"{_WSS}x509-token-profile-1.0#X509v3"
_TOKEN_ENCODING = f"{_WSS}soap-message-security-1.0#Base64Binary"
_EXCLUSIVE = CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0


def post_cap(alert: Element, credential: Credential) -> Element:
    """The alert is signed on its own, before any other namespace is around it, and is not touched again."""
    key_info = etree.Element(f"{{{DSIG}}}KeyInfo", nsmap={None: DSIG})
    data = etree.SubElement(key_info, f"{{{DSIG}}}X509Data")
    etree.SubElement(data, f"{{{DSIG}}}X509Certificate").text = credential.certificate_text
    signer = XMLSigner(c14n_algorithm=_EXCLUSIVE)
    signer.namespaces = {None: DSIG}  # type: ignore[dict-item]
    # Real alerts have the enveloped transform and no other.
    signed = signer.sign(alert, key=credential.key, key_info=key_info, exclude_c14n_transform_element=True)
    request = etree.Element(f"{{{SERVICE}}}postCAPRequestTypeDef", nsmap={"svc": SERVICE})
    # signxml leaves the signature's tags without their namespace until they are read back.
    request.append(etree.fromstring(etree.tostring(signed)))
    return request


def get_request(operation: str) -> Element:
    request = etree.Element(f"{{{SERVICE}}}getRequestTypeDef", nsmap={"svc": SERVICE, "req": REQUEST})
    etree.SubElement(request, f"{{{REQUEST}}}requestAPI").text = "REQUEST1"
    etree.SubElement(request, f"{{{REQUEST}}}requestOperation").text = operation
    return request


def envelope(request: Element, credential: Credential, user: str, cog_id: str) -> bytes:
    """SOAP 1.1, with a WS-Security signature over the Body."""
    root = etree.Element(f"{{{SOAP}}}Envelope", nsmap={"soap": SOAP, "svc": SERVICE, "wsse": WSSE, "wsu": WSU})
    header = etree.SubElement(root, f"{{{SOAP}}}Header")
    security = etree.SubElement(header, f"{{{WSSE}}}Security", {f"{{{SOAP}}}mustUnderstand": "1"})
    token = {f"{{{WSU}}}Id": "certificate", "ValueType": _TOKEN_TYPE, "EncodingType": _TOKEN_ENCODING}
    etree.SubElement(security, f"{{{WSSE}}}BinarySecurityToken", token).text = credential.certificate_text
    logon = etree.SubElement(header, f"{{{SERVICE}}}CAPHeaderTypeDef")
    etree.SubElement(logon, f"{{{SERVICE}}}logonUser").text = user
    etree.SubElement(logon, f"{{{SERVICE}}}logonCogId").text = cog_id
    etree.SubElement(root, f"{{{SOAP}}}Body", {f"{{{WSU}}}Id": "body"}).append(request)

    key_info = etree.Element(f"{{{DSIG}}}KeyInfo", nsmap={"ds": DSIG, "wsse": WSSE})
    pointer = etree.SubElement(key_info, f"{{{WSSE}}}SecurityTokenReference")
    etree.SubElement(pointer, f"{{{WSSE}}}Reference", URI="#certificate", ValueType=_TOKEN_TYPE)
    signer = XMLSigner(method=SignatureConstructionMethod.detached, c14n_algorithm=_EXCLUSIVE)
    security.append(signer.sign(root, key=credential.key, key_info=key_info, reference_uri="#body", id_attribute="Id"))
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)
