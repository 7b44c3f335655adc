"""The four levels of checks (section 4.3 of the standard)."""
