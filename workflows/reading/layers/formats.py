"""Finding the tables in a file: zipped shapefiles, GeoJSON, CSV or a workbook, perhaps zipped or gzipped."""

import gzip
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

from workflows.problems import Refusal
from workflows.reading.archives import is_zip
from workflows.reading.bounds import MEGABYTE, ZIP_MEMBERS
from workflows.reading.layers import limits
from workflows.reading.layers.delimited import csv_table, workbook_table
from workflows.reading.layers.geojson import geojson_table
from workflows.reading.layers.shapefiles import shapefile_table
from workflows.reading.layers.table import Table, bad
from workflows.reading.text import decode

_WANTED = "Give a zipped shapefile, GeoJSON or CSV."
_OTHER_FORMATS = {
    b"\x00\x00\x27\x0a": "This is one part of a shapefile. Zip its .shp, .dbf and .prj files together.",
    b"SQLite format 3": f"The file is a GeoPackage or another database. {_WANTED}",
    b"\xd0\xcf\x11\xe0": "The workbook is an old .xls file or has a password. Save it as .xlsx or CSV.",
    b"%PDF-": f"The file is a PDF. {_WANTED}",
    b"7z\xbc\xaf": "The file is packed with 7-Zip. Pack it as a zip.",
}
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError, OverflowError)


def tables_in(file: IO[bytes], name: str) -> Iterator[Table]:
    """Each can be read until the next is asked for."""
    size = file.seek(0, io.SEEK_END)
    if size > limits.FILE_BYTES:
        raise limits.too_large(f"{limits.FILE_BYTES // MEGABYTE:,} MB")
    file.seek(0)
    start = file.read(16)
    file.seek(0)
    if is_zip(start):
        yield from _zipped(file, name, size)
    elif start.startswith(b"\x1f\x8b"):
        yield _text_table(_gunzipped(file, size), name)
    else:
        yield _text_table(file.read(limits.TEXT_BYTES + 1), name)


def _gunzipped(file: IO[bytes], size: int) -> bytes:
    data = bytearray()
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            while chunk := stream.read(4 * MEGABYTE):
                data += chunk
                limits.check_unpacked(len(data), size, limits.TEXT_BYTES)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise bad("The file is cut short or damaged. Copy or download it again.") from None
    return bytes(data)


def _text_table(data: bytes, name: str) -> Table:
    for start, said in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise bad(said)
    if name.lower().endswith((".dbf", ".prj", ".cpg")):
        raise bad(_OTHER_FORMATS[b"\x00\x00\x27\x0a"])
    if len(data) > limits.TEXT_BYTES:
        raise limits.too_large(f"{limits.TEXT_BYTES // MEGABYTE} MB for CSV or GeoJSON")
    if re.match(rb"(?is)\W*<(?:!doctype\s+html|html|head|body|\?xml.{0,300}<html)", data[:1000]):
        said = "The file is a web page, not map data. A site may have sent its refusal in the file's place."
        raise bad(f"{said} Download it in a browser, and load that file.")
    text = decode(data)
    first = text[:10_000].lstrip()[:1]
    if not first:
        raise bad("The file is empty. Export or download it again.")
    if first == "<":
        raise bad(f"The file is KML or other XML. {_WANTED}")
    return geojson_table(text, name) if first in "{[" else csv_table(text, name)


def _zipped(file: IO[bytes], name: str, size: int) -> Iterator[Table]:
    try:
        archive = zipfile.ZipFile(file)
    except _BROKEN:
        raise _damaged() from None
    if len(archive.infolist()) > ZIP_MEMBERS:
        raise limits.too_large(f"{ZIP_MEMBERS:,} files in a zip")
    members = {each.filename.lower(): each for each in archive.infolist() if not _base(each).startswith(".")}
    if "xl/workbook.xml" in members:
        file.seek(0)
        yield workbook_table(file.read(), name)
        return
    limits.check_unpacked(sum(each.file_size for each in members.values()), size, limits.UNZIPPED_BYTES)
    found = [path for path in members if path.endswith(".shp")]
    found = found or [path for path in members if path.endswith((".geojson", ".csv"))]
    found = found or [path for path in members if path.endswith(".json")]
    if not found:
        held = "a file geodatabase" if any(".gdb/" in path for path in members) else "no .shp, .geojson or .csv file"
        raise bad(f"The zip holds {held}. {_WANTED}")
    # One layer of several is read again by its own name.
    found = [name.lower()] if name.lower() in found else found
    if len(found) > limits.LAYERS_IN_A_ZIP:
        raise limits.too_large(f"{limits.LAYERS_IN_A_ZIP} layers in a zip")
    for path in found:
        label = name if len(found) == 1 else members[path].filename
        with ExitStack() as stack:
            if path.endswith(".shp"):
                beside = {end: members.get(path[:-3] + end) for end in ("shp", "dbf", "prj", "cpg")}
                parts = {end: stack.enter_context(_unzipped(archive, each)) for end, each in beside.items() if each}
                yield shapefile_table(parts, label)
            else:
                limits.check_unpacked(members[path].file_size, size, limits.TEXT_BYTES)
                yield _text_table(stack.enter_context(_unzipped(archive, members[path])).read(), label)


def _base(member: zipfile.ZipInfo) -> str:
    return member.filename.rpartition("/")[2]


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    # Only these two methods stop at the size asked for, whatever the member claims about itself.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.header_offset < 0:
        raise _damaged()
    copy = SpooledTemporaryFile(32 * MEGABYTE)  # noqa: SIM115
    try:
        with archive.open(member) as stream:
            shutil.copyfileobj(stream, copy)
    except _BROKEN:
        copy.close()
        raise _damaged() from None
    copy.seek(0)
    return copy


def _damaged() -> Refusal:
    return bad("The zip is cut short, damaged, locked or packed in an unusual way. Download it or zip it again.")
