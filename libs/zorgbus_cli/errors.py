"""Failures that the command line reports as a message."""


class CommandError(Exception):
    """An expected failure. Its message names the cause and, where there is one, the remedy."""
