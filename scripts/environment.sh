#!/bin/sh
# Usage: environment.sh LOCK_FILE
# Makes .venv hold the packages in the lock file and this checkout. Does nothing when it already does.
set -eu
cd "$(dirname "$0")/.."
lock=$1

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if is_recent "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    command -v uv >/dev/null && uv python find --system '>=3.11' 2>/dev/null
}

create() {
    if ! python=$(find_python); then
        scripts/system-packages.sh python
        python=$(find_python)
    fi
    # Debian ships Python without the part that puts pip in an environment.
    "$python" -c 'import ensurepip' 2>/dev/null || PYTHON=$python scripts/system-packages.sh venv
    echo "Creating .venv with $("$python" --version)"
    "$python" -m venv --clear .venv
}

install() {
    if command -v uv >/dev/null && uv pip install --quiet --python .venv/bin/python --no-deps "$@"; then
        return
    fi
    .venv/bin/python -m pip install -qq --disable-pip-version-check --no-compile --no-deps "$@"
}

# The folder counts too: an environment that was moved or copied points at its old place.
fingerprint() {
    { pwd -P; cat pyproject.toml requirements.lock requirements-dev.lock; } | cksum
}

is_current() {
    [ "$(cat ".venv/$1.installed" 2>/dev/null)" = "$(fingerprint)" ]
}

if is_recent .venv/bin/python && [ -x .venv/bin/zorgbus ]; then
    # The development lock holds all of the other.
    if is_current "$lock" || is_current requirements-dev.lock; then
        exit 0
    fi
fi

if ! is_recent .venv/bin/python || ! grep -qsF -e "$(pwd -P)/.venv/" -e "$PWD/.venv/" .venv/bin/pip; then
    create
fi
echo "Installing the packages in $lock"
install --requirement "$lock"
install --editable .
fingerprint >".venv/$lock.installed"
