"""Free loopback ports."""

import random
import socket
import threading

from zorgbus_cli.errors import CommandError

LOOPBACK = "127.0.0.1"

# Below the range that the kernel gives to outgoing connections, so that none of those takes a
# port between choosing it and listening on it, or while its server restarts.
_CANDIDATES = range(16_000, 32_000)
_random = random.SystemRandom()
_handed_out: set[int] = set()
_lock = threading.Lock()


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True


def is_listening(port: int) -> bool:
    try:
        socket.create_connection((LOOPBACK, port), timeout=1).close()
    except OSError:
        return False
    return True


def free_port(preferred: int | None = None) -> int:
    """`preferred` when it is free; otherwise a free port that this process has not been given before."""
    with _lock:
        fresh = [port for port in _random.sample(_CANDIDATES, 200) if port not in _handed_out]
        for port in [preferred, *fresh] if preferred else fresh:
            if is_free(port):
                _handed_out.add(port)
                return port
    raise CommandError(f"No free port between {_CANDIDATES.start} and {_CANDIDATES.stop} on {LOOPBACK}.")
