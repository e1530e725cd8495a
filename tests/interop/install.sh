#!/usr/bin/env bash
# What `make interop` needs, on Debian 12, as root. Use a machine that you can throw away: it installs a mail server.
set -euo pipefail
cd "$(dirname "$0")"
export DEBIAN_FRONTEND=noninteractive

# The tests start their own copies on loopback, so the packages must start none.
if [ ! -e /usr/sbin/policy-rc.d ]; then
  printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
  chmod +x /usr/sbin/policy-rc.d
  trap 'rm /usr/sbin/policy-rc.d' EXIT
fi
debconf-set-selections <<<"postfix postfix/main_mailer_type select No configuration"
apt-get update -qq
apt-get install -y -qq --no-install-recommends postfix sasl2-bin libsasl2-modules nginx mariadb-server tinyproxy-bin \
  php-cli php-fpm php-mysql php-xml wordpress wordpress-theme-twentytwentythree >/dev/null

# The server needs a newer Node than Debian's, which npm has as a package.
home=${XDG_CACHE_HOME:-$HOME/.cache}/tocsin-interop
mkdir -p "$home"
cp bluesky/* "$home"
npm install --prefix "$home" --ignore-scripts --no-audit --no-fund --no-package-lock --loglevel error
