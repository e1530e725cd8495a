#!/usr/bin/env bash
# Write constraints.txt afresh, from the newest versions that pyproject.toml allows. Names and versions only.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch"
"$scratch/bin/pip" install --quiet --editable '.[test,lint]'
{
  echo "# The versions that Tocsin is tested with. scripts/pin.sh writes this file."
  # That one needs a later Python 3.11 than Debian 12 has, and pip would search for minutes.
  "$scratch/bin/pip" freeze --exclude-editable | sed 's/^soupsieve==.*/&; python_full_version >= "3.11.5"/'
} >constraints.txt
