#!/bin/sh
# Installs exactly the lowest versions that setup.cfg admits, in the new environment $1, and runs the tests there.
# Further arguments go to pytest.
set -eu
venv=$1
shift
sh "$(dirname "$0")/make-venv.sh" "$venv"
sed -n 's/^ \{1,\}\([a-z0-9-]*\)\(\[[a-z]*\]\)\{0,1\}>=\([^,]*\).*/\1==\3/p' setup.cfg >"$venv/lowest.txt"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
    --constraint "$venv/lowest.txt" --editable ".[all,dev]"
unset PYTHONDONTWRITEBYTECODE
PATH="$venv/bin:$PATH" "$venv/bin/python" -m pytest "$@"
