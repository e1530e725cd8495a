"""The site's one secret key, and the keys derived from it for each purpose."""

import base64
import hmac
import os
import secrets
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from workflows.problems import refusal

SHORTEST_KEY = 32


class Keys:
    def __init__(self, secret: str) -> None:
        if len(secret) < SHORTEST_KEY:
            said = f"The secret key needs at least {SHORTEST_KEY} characters. Make one with `openssl rand -hex 32`."
            raise refusal("secret-key", "secret_key", said)
        self._secret = secret.encode()
        self._vault = Fernet(base64.urlsafe_b64encode(self.derive("vault")))
        self._sealer = Ed25519PrivateKey.from_private_bytes(self.derive("timeline"))
        self.public_key = self._sealer.public_key().public_bytes_raw().hex()

    def derive(self, purpose: str) -> bytes:
        return HKDF(hashes.SHA256(), 32, salt=None, info=f"tocsin {purpose}".encode()).derive(self._secret)

    def encrypt(self, text: str) -> str:
        return self._vault.encrypt(text.encode()).decode()

    def decrypt(self, sealed: str) -> str:
        try:
            return self._vault.decrypt(sealed).decode()
        except InvalidToken:
            said = "This was stored under another secret key. Enter it again."
            raise refusal("secret-key", "secret_key", said) from None

    def fingerprint(self, text: str) -> str:
        return hmac.digest(self.derive("fingerprint"), text.encode(), "sha256").hex()

    def sign(self, statement: bytes) -> str:
        return self._sealer.sign(statement).hex()


def new_secret() -> str:
    return secrets.token_hex(32)


def write_private(path: Path, text: str) -> None:
    """Create a file that only its owner can read. An existing file is never overwritten."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
        file.write(text)
