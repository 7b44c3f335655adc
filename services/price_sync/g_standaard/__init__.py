"""Reads a release of the G-Standaard. Everything here blocks: call it from a thread."""
