#!/usr/bin/env bash
# Build the wheel, install it away from the checkout, and run a drill and the demo console from there.
# With a second argument, install that instead, such as git+file:///path/to/checkout.
set -euo pipefail
python=$1
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; wait; rm -rf "$scratch"' EXIT

# Built from a copy of the tracked files, so that nothing left over in the checkout can slip into the wheel.
mkdir "$scratch/source"
git -C "$root" ls-files -z | tar -C "$root" --null --files-from - -cf - | tar -C "$scratch/source" -xf -
"$python" -m venv "$scratch/venv"
cd "$scratch"
pip=(venv/bin/python -m pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel --no-deps --wheel-dir dist ./source
"${pip[@]}" install --no-compile --constraint "$root/constraints.txt" "${2:-$(echo dist/tocsin-*.whl)}"
rm -r source

venv/bin/tocsin drill "$root/examples/apex-chlorine.yaml" --fail ipaws=down --out drill --json >result.json
venv/bin/python -c 'import json; assert json.load(open("result.json"))["reached_by"]["wea"] == "ncem"'

port=$(venv/bin/python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
venv/bin/tocsin serve --demo --port "$port" >serve.log 2>&1 &
server=$!
venv/bin/python - "http://127.0.0.1:$port" <<'PYTHON' || { cat serve.log; exit 1; }
import re
import sys

import httpx
from tenacity import Retrying, stop_after_delay, wait_fixed

console = httpx.Client(base_url=sys.argv[1], follow_redirects=True, trust_env=False)
page = Retrying(stop=stop_after_delay(90), wait=wait_fixed(0.5))(console.get, "/").raise_for_status()
files = re.findall(r'(?:href|src)="(/static/[^"]+)"', page.text)
assert files, "The sign-in page names no stylesheet."
for file in files:
    console.get(file).raise_for_status()
PYTHON
echo "The installed package runs a drill and serves the console."
