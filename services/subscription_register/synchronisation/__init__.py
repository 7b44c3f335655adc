"""Synchroniseren met vergelijking (4.1.5, 5.1.5): an application's own list held against the register."""
