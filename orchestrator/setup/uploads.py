"""Uploaded certificates and keys. They are stored encrypted, and channels take them as paths."""

import atexit
import base64
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import IO

LARGEST = 200_000

_OPEN: list[IO[bytes]] = []


def kept(name: str, content: bytes) -> dict[str, str]:
    return {"name": name[-100:], "base64": base64.b64encode(content).decode()}


@cache
def path_to(encoded: str) -> Path:
    """It lasts as long as the process. On Linux it is in memory, so no key is left on a disk after a crash."""
    content = base64.b64decode(encoded)
    if hasattr(os, "memfd_create"):
        _OPEN.append(file := os.fdopen(os.memfd_create("upload"), "wb"))
        file.write(content)
        file.flush()
        return Path(f"/proc/self/fd/{file.fileno()}")
    # It is closed first, since Windows lets nothing else read a temporary file that is open.
    with tempfile.NamedTemporaryFile(prefix="tocsin-upload-", delete=False) as closed:
        closed.write(content)
    atexit.register(Path(closed.name).unlink, missing_ok=True)
    return Path(closed.name)
