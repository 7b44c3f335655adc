"""Free loopback ports."""

import random
import socket
import threading
from collections.abc import Iterable

from zorgbus_cli.errors import CommandError

LOOPBACK = "127.0.0.1"

# Below the range that the kernel gives to outgoing connections, so that none of those takes a
# port between choosing it and listening on it, or while its server restarts.
_CANDIDATES = range(16_000, 32_000)
# A stack reserves about twenty ports. Each takes a file descriptor, so past this number we release the
# oldest.
_MAX_RESERVATIONS = 128
_random = random.SystemRandom()
_handed_out: set[int] = set()
_reservations: dict[int, socket.socket] = {}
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
    """`preferred` when it is free; otherwise a free port that this process has not been given before.

    The port is reserved, so that no other stack on this machine chooses it before its server listens.
    """
    with _lock:
        fresh = [port for port in _random.sample(_CANDIDATES, 200) if port not in _handed_out]
        for port in [preferred, *fresh] if preferred else fresh:
            if is_free(port) and _reserve(port):
                _handed_out.add(port)
                return port
    raise CommandError(f"No free port between {_CANDIDATES.start} and {_CANDIDATES.stop} on {LOOPBACK}.")


def release(ports: Iterable[int]) -> None:
    """Lets other processes choose these ports again."""
    with _lock:
        for port in ports:
            if reservation := _reservations.pop(port, None):
                reservation.close()


def _reserve(port: int) -> bool:
    """Reserves a TCP port by binding the UDP port of the same number.

    That works as a lock which the stacks of all users see, and which ends with this process.
    """
    if port in _reservations:
        return True
    reservation = socket.socket(type=socket.SOCK_DGRAM)
    try:
        reservation.bind((LOOPBACK, port))
    except OSError:
        reservation.close()
        return False
    _reservations[port] = reservation
    if len(_reservations) > _MAX_RESERVATIONS:
        _reservations.pop(next(iter(_reservations))).close()
    return True
