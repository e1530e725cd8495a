"""What the stand-ins of one drill share: a clock, a certificate authority, and the list of what they accepted."""

import ipaddress
import secrets
import ssl
import tempfile
import threading
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from channels.stand_ins.agenda import Agenda
from workflows.vocabulary import Clock

HOST = "127.0.0.1"


@dataclass(frozen=True)
class Received:
    """A message that a stand-in accepted."""

    channel: str
    at: datetime
    suffix: str
    """`.xml`, `.eml`, `.pdf` or `.json`."""
    content: bytes
    summary: str
    """The words that the receiver would see."""
    to: str = ""


class Stage:
    def __init__(self, clock: Clock, keep_at_most: int | None = None, area_code: str = "919") -> None:
        self.area_code = area_code
        """Of the stand-ins' made-up phone numbers."""
        self.agenda = Agenda(clock)
        self.clock: Clock = self.agenda.now
        began = clock()
        self._folder = tempfile.TemporaryDirectory(prefix="tocsin-stage-")
        self.folder = Path(self._folder.name)
        self.ca_file = self.folder / "authority.pem"
        self.tls = self._make_tls()
        self.simulated = clock() == began
        """The clock stood still while the keys were made, so waiting for it would never end."""
        self.keep_at_most = keep_at_most
        self._received: deque[Received] = deque(maxlen=keep_at_most)
        self._lock = threading.Lock()

    def keep(self, received: Received) -> None:
        with self._lock:
            self._received.append(received)

    def received(self, channel: str | None = None) -> list[Received]:
        self.agenda.catch_up()
        with self._lock:
            return [item for item in self._received if channel in (None, item.channel)]

    def close(self) -> None:
        self._folder.cleanup()

    def _make_tls(self) -> ssl.SSLContext:
        key = ec.generate_private_key(ec.SECP256R1())
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"Tocsin drill {secrets.token_hex(4)}")])
        # TLS checks these dates against the real clock, whatever time the drill pretends it is.
        today = datetime.now(UTC)
        certificate = (
            x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
            .not_valid_before(today - timedelta(days=1))
            .not_valid_after(today + timedelta(days=3650))
            .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(HOST))]), critical=False)
            .sign(key, hashes.SHA256())
        )
        pem = serialization.Encoding.PEM
        key_file = self.folder / "authority.key"
        key_file.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        self.ca_file.write_bytes(certificate.public_bytes(pem))
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.ca_file, key_file)
        return context
