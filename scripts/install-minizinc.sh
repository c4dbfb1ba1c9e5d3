#!/bin/sh
# Installs MiniZinc with Gecode where it can, and otherwise says how.
command -v minizinc >/dev/null && exit 0
sh "$(dirname "$0")/apt-install.sh" minizinc && exit 0
cat <<'TEXT'
MiniZinc is missing, so the tests of the gecode back end will be skipped. To get it:
  Debian, Ubuntu:  sudo apt-get install minizinc
  macOS:           brew install minizinc
  elsewhere:       https://www.minizinc.org/downloads/
TEXT
