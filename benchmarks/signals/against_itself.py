"""What the cost must not grow with. In each case a second installation takes turns with the usual one."""

import asyncio
import io
from collections import Counter

import aiohttp
import orjson

from benchmarks import population
from benchmarks.resident import peak_megabytes
from benchmarks.signals.history import History
from benchmarks.signals.installation import BATCH, RECEIVERS, RUN_SECONDS, SERVICES, installation

FEWER_SUBSCRIPTIONS, MANY_RECEIVERS, HANGING = 100_000, 10_000, 10
BACKLOG, HISTORY = 100_000, 3_000_000
ANSWER_SECONDS = 0.05
LATENCY_EVENTS_PER_SECOND = 100


async def compare(usual, figures):
    await with_many_receivers(usual, figures)
    async with installation(subscriptions=FEWER_SUBSCRIPTIONS) as fewer:
        at_million, at_fewer = await figures.in_turns(
            batchedAt1000000=await usual.throughput(), batchedAt100000=await fewer.throughput()
        )
        figures.ratio("subscriptionScaling", at_million / at_fewer)
        await over_slow_tls(fewer, figures)
    async with installation() as other:
        await with_full_logs(usual, other, figures, HISTORY)
        await beside_hanging_receivers(usual, other, figures)
    await overloaded(usual, figures)


async def with_many_receivers(usual, figures):
    async with installation(receivers=MANY_RECEIVERS) as many:
        with_many, with_few = await figures.in_turns(
            batchedWith10000Receivers=await many.throughput(),
            batchedWith100Receivers=await usual.throughput(),
        )
        figures.ratio("manyReceivers", with_many / with_few)
        found = await figures.latencies(
            LATENCY_EVENTS_PER_SECOND,
            with10000Receivers=(many.load, many.patients),
            with100Receivers=(usual.load, usual.patients),
        )
        figures.ratio(
            "manyReceiversLatency",
            found["with10000Receivers"]["median"] / found["with100Receivers"]["median"],
        )


async def over_slow_tls(one, figures):
    """Each receiver has an origin of its own, so that none can use another's connection."""
    receiver, measure = one.receiver, await one.throughput()
    secure = {name: await receiver.listen(one.tls) for name in one.secrets}

    async def at(origins, answer_seconds):
        receiver.answer_seconds = answer_seconds
        await population.put_receivers(one.stack, origins)
        return await measure()

    await at(secure, ANSWER_SECONDS)  # opens the connections
    slow, plain = await figures.in_turns(
        batchedOverTlsIn50Milliseconds=lambda: at(secure, ANSWER_SECONDS),
        batchedOverPlainHttp=lambda: at(dict.fromkeys(secure, receiver.url), 0),
    )
    figures.ratio("slowTlsReceivers", slow / plain)


async def with_full_logs(usual, full, figures, rows):
    history = History(full.stack)
    await history.fill(rows)
    # After a checkpoint PostgreSQL writes more for a while, so both sides get one.
    await asyncio.gather(full.checkpoint(), usual.checkpoint())
    # The difference is small beside the host's noise, so these runs are longer.
    measure, usual_measure = [await one.throughput(seconds=2 * RUN_SECONDS) for one in (full, usual)]

    async def during_retention():
        rate, _ = await asyncio.gather(measure(), history.expire())
        return rate

    with_logs, without = await figures.in_turns(
        batchedWithFullLogsAndRetention=during_retention, batchedWithShortLogs=usual_measure
    )
    figures.ratio("fullLogs", with_logs / without)
    figures["dropsPutOff"] = history.drops_put_off
    figures["millisecondsWithFullLogs"] = await history.time_questions()
    figures["bytesPerRow"] = await history.bytes_per_row()


async def beside_hanging_receivers(usual, troubled, figures):
    healthy = [bsn for number, bsn in enumerate(usual.patients) if number % RECEIVERS >= HANGING]
    stuck = [bsn for number, bsn in enumerate(usual.patients) if number % RECEIVERS < HANGING]
    troubled.receiver.hanging = {f"app-{number}" for number in range(HANGING)}
    for waiting, more in ((BACKLOG // 5, BACKLOG // 5), (BACKLOG, BACKLOG * 4 // 5)):
        with peak_megabytes(troubled.stack, SERVICES) as peaks:
            await troubled.load.post_all(troubled.load.events(stuck, more), BATCH)
            await _until_waiting(troubled.stack, waiting)
        figures[f"megabytesWith{waiting}Waiting"] = peaks
    await troubled.checkpoint()
    found = await figures.latencies(
        LATENCY_EVENTS_PER_SECOND, besideHanging=(troubled.load, healthy), allHealthy=(usual.load, healthy)
    )
    figures.ratio("isolationP99", found["besideHanging"]["p99"] / found["allHealthy"]["p99"])


async def overloaded(usual, figures):
    """Two hundred requests of 1 MB at once."""
    events = [event | {"padding": "x" * 1000} for event in usual.load.events(usual.patients, 1000)]
    body, url = orjson.dumps(events), f"{usual.stack.target.url(SERVICES[0])}/v1/events"
    headers = {"Authorization": f"Bearer {usual.token}", "Content-Type": "application/cloudevents-batch+json"}

    async def post():
        async with session.post(url, data=io.BytesIO(body), headers=headers) as answer:
            return (
                f"{answer.status} with Retry-After" if "Retry-After" in answer.headers else str(answer.status)
            )

    with peak_megabytes(usual.stack, SERVICES[:1]) as peaks:
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
            answers = Counter(await asyncio.gather(*(post() for _ in range(200))))
    figures["overload"] = {"answers": answers, "peakMegabytes": peaks[SERVICES[0]]}


async def _until_waiting(stack, count):
    database = await population.connect(stack, "signal-handler")
    async with asyncio.timeout(120):
        while await database.fetchval("SELECT count(*) FROM undelivered") < count:
            await asyncio.sleep(0.3)
    await database.close()
