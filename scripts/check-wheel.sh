#!/bin/sh
# Installs a wheel built from the sdist, and the last commit by its git URL, each without and with the extras, and
# uses them away from the checkout. $1 is a Python that has `build`.
# The four share one new environment, so that the solvers are installed once.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log"; echo "Failed: $*"; exit 1; }; }

quietly "$1" -m build --outdir "$work/dist" .
url=git+$("$1" -c 'import pathlib; print(pathlib.Path.cwd().as_uri())')
wheel=$(echo "$work"/dist/*.whl)
"$1" -m venv --without-pip "$work/venv"
quietly "$1" -m pip --python "$work/venv/bin/python" install --no-compile pip

cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
PATH="$work/venv/bin:$PATH"

install() {
    echo "Installing $1"
    quietly pip uninstall --yes mcpmodel gurobipy distributed hypothesis pytest
    quietly pip install --no-compile "$1"
    rm -f small.dat plan.json
    mcpmodel generate --items 5 --couriers 2 --seed 1 --out small.dat
    solves --plot plan.png
    mcpmodel crosscheck small.dat
}

solves() {
    mcpmodel solve small.dat --quiet --out plan.json "$@"
    grep -q '"status": "optimal"' plan.json
    mcpmodel check small.dat plan.json
}

has_extras() {
    solves --backend gurobi
    python -c 'import distributed, hypothesis, pytest'
}

# Prints the command that a missing back end is refused with. MiniZinc is not on this path.
advice() {
    status=0
    PATH="$work/venv/bin" mcpmodel solve small.dat --backend "$1" 2>refusal || status=$?
    [ "$status" = 2 ] && sed -n 's/.*To get it: //p' refusal | grep .
}

install "$wheel"
advice gecode | grep 'apt-get install minizinc'
command=$(advice gurobi)
quietly sh -c "$command"
solves --backend gurobi

install "mcpmodel @ $url"
advice gurobi

install "${wheel}[all]"
has_extras

install "mcpmodel[all] @ $url"
has_extras
echo "The wheel and the git URL work, without and with the extras."
