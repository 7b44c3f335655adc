"""Makes every request to stop look like one Ctrl-C."""

import signal


def interrupt_once() -> None:
    """The first SIGINT, SIGTERM or SIGHUP raises KeyboardInterrupt. Later ones let the clean-up finish."""
    interrupted = False

    def handle(*_: object) -> None:
        nonlocal interrupted
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, handle)
    signal.signal(signal.SIGTERM, handle)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, handle)
