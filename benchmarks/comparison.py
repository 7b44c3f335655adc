"""The subscription comparison: time and the register's peak memory, at 100,000 and 1,000,000 rows."""

import asyncio
import csv
import tempfile
import time
from pathlib import Path

from benchmarks import population
from benchmarks.resident import peak_megabytes
from zorgbus_cli.stack.stack import Stack

REGISTER = "subscription-register"


def run():
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder) / "stack", [REGISTER], durable=False) as stack,
    ):
        return asyncio.run(_measure_sizes(stack, Path(folder) / "list.csv"))


async def _measure_sizes(stack, file):
    return {
        str(size): await _measure(stack, file, number, size)
        for number, size in enumerate((100_000, 1_000_000))
    }


async def _measure(stack, file, receiver, size):
    application, organisation = f"app-{receiver}", population.organisation(receiver)
    async with stack.target.client(REGISTER, "operator") as operator:
        await operator.put(
            f"/v1/applications/{application}", {"organisation": organisation, "receivesSignals": True}
        )
    rows = [population.subscription(f"{receiver}-{bsn}", receiver, bsn) for bsn in population.bsns(size)]
    await population.add_subscriptions(stack, rows)
    with file.open("w", newline="") as text:
        csv.writer(text).writerow([*population.SUBSCRIPTION_COLUMNS, "end_date"])
        # Every tenth row has an end date that the register lacks.
        csv.writer(text).writerows(
            [*row, "" if number % 10 else "2030-01-01"] for number, row in enumerate(rows)
        )

    started = time.perf_counter()
    with peak_megabytes(stack, [REGISTER]) as peak:
        async with stack.target.client(REGISTER, "subscribe", organisation=organisation) as client:
            begun = await client.upload("/v1/synchronisations/upload", file, applicationId=application)
            counts = (await client.wait_for_job(begun["id"])).result
    figures = {"seconds": round(time.perf_counter() - started, 1), "peakMegabytes": peak[REGISTER]}
    assert counts == {"rows": size, "onlyInFile": 0, "onlyInRegister": 0, "different": size // 10}, counts
    print(f"{size:>9,} rows: {figures}")
    return figures
