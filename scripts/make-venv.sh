#!/bin/sh
# Makes a virtual environment in the folder $1, with $PYTHON or the first Python that is new enough.
for python in ${PYTHON:-python3 python3.11 python3.12 python3.13 python3.14 python}; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || continue
    # Debian ships this part of Python as a package of its own.
    "$python" -c 'import ensurepip' 2>/dev/null || sh "$(dirname "$0")/apt-install.sh" python3-venv
    echo "Making $1 and installing the solvers. This takes a minute or two."
    exec "$python" -m venv "$1"
done
echo "mcpmodel needs Python 3.11 or later. Name one with: make PYTHON=/path/to/python" >&2
exit 1
