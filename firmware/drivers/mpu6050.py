"""InvenSense MPU-6050, with its AD0 pin high: low, it would have a clock chip's address."""

from firmware.drivers.inclinometer import Inclinometer


class Sensor(Inclinometer):
    ADDRESS = 0x69
    # WHO_AM_I, which does not follow AD0. Many boards carry an MPU-6500 or an ICM-20689, which read the same.
    IDENTITY = (0x75, 0x68, 0x70, 0x98)
    # PWR_MGMT_1: awake, on the gyroscope's clock. ACCEL_CONFIG: ±2 g. About 44 Hz: those two by ACCEL_CONFIG2, where
    # an MPU-6050 has the threshold of an interrupt that is off, and it by CONFIG.
    SET_UP = ((0x6B, 0x01), (0x1C, 0x00), (0x1D, 0x03), (0x1A, 0x03))
    DATA = 0x3B
    FORMAT = ">hhh"
    PER_G = 16384
