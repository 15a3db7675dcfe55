#!/bin/sh
# Installs the Debian packages whose command or path is missing: need.sh COMMAND=PACKAGE ...
# Where it cannot, it names them and goes on, since the tests that need them skip with a reason.
# Under CI a missing package is a failure.
set -eu
PATH=$PATH:/usr/sbin

missing=
for pair in "$@"; do
    command -v "${pair%%=*}" >/dev/null || [ -e "${pair%%=*}" ] || missing="$missing ${pair#*=}"
done
[ -n "$missing" ] || exit 0

install() {
    command -v apt-get >/dev/null || return 1
    sudo=
    [ "$(id -u)" = 0 ] || sudo=sudo
    echo "Installing$missing"
    $sudo apt-get update -qq || return 1
    # shellcheck disable=SC2086
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends $missing >/dev/null
}

if ! install; then
    echo "Could not install:$missing" >&2
    [ -z "${CI:-}" ]
fi
