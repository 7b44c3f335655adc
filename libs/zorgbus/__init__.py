"""What the zorgbus services share. This package knows no service."""
