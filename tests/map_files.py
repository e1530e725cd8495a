"""Made-up map files in the formats that the Census Bureau and counties issue, and a mirror that serves them."""

import io
import math
import socket
import threading
import zipfile
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import shapefile
from pyproj import CRS, Transformer
from shapely import LineString, Point, box, transform

WEST, SOUTH = -78.86, 35.72
STEP = 0.001
"""Degrees between junctions."""


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@cache
def _system(epsg):
    return Transformer.from_crs(4269, epsg, always_xy=True).transform, CRS.from_epsg(epsg).to_wkt("WKT1_ESRI").encode()


def shapefile_parts(rows, epsg=4269, stem="layer", encoding="utf-8"):
    """`rows` are (shape in degrees, attributes). The file is written in that projection."""
    parts = {end: io.BytesIO() for end in ("shp", "shx", "dbf")}
    moving, described = _system(epsg)
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        for number, (shape, values) in enumerate(rows):
            for name, value in () if number else values.items():
                writer.field(name, *(("N", 12) if isinstance(value, int) else ("C", 60)))
            moved = shape if epsg == 4269 else transform(shape, moving, interleaved=False)
            writer.point(moved.x, moved.y) if isinstance(moved, Point) else writer.shape(moved)
            writer.record(*values.values())
    files = {f"{stem}.{end}": part.getvalue() for end, part in parts.items()}
    return files | {f"{stem}.prj": described}


def shapefile_zip(rows, epsg=4269):
    return zipped(shapefile_parts(rows, epsg))


def word(number):
    """A name of letters alone, different for each number."""
    syllables = ("bar", "cal", "den", "fir", "gol", "ham", "kin", "lor", "mel", "nor", "pen", "ros", "sut", "wil")
    return "".join(syllables[number // 14**place % 14] for place in range(4)).title()


def grid_edges(count, west=WEST, south=SOUTH):
    """About so many edges, as EDGES has them. The grid grows east and north, so its corner is the same at any size.

    A street keeps its name for ten blocks, with a hundred numbers to each. Every twentieth is a main road.
    """
    side = math.ceil(math.sqrt(count / 2))
    for row in range(side):
        for column in range(side):
            x, y = west + column * STEP, south + row * STEP
            for upright, line, along in ((0, row, column), (1, column, row)):
                bends = [(n / 6 * STEP, math.sin(n * math.pi / 3) * STEP / 25) for n in range(7)]
                points = [(round(x + (b if upright else a), 6), round(y + (a if upright else b), 6)) for a, b in bends]
                low = 100 * (along % 10 + 1)
                yield (
                    LineString(points),
                    {
                        "TLID": 1 + upright + 2 * (1000 * row + column),
                        "TFIDL": 1,
                        "MTFCC": "S1400" if line % 20 != 5 else "S1200",
                        "FULLNAME": f"{word(40 * line + along // 10)} {'Ave' if upright else 'St'}",
                        "LFROMADD": str(low + 1),
                        "LTOADD": str(low + 99),
                        "RFROMADD": str(low),
                        "RTOADD": str(low + 98),
                        "ZIPL": "27502",
                        "ZIPR": "27502",
                    },
                )


def grid_blocks(count, west=WEST, south=SOUTH, county="37183"):
    """As TABBLOCK20 has them, between the streets of the grid."""
    side = math.ceil(math.sqrt(count))
    for number in range(side * side):
        x, y = west + number % side * STEP, south + number // side * STEP
        values = {"BLOCKCE20": "1000", "GEOID20": f"{county}{number:010d}", "NAME20": "Block 1000"}
        values |= {"INTPTLAT20": f"{y + STEP / 2:+.7f}", "INTPTLON20": f"{x + STEP / 2:+012.7f}", "POP20": 30}
        yield box(x, y, x + STEP, y + STEP), values


@cache
def census_files(county="37183", west=WEST, south=SOUTH, town_name="Apex", year=2024):
    """A county's five downloads, by path: 200 edges and 3,000 people, in a square at the grid's corner."""
    first, _ = next(grid_edges(2, west, south))
    ranges = {"TLID": 1, "FULLNAME": "State Hwy 99", "ROAD_MTFCC": "S1400", "LFROMHN": "5001", "LTOHN": "5099"}
    ranges |= {"RFROMHN": "", "RTOHN": "", "ZIPL": "27502", "ZIPR": ""}
    town = {"PLACEFP": "01520", "NAME": town_name, "NAMELSAD": f"{town_name} town", "MTFCC": "G4110"}
    lake = {"HYDROID": "1", "FULLNAME": "Heron Lk", "MTFCC": "H2030"}
    layers = {
        f"{county}_edges": grid_edges(200, west, south),
        f"{county}_addrfeat": [(first, ranges)],
        f"{county}_areawater": [(Point(west - 0.004, south).buffer(0.002), lake)],
        f"{county[:2]}_place": [(box(west, south, west + 0.01, south + 0.01), town)],
        f"{county[:2]}_tabblock20": grid_blocks(100, west, south, county),
    }
    return {
        f"/TIGER{year}/{name.partition('_')[2].upper()}/tl_{year}_{name}.zip": shapefile_zip(rows)
        for name, rows in layers.items()
    }


@cache
def _deaf_socket():
    (held := socket.socket()).bind(("127.0.0.1", 0))
    return held


def no_mirror():
    """A `census_url` that refuses every connection: this process holds the port, and does not listen on it."""
    return f"http://127.0.0.1:{_deaf_socket().getsockname()[1]}"


@contextmanager
def mirror(files=None, asked=None):
    """Gives the address for `census_url`. A file is bytes, or a function that answers with the handler."""
    files = census_files() if files is None else files

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if asked is not None:
                asked.append(self.path)
            if callable(content := files.get(self.path)):
                return content(self)
            return self.answer(200 if content else 404, content or b"<html>Not found</html>")

        def answer(self, status, content, length=None, **headers):
            self.send_response(status)
            for name, value in {"Content-Length": length or len(content), **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
