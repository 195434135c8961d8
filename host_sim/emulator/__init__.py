"""An emulated Raspberry Pi Pico that runs the official MicroPython image."""
