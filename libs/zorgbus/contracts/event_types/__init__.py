"""The built-in rows of the catalogue, one module per domain."""
