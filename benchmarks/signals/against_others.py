"""zorgbus against Celery, against FastStream, and against POSTs alone, on the same servers."""

from contextlib import AsyncExitStack
from functools import partial

from benchmarks.signals import processor_time
from benchmarks.signals.baseline import Celery, FastStream, signed_posts
from benchmarks.signals.installation import BATCH, sized
from benchmarks.signals.load import Load


async def compare(usual, figures):
    async with AsyncExitStack() as exits:
        celery = await _at_its_best(Celery(usual), "baseline", usual, figures, exits)
        peer = await _at_its_best(FastStream(usual), "asyncPeer", usual, figures, exits)
        posts = await exits.enter_async_context(signed_posts(usual))

        ours, with_celery, with_peer, _ = await figures.in_turns(
            batched=await usual.throughput(),
            baselineBatched=await sized(celery, usual.patients, BATCH, trial=200),
            asyncPeerBatched=await sized(peer, usual.patients, BATCH, trial=1000),
            signedPostsAlone=posts,
        )
        figures.ratio("signalsBatched", ours / with_celery)
        figures.ratio("signalsAgainstAsyncPeer", ours / with_peer)
        figures["microsecondsPerSignal"] = await processor_time.microseconds_per_signal(usual, 20_000)

        ours, with_celery, with_peer = await figures.in_turns(
            single=await usual.throughput(batch=1),
            baselineSingle=await sized(celery, usual.patients, 1, trial=200),
            asyncPeerSingle=await sized(peer, usual.patients, 1, trial=600),
        )
        figures.ratio("signalsSingle", ours / with_celery)
        figures.ratio("singleAgainstAsyncPeer", ours / with_peer)

        figures["latencyEventsPerSecond"] = rate = round(with_celery / 2)
        found = await figures.latencies(
            rate, latency=(usual.load, usual.patients), baselineLatency=(celery, usual.patients)
        )
        figures.ratio("latencyP99", found["latency"]["p99"] / found["baselineLatency"]["p99"])


async def _at_its_best(pipeline, name, usual, figures, exits):
    """Starts a pipeline with the workers that were quickest in a trial. Gives the load for it."""
    await exits.enter_async_context(pipeline.intake())
    load, tried = Load(pipeline.url, usual.token, usual.receiver, seed=2), {}
    measure = partial(load.throughput, usual.patients)
    for setting in pipeline.SETTINGS:
        async with pipeline.workers(*setting):
            await measure(pipeline.TRIAL_EVENTS // 5, BATCH)  # warms up
            tried[setting] = await measure(pipeline.TRIAL_EVENTS, BATCH)
    figures[f"{name}ByWorkersAndPrefetch"] = {f"{n}x{each}": round(rate) for (n, each), rate in tried.items()}
    await exits.enter_async_context(pipeline.workers(*max(tried, key=tried.get)))
    return load
