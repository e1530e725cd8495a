"""Uploaded files, kept for a while on this machine so that one can be read again with other columns."""

import hashlib
import re
import time
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

KEPT_SECONDS = 24 * 3600


def keep(data_dir: Path, content: bytes) -> Path:
    (folder := data_dir / "map-uploads").mkdir(exist_ok=True)
    for old in folder.iterdir():
        with suppress(FileNotFoundError):
            if old.stat().st_mtime < time.time() - KEPT_SECONDS:
                old.unlink()
    with NamedTemporaryFile(dir=folder, delete=False) as file:
        file.write(content)
    return Path(file.name).replace(folder / hashlib.sha256(content).hexdigest()).resolve()


def kept(data_dir: Path, digest: str) -> Path | None:
    path = data_dir / "map-uploads" / digest
    return path.resolve() if re.fullmatch(r"[0-9a-f]{64}", digest) and path.is_file() else None
