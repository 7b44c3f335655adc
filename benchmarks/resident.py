"""The resident memory of a stack's services."""

import threading
from contextlib import contextmanager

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
