"""SBV-Z: its wire formats, certificates and client."""
