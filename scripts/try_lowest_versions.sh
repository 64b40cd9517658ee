#!/usr/bin/env bash
# Build the wheel with the Python $1, and use it from another folder at the lowest declared versions.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

oldest=$(scripts/python_for_pymc.sh 5)
"$1" -m build --outdir "$scratch/dist" . >/dev/null
"$1" scripts/lowest.py >"$scratch/lowest.txt"
"${oldest:-python3}" -m venv "$scratch/lowest"
"$scratch/lowest/bin/pip" install --quiet --no-compile --constraint "$scratch/lowest.txt" "$scratch"/dist/*.whl
cp scripts/end_to_end.py "$scratch"
cd "$scratch"
lowest/bin/python end_to_end.py
