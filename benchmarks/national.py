"""Ten million subscriptions, and as many rows in each log. docs/sizing.md is based on this run."""

import uvloop

from benchmarks.signals.against_itself import with_full_logs
from benchmarks.signals.figures import Figures
from benchmarks.signals.installation import installation

ROWS = 10_000_000


def run():
    return uvloop.run(_run())


async def _run():
    figures = Figures()
    async with installation(subscriptions=ROWS) as national, installation() as usual:
        await with_full_logs(usual, national, figures, ROWS)
    # Under another name, because `fullLogs` stands for 3,000,000 rows.
    found = figures.all()
    return found | {"ratios": {"nationalSize": found["ratios"]["fullLogs"]}}
