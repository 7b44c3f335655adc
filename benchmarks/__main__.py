"""Runs the benchmarks, or those named, one after the other, and writes build/bench.json."""

import json
import os
import platform
import sys
import time
from importlib import import_module
from pathlib import Path

import psutil

USUAL = ("signals", "batches", "prices", "patient_lists", "reports")
# Only by name, to keep `make bench` under twenty minutes.
BENCHMARKS = (*USUAL, "cost", "national", "comparison", "wrong_bsns")
RESULTS = Path("build/bench.json")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(BENCHMARKS)}.")
    results = json.loads(RESULTS.read_text()) if names and RESULTS.exists() else {}
    results["machine"] = {
        "platform": platform.platform(),
        "python": platform.python_version(),
        "cores": os.cpu_count(),
        "memoryGiB": round(psutil.virtual_memory().total / 2**30),
    }
    RESULTS.parent.mkdir(exist_ok=True)
    for name in names or USUAL:
        print(f"\n== {name}", flush=True)
        started, times = time.monotonic(), psutil.cpu_times()
        result = import_module(f"benchmarks.{name}").run()
        results.setdefault("ratios", {}).update(result.pop("ratios", {}))
        seconds, stolen = round(time.monotonic() - started), _stolen_percent(times, psutil.cpu_times())
        results[name] = result | {"benchmarkSeconds": seconds, "stolenPercent": stolen}
        print(f"This took {seconds} s, in which the host took {stolen}% of the processors for other work.")
        RESULTS.write_text(json.dumps(results, indent=2) + "\n")
    print(f"\nRatios: {json.dumps(results['ratios'])}\nAll results: {RESULTS}")


def _stolen_percent(before, after):
    """Only Linux reports this, and only in a virtual machine."""
    stolen = getattr(after, "steal", 0) - getattr(before, "steal", 0)
    return round(100 * stolen / (sum(after) - sum(before)))


if __name__ == "__main__":
    main(sys.argv[1:])
