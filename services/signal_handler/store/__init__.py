"""The signal handler's SQL."""
