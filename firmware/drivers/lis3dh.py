"""STMicroelectronics LIS3DH, with its SA0 pin low."""

from firmware.drivers.inclinometer import Inclinometer


class Sensor(Inclinometer):
    ADDRESS = 0x18
    IDENTITY = (0x0F, 0x33)
    # CTRL_REG4: update both bytes together, high resolution, ±2 g. CTRL_REG1: 100 Hz, all three axes.
    SET_UP = ((0x23, 0x88), (0x20, 0x57))
    # OUT_X_L, with the top bit that makes the address advance.
    DATA = 0xA8
    # Twelve bits of 1 mg, at the top of sixteen.
    PER_G = 16000
