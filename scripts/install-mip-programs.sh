#!/bin/sh
# Installs CBC and GLPK where it can, and otherwise says how.
command -v cbc >/dev/null && command -v glpsol >/dev/null && exit 0
sh "$(dirname "$0")/apt-install.sh" coinor-cbc glpk-utils && exit 0
cat <<'TEXT'
CBC or GLPK is missing, so the tests that run them will be skipped. To get them:
  Debian, Ubuntu:  sudo apt-get install coinor-cbc glpk-utils
  macOS:           brew install cbc glpk
TEXT
