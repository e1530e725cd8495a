"""Fetching TIGER/Line files from the Census Bureau or a mirror. Nothing else in Tocsin downloads anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from channels.transports.network import is_loopback, trust
from workflows.geography import counties
from workflows.geography.counties import County
from workflows.problems import Refusal, refusal
from workflows.reading.archives import is_zip
from workflows.reading.layers.limits import FILE_BYTES

YEAR = 2024
MOST_COUNTIES = 12
TIMEOUT = 60
"""Seconds of silence."""


@dataclass(frozen=True)
class Download:
    name: str
    path: str
    gives: str
    needed: bool
    """The load goes on without one that is not needed, and says so."""


def downloads_for(home: Sequence[County], year: int) -> list[Download]:
    if not home:
        raise refusal("map-county", "county", "This site has no county of its own. Name the county to download.")
    if len(home) > MOST_COUNTIES or any(county.whole_state for county in home):
        raise refusal("map-county", "county", f"Name the counties to download, up to {MOST_COUNTIES} at a time.")
    of_county = {"edges": "streets", "addrfeat": "further house numbers and street names", "areawater": "lakes"}
    of_state = {"place": "town limits", "tabblock20": "population"}
    wanted = [(county.same[1:], layer, gives) for county in home for layer, gives in of_county.items()]
    wanted += [(county.same[1:3], layer, gives) for county in home for layer, gives in of_state.items()]
    return [
        Download(
            name := f"tl_{year}_{code}_{layer}.zip", f"TIGER{year}/{layer.upper()}/{name}", gives, layer == "edges"
        )
        for code, layer, gives in dict.fromkeys(wanted)
    ]


def county_named(name: str, state: str | None) -> County:
    found = counties.candidates(name)
    found = [county for county in found if county.state == state] or found
    if len(found) != 1:
        said = f"{name[:60]} is not exactly one county. Write it with its state, as in Wake, NC."
        raise refusal("map-county", "county", said)
    return found[0]


def fetch(base: str, download: Download, to: Path, advance: Callable[[int, int], None]) -> bool:
    """False for a missing file that is not needed. `advance` is given the bytes so far, and in all or else 0."""
    url = f"{base.rstrip('/')}/{download.path}"
    host = urlsplit(url).hostname or ""

    def failed(why: str) -> Refusal:
        instead = "Try again later, or download the files in a browser and load those."
        return refusal("map-download", "census_url", f"{download.name} did not come from {host}: {why}. {instead}")

    headers = {"User-Agent": "Tocsin", "Accept-Encoding": "identity"}
    try:
        with (
            httpx.Client(
                verify=trust(None), timeout=TIMEOUT, trust_env=not is_loopback(host), headers=headers
            ) as client,
            client.stream("GET", url) as reply,
            to.open("wb") as file,
        ):
            if reply.status_code == 404 and not download.needed:
                return False
            if reply.status_code != 200:
                why = "it has no such file" if reply.status_code == 404 else f"it answered HTTP {reply.status_code}"
                raise failed(f"{why}, and a redirect is not followed" if reply.is_redirect else why)
            length = reply.headers.get("content-length", "")
            for chunk in reply.iter_raw(256_000):
                if not file.tell() and not is_zip(chunk):
                    raise failed("it sent a web page or something else in place of the zip")
                file.write(chunk)
                if file.tell() > FILE_BYTES:
                    raise failed(f"it is over the limit of {FILE_BYTES // 1_000_000:,} MB")
                advance(file.tell(), int(length) if length.isdecimal() else 0)
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError):
        raise failed("there was no connection, or its certificate was not trusted") from None
    except httpx.HTTPError:
        raise failed("the download broke off") from None
    return True
