"""Zip files (xlsx, KMZ, shapefiles), unpacked in memory within a bound."""

import io
import zipfile
import zlib

from workflows.problems import refusal
from workflows.reading import bounds


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzip(data: bytes) -> dict[str, bytes]:
    """Each member by its name, without folders and the hidden files that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > bounds.ZIP_MEMBERS or sum(m.file_size for m in members) > bounds.UNZIPPED_BYTES:
                raise refusal(
                    "too-large",
                    "file",
                    f"Unzipped, the file is over the limit of {bounds.UNZIPPED_BYTES // bounds.MEGABYTE} MB or "
                    f"{bounds.ZIP_MEMBERS:,} files. Leave out what is not needed.",
                )
            return {member.filename: _read(archive, member) for member in members if _wanted(member.filename)}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError, OverflowError):
        said = "The file cannot be unzipped: it is damaged, locked or packed in an unusual way. Save it again."
        raise refusal("zip", "file", said) from None


def _wanted(name: str) -> bool:
    return not name.endswith("/") and not name.rpartition("/")[2].startswith("._")


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop at the size asked for, whatever the member claims about itself.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError
    with archive.open(member) as stream:
        return stream.read(member.file_size)
