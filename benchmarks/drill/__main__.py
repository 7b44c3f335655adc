"""Runs the drills, writes build/drill.json, and exits 1 if a promise was broken. SEED=n repeats a run."""

import json
import os
import shutil
import sys
from pathlib import Path

import uvloop

from benchmarks.drill import long_work, signals

FOLDER, RESULTS = Path("build/drill"), Path("build/drill.json")


async def main(seed):
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    outcome = await signals.run(FOLDER / "signals", signals.FULL, seed)
    breaches = {name: len(found) for name, found in outcome.ledger.audit(outcome.arrivals).items()}
    alike = await long_work.run(FOLDER / "long-work")
    results = {"signals": outcome.figures | breaches, "sameResultWhenKilled": alike}
    RESULTS.write_text(json.dumps(results, indent=2) + "\n")
    print(RESULTS.read_text())
    faults = [*breaches.values(), outcome.figures["badSignatures"], outcome.figures["deadLetters"]]
    if any(faults) or not all(alike.values()):
        sys.exit(f"A promise was broken. The logs are in {FOLDER}.")
    shutil.rmtree(FOLDER)


uvloop.run(main(int(os.environ.get("SEED", "1"))))
