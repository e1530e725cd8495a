"""A site's one setting for whom to trust and which proxy to use.

It is put in the environment, since that is all that Apprise, its mail, Redis and child processes have in common.
"""

import hashlib
import os
import ssl
from pathlib import Path
from typing import Annotated

import certifi
from pydantic import AfterValidator, BeforeValidator, SecretStr

from channels.transports.network import trust
from workflows.problems import refusal
from workflows.reading.fields import as_list
from workflows.vocabulary import Frozen


def _web_proxy(proxy: SecretStr) -> SecretStr:
    if not proxy.get_secret_value().startswith(("http://", "https://")):
        raise ValueError("Give a web proxy, such as http://USER:PASSWORD@proxy.example.org:3128. SOCKS is not taken.")
    return proxy


class NetworkSettings(Frozen):
    ca_file: Path | None = None
    """A certificate authority to trust as well as the system's, such as that of a proxy which inspects TLS."""
    proxy: Annotated[SecretStr, AfterValidator(_web_proxy)] | None = None
    no_proxy: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """Hosts and domains to reach directly."""


def authorities() -> str:
    """The file or folder that OpenSSL trusts, for a library that would bring its own."""
    paths = ssl.get_default_verify_paths()
    return paths.cafile or paths.capath or certifi.where()


def use_network(settings: NetworkSettings, folder: Path) -> None:
    """Before any channel is made."""
    if settings.proxy:
        for name, value in (
            ("https_proxy", settings.proxy.get_secret_value()),
            ("no_proxy", ",".join(settings.no_proxy)),
        ):
            os.environ[name] = os.environ[name.upper()] = value
    if settings.ca_file:
        os.environ["SSL_CERT_FILE"] = os.environ["REQUESTS_CA_BUNDLE"] = str(_bundle(settings.ca_file, folder))
        trust.cache_clear()


def _bundle(ca_file: Path, folder: Path) -> Path:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(ca_file)
    except OSError:
        said = "This is no readable file of certificates. Give one in PEM form, which begins -----BEGIN CERTIFICATE."
        raise refusal("file", "network.ca_file", said) from None
    system, own = Path(ssl.get_default_verify_paths().cafile or certifi.where()).read_bytes(), ca_file.read_bytes()
    content = system if own in system else system + b"\n" + own
    bundle = folder / f"authorities-{hashlib.sha256(content).hexdigest()[:12]}.pem"
    if not bundle.exists():
        # Another process may be reading it, so it appears whole.
        (part := bundle.with_suffix(f".{os.getpid()}")).write_bytes(content)
        part.replace(bundle)
    return bundle.resolve()
