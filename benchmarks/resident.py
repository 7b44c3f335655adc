"""The resident memory of a stack's services, and of this process."""

import resource
import threading
from contextlib import contextmanager
from pathlib import Path

import psutil


@contextmanager
def peak_megabytes(stack, services):
    """Yields a dict with each service's highest reading so far."""
    processes = {name: psutil.Process(stack.pids()[name]) for name in services}
    peaks, done = dict.fromkeys(services, 0), threading.Event()

    def read():
        for name, process in processes.items():
            peaks[name] = max(peaks[name], round(process.memory_info().rss / 1e6))

    def watch():
        while not done.wait(0.05):
            read()

    read()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peaks
    finally:
        done.set()


def own_peak_megabytes():
    # On Linux, ru_maxrss also counts the parent's memory at the time of the fork.
    if (status := Path("/proc/self/status")).exists():
        return round(int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6)
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
