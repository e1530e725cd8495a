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
  "$scratch/bin/pip" freeze --exclude-editable
} >constraints.txt
