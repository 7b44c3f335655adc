"""Takes measurements in turns, so that the host's changing load falls on every side alike."""

from statistics import median, quantiles

RUNS = 3
# A p99 then rests on the slowest twenty.
LATENCY_EVENTS, LATENCY_TURNS = 2000, 4


class Figures:
    def __init__(self):
        self._figures, self._ratios = {}, {}

    def all(self):
        return self._figures | {"ratios": self._ratios}

    def __setitem__(self, name, value):
        self._figures[name] = value
        print(f"{name}: {value}", flush=True)

    def ratio(self, name, ratio):
        self._ratios[name] = round(ratio, 2)
        print(f"  ratio {name}: {ratio:.2f}", flush=True)

    async def in_turns(self, **measurements):
        """The median of each, in the order given."""
        runs = await _turns(measurements, RUNS)
        for name, its_runs in runs.items():
            self._figures[name] = round(median(its_runs), 1)
            print(f"{name}: {median(its_runs):,.0f} (runs: {', '.join(f'{run:,.0f}' for run in its_runs)})")
        return [median(its_runs) for its_runs in runs.values()]

    async def latencies(self, rate, **loads):
        """By name, the median and the p99 in milliseconds. Each load comes with its patients."""
        seconds = LATENCY_EVENTS / LATENCY_TURNS / rate
        measurements = {
            name: lambda load=load, patients=patients: load.latencies(patients, rate, seconds)
            for name, (load, patients) in loads.items()
        }
        found = {}
        for name, runs in (await _turns(measurements, LATENCY_TURNS)).items():
            percentiles = quantiles([latency * 1000 for run in runs for latency in run], n=100)
            found[name] = {"median": round(percentiles[49], 1), "p99": round(percentiles[98], 1)}
            self[f"{name}Milliseconds"] = found[name]
        return found


async def _turns(measurements, count):
    """Every other round goes backwards, so that no side always follows the same one."""
    runs = {name: [] for name in measurements}
    for round_ in range(count):
        for name in reversed(measurements) if round_ % 2 else measurements:
            runs[name].append(await measurements[name]())
    return runs
