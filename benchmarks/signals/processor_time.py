"""Where the processor's time goes. Unlike a rate, this hardly depends on what else the machine is doing."""

import psutil

from benchmarks.signals.installation import BATCH, SERVICES


async def microseconds_per_signal(installation, events, batch=BATCH):
    pids = installation.stack.pids()
    heads = {name: psutil.Process(pids[name]) for name in (*SERVICES, "postgres", "rabbitmq")}

    def seconds():
        families = {name: [head, *head.children(recursive=True)] for name, head in heads.items()}
        used = {name: sum(map(_seconds_of, family)) for name, family in families.items()}
        own = psutil.Process().cpu_times()
        return used | {"load and receivers": own.user + own.system}

    before = seconds()
    await installation.load.throughput(installation.patients, events, batch)
    costs = {name: round((used - before[name]) / events * 1e6) for name, used in seconds().items()}
    return costs | {"all": sum(costs.values())}


def _seconds_of(process):
    """With the children that have ended, such as an autovacuum worker."""
    try:
        times = process.cpu_times()
    except psutil.NoSuchProcess:
        return 0
    return times.user + times.system + times.children_user + times.children_system
