"""Failures that the command line reports as a message."""


class CommandError(Exception):
    """An expected failure. Its message names the cause and, where there is one, the remedy."""


def is_expected(error: BaseException) -> bool:
    """Whether the error's message says it all, so that a traceback would add nothing."""
    if isinstance(error, CommandError) or (isinstance(error, OSError) and error.filename):
        return True
    # Imported late, so that a command that needs neither starts quickly.
    from zorgbus.client import ApiError, NotConfigured
    from zorgbus.runtime.settings import SettingsError

    return isinstance(error, ApiError | NotConfigured | SettingsError)
