"""Analog Devices ADXL345, with its ALT ADDRESS pin low."""

from firmware.drivers.inclinometer import Inclinometer


class Sensor(Inclinometer):
    ADDRESS = 0x53
    IDENTITY = (0x00, 0xE5)
    # BW_RATE: 100 Hz. DATA_FORMAT: full resolution, ±2 g. POWER_CTL: measure.
    SET_UP = ((0x2C, 0x0A), (0x31, 0x08), (0x2D, 0x08))
    DATA = 0x32
    PER_G = 256
