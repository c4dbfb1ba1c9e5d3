#!/bin/sh
# Builds a wheel from the sdist, installs it with no extras in a new environment, and uses it away from the checkout.
# $1 is a Python that has `build`.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$1" -m build --outdir "$work/dist" . >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
"$1" -m venv --without-pip "$work/venv"
"$1" -m pip --python "$work/venv/bin/python" install --quiet --disable-pip-version-check --no-compile "$work"/dist/*.whl

cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
PATH="$work/venv/bin:$PATH"
mcpmodel generate --items 5 --couriers 2 --seed 1 --out small.dat
mcpmodel solve small.dat --quiet --out plan.json --plot plan.png
grep -q '"status": "optimal"' plan.json
mcpmodel check small.dat plan.json
mcpmodel crosscheck small.dat

# Gurobi is an extra, so asking for it must give the command that installs it.
status=0
mcpmodel solve small.dat --backend gurobi 2>refusal || status=$?
[ "$status" = 2 ]
grep 'pip install' refusal
echo "The wheel works."
