#!/bin/sh
# Installs Debian packages. Fails without a word unless it runs as root on a machine with apt.
[ "$(id -u)" = 0 ] && command -v apt-get >/dev/null || exit 1
echo "Installing $* with apt."
export DEBIAN_FRONTEND=noninteractive
# One source that is down need not hold the packages.
apt-get update -qq || true
apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
