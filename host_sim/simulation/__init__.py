"""The firmware against the plant."""
