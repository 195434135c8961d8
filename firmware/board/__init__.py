"""The controller on a real board: start-up, the main loop, and the pins behind its readings."""
