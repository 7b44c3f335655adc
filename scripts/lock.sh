#!/bin/sh
# Writes the lock files from pyproject.toml. Arguments go to `uv pip compile`, such as --upgrade.
set -eu
cd "$(dirname "$0")/.."

if ! command -v uv >/dev/null; then
    echo "Locking needs uv. Run: pipx install uv" >&2
    exit 1
fi

compile() {
    uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate "$@"
}

compile --group dev --output-file requirements-dev.lock "$@"
compile --constraint requirements-dev.lock --output-file requirements.lock "$@"
