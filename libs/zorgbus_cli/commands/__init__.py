"""The commands. A module here takes part by defining `register(app)`."""
