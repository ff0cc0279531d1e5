"""The firmware: everything on the board apart from the core."""
