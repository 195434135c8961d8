"""The firmware on a bench: a laptop plays motor, sky and clock. No pin is driven and no real file is touched."""
