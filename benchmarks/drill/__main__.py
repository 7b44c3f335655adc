"""Runs the drills, writes build/drill.json, and exits 1 if a promise was broken. SEED=n repeats a run."""

import argparse
import os
from functools import partial

import uvloop

from benchmarks.drill import endurance, long_work, signals, upgrade
from benchmarks.drill.results import conclude, fresh_folder


async def _ledger(plan, folder, seed):
    return (await signals.run(folder, plan, seed)).report()


async def _long_work(folder, _):
    alike = await long_work.run(folder)
    return alike, all(alike.values())


USUAL = {
    "signals": partial(_ledger, signals.FULL),
    "sameResultWhenKilled": _long_work,
    "upgrade": partial(_ledger, upgrade.PLAN),
}
# These two run only by name.
DRILLS = USUAL | {
    "long": partial(_ledger, endurance.LONG),
    "overloaded": partial(_ledger, endurance.OVERLOADED),
}


async def main(names, seed):
    folder, results, verdicts = fresh_folder("drill"), {}, []
    for name in names:
        results[name], kept = await DRILLS[name](folder / name, seed)
        verdicts.append(kept)
    conclude(folder, results, kept=all(verdicts))


parser = argparse.ArgumentParser("python -m benchmarks.drill", description=__doc__)
parser.add_argument("--only", choices=DRILLS, action="append")
uvloop.run(main(parser.parse_args().only or USUAL, int(os.environ.get("SEED", "1"))))
