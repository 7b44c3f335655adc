"""bsn-fill: from a patient list as exported to the same list with BSNs."""
