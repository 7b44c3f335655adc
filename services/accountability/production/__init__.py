"""From a provider's production table to the placements of a report."""
