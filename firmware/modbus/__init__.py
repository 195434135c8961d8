"""Modbus RTU with the SunSpec tracker model. No I/O: a line is handed in."""
