#!/bin/sh
# Usage: system-packages.sh [--optional] NAME...
# Installs what is missing with apt-get or brew, or stops with the command to run.
# With --optional it says what will be skipped, and goes on.
set -eu

optional=false
if [ "$1" = --optional ]; then
    optional=true
    shift
fi

# Whether any of the arguments is a program, by name or by path.
any() {
    for program in "$@"; do
        if command -v "$program" >/dev/null; then return 0; fi
    done
    return 1
}

is_present() {
    case $1 in
    postgresql)
        any initdb /usr/lib/postgresql/*/bin/initdb /usr/pgsql-*/bin/initdb \
            /opt/homebrew/opt/postgresql@*/bin/initdb /usr/local/opt/postgresql@*/bin/initdb \
            /home/linuxbrew/.linuxbrew/opt/postgresql@*/bin/initdb
        ;;
    rabbitmq)
        any rabbitmq-server /usr/lib/rabbitmq/bin/rabbitmq-server \
            /opt/homebrew/opt/rabbitmq/sbin/rabbitmq-server /usr/local/opt/rabbitmq/sbin/rabbitmq-server \
            /home/linuxbrew/.linuxbrew/opt/rabbitmq/sbin/rabbitmq-server
        ;;
    chromium)
        any chromium-headless-shell chromium chromium-browser google-chrome \
            /Applications/Chromium.app/Contents/MacOS/Chromium
        ;;
    curl) any curl ;;
    # The Node.js inside Playwright needs it.
    libatomic) [ "$(uname)" != Linux ] || PATH=$PATH:/sbin ldconfig -p | grep -q 'libatomic\.so\.1' ;;
    pgbouncer) any pgbouncer /usr/sbin/pgbouncer ;;
    nginx) any nginx /usr/sbin/nginx ;;
    python) any python3.14 python3.13 python3.12 python3.11 ;;
    venv) "$PYTHON" -c 'import ensurepip' 2>/dev/null ;;
    esac
}

package() {
    case $manager:$1 in
    apt-get:rabbitmq | dnf:rabbitmq) echo rabbitmq-server ;;
    apt-get:libatomic) echo libatomic1 ;;
    # Debian has a lighter build without windows. Ubuntu does not.
    apt-get:chromium) if grep -qsx ID=debian /etc/os-release; then echo chromium-headless-shell; else echo chromium; fi ;;
    apt-get:python) echo python3.11 python3.11-venv ;;
    apt-get:venv) "$PYTHON" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])' ;;
    dnf:postgresql) echo postgresql-server ;;
    dnf:python) echo python3.12 ;;
    brew:postgresql) echo postgresql@17 ;;
    brew:python) echo python@3.13 ;;
    *) echo "$1" ;;
    esac
}

missing() {
    for name in "$@"; do
        is_present "$name" || printf ' %s' "$name"
    done
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif ! any sudo; then
        return 1
    elif [ -t 0 ]; then
        sudo "$@"
    else
        sudo -n "$@"
    fi
}

install() {
    case $manager in
    apt-get)
        # One unreachable source fails the update, while the others may still have what we need.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
        ;;
    brew) any brew && brew install "$@" ;;
    *) return 1 ;;
    esac
}

absent=$(missing "$@")
[ -n "$absent" ] || exit 0

if any apt-get; then
    manager=apt-get remedy="sudo apt-get update && sudo apt-get install -y"
elif any dnf; then
    manager=dnf remedy="sudo dnf install -y"
else
    manager=brew remedy="brew install"
fi

packages=
for name in $absent; do
    packages="$packages $(package "$name")"
done

echo "Missing:$absent. Installing with $manager:$packages"
# shellcheck disable=SC2086 # a list of words
install $packages || true
absent=$(missing "$@")
[ -n "$absent" ] || exit 0

if $optional; then
    echo "Could not install:$absent. What needs it is skipped. To include that, run: $remedy$packages" >&2
else
    printf 'Could not install:%s. Run this, then try again:\n\n    %s\n\n' "$absent" "$remedy$packages" >&2
    exit 1
fi
