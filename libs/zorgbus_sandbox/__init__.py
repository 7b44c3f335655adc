"""Stand-ins for the national services and a token issuer, for development and tests only."""
