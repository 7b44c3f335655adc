"""The `zorgbus` command, the local stack and the demo."""
