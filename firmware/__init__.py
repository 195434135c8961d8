"""The controller, its protocols and its drivers. Everything here runs on MicroPython."""

VERSION = "0.1.0"
