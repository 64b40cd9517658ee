#!/usr/bin/env bash
# Run make with these arguments on the major version of PyMC that python3 does not resolve to.
set -euo pipefail
cd "$(dirname "$0")/.."

python=$(scripts/python_for_pymc.sh other)
if [[ -z $python ]]; then
    printf '\n!!!!!!!! NOT TESTED ON THE OTHER PyMC: no suitable Python was found !!!!!!!!\n\n' >&2
    exit 0
fi
make PYTHON="$python" VENV=.venv-other "$@"
