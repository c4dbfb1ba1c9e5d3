#!/bin/sh
# Installs a wheel built from the sdist, and the last commit by its git URL, each without and with the extras, and
# uses them away from the checkout. Made read-only, each also solves a variant with jit.
# $1 is a Python that has `build`. The four share one new environment, so that the solvers are installed once.
set -eu
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log"; echo "Failed: $*"; exit 1; }; }

quietly "$1" -m build --outdir "$work/dist" .
url=git+$("$1" -c 'import pathlib; print(pathlib.Path.cwd().as_uri())')
wheel=$(echo "$work"/dist/*.whl)
"$1" -m venv --without-pip "$work/venv"
quietly "$1" -m pip --python "$work/venv/bin/python" install --no-compile pip

cp scripts/solve_a_variant.py "$work"
cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE MCPMODEL_CACHE
export XDG_CACHE_HOME="$work/cache"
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

# Root writes to any file, unless it gives that right up.
under_permissions() {
    if [ "$(id -u)" = 0 ]; then setpriv --bounding-set=-dac_override --inh-caps=-dac_override "$@"; else "$@"; fi
}

compiles_while_read_only() {
    rm -rf "$XDG_CACHE_HOME"
    chmod -R a-w "$work/venv"
    under_permissions python -c 'import os, sys, mcpmodel_jit as jit; sys.exit(os.access(jit.__path__[0], os.W_OK))' ||
        { echo "The installed packages could not be made read-only."; exit 1; }
    under_permissions python solve_a_variant.py
    chmod -R u+w "$work/venv"
    find "$XDG_CACHE_HOME" -name 'route.*.nbc' | grep -q . || { echo "jit left no compiled code in the cache."; exit 1; }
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
compiles_while_read_only
advice gecode | grep 'apt-get install minizinc'
command=$(advice gurobi)
quietly sh -c "$command"
solves --backend gurobi

install "mcpmodel @ $url"
compiles_while_read_only
advice gurobi

install "${wheel}[all]"
has_extras

install "mcpmodel[all] @ $url"
has_extras
echo "The wheel and the git URL work, without and with the extras, and read-only with jit."
