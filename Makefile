BIN := .venv/bin
PYTEST_ARGS ?=
DIR ?= .zorgbus

# A stack starts seven processes and the tests hundreds. Without bytecode, each compiles all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help install demo run test lint docs lock bench drill drill-cluster mutants runtime development servers
.NOTPARALLEL:

help: ## Show this list
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1|\2/p' Makefile | awk -F '|' '{ printf "%-20s%s\n", $$1, $$2 }'

install: development servers ## Only set up: .venv, PostgreSQL and RabbitMQ

demo: runtime servers ## Take sample data through every service, on a temporary stack
	$(BIN)/zorgbus demo

run: runtime servers ## Run a local stack with sample data, until Ctrl-C
	exec $(BIN)/zorgbus up --dir "$(DIR)" --sample

test: install ## Run the tests; PYTEST_ARGS narrows them
	@scripts/system-packages.sh curl libatomic
	@scripts/system-packages.sh --optional chromium nginx pgbouncer
	@scripts/node-packages.sh tests/provider tests/spectral examples/typescript
	@scripts/promtool.sh
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

lint: development ## Check style, types and the boundaries between packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: development ## Rewrite the files that are generated from the code: contracts, settings and alerts
	$(BIN)/python -m scripts.docs

bench: install ## Run the benchmarks
	$(BIN)/python -m benchmarks

drill: install ## Run the failure drills, an upgrade under load, and the long run of the model test
	$(BIN)/python -m benchmarks.drill
	ZORGBUS_MODEL_STEPS=5000 $(BIN)/pytest -q -s --show-capture=no tests/aorta/test_model.py

drill-cluster: install ## Run the ledger over failovers of RabbitMQ and PostgreSQL; FAULTS chooses some
	$(BIN)/python -m benchmarks.drill.cluster $(FAULTS)

mutants: install ## Alter the rules and guards of signals, and report what no test notices
	$(BIN)/python -m scripts.mutants $(MUTANTS_ARGS)

lock: ## Bring the lock files in line with pyproject.toml; LOCK_ARGS=--upgrade renews them
	@scripts/lock.sh $(LOCK_ARGS)

runtime:
	@scripts/environment.sh requirements.lock

development:
	@scripts/environment.sh requirements-dev.lock

servers:
	@scripts/system-packages.sh postgresql rabbitmq
