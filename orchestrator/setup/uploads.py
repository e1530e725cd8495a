"""Uploaded certificates and keys. They are stored encrypted, and channels take them as paths."""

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
    if hasattr(os, "memfd_create"):
        file: IO[bytes] = os.fdopen(os.memfd_create("upload"), "wb")
        path = Path(f"/proc/self/fd/{file.fileno()}")
    else:
        file = tempfile.NamedTemporaryFile(prefix="tocsin-upload-")  # noqa: SIM115
        path = Path(file.name)
    file.write(base64.b64decode(encoded))
    file.flush()
    _OPEN.append(file)
    return path
