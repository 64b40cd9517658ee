#!/usr/bin/env bash
# Print a Python that resolves to PyMC $1, or nothing. With "other", it is the one that python3 does not.
# Python 3.11 resolves to PyMC 5, and later ones to PyMC 6.
set -euo pipefail

pymc_major() {
    "$1" -c 'import sys, venv; v = sys.version_info[:2]; print(0 if v < (3, 11) else 5 if v < (3, 12) else 6)' 2>/dev/null || echo 0
}

wanted=$1
if [[ $wanted == other ]]; then
    wanted=$(($(pymc_major python3) == 5 ? 6 : 5))
fi
for python in python3 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[31]*/bin/python python3.13 python3.12 python3.11; do
    if [[ $(pymc_major "$python") == "$wanted" ]]; then
        echo "$python"
        break
    fi
done
