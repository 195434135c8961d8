"""I2C parts and a GPS, register by register as their data sheets describe them."""

import datetime
import functools
import math
import operator
import struct


class _Registers:
    def __init__(self):
        self.registers = bytearray(128)

    def read(self, register, size):
        self.refresh()
        return self.registers[register : register + size]

    def write(self, register, data):
        self.registers[register : register + len(data)] = data


class Adxl345(_Registers):
    ADDRESS = 0x53

    def __init__(self):
        super().__init__()
        self.registers[0x00] = 0xE5
        self.angle_deg, self.g = 0.0, 1.0

    def refresh(self):
        # It wakes in standby. 3.9 mg a count at full resolution; otherwise ten bits over the range.
        form = self.registers[0x31]
        per_g = self.g * (256 if form & 8 else 256 >> (form & 3)) * bool(self.registers[0x2D] & 8)
        self.registers[0x32:0x38] = _gravity(self.angle_deg, per_g, 1)


class Lis3dh(_Registers):
    ADDRESS = 0x18

    def __init__(self):
        super().__init__()
        self.registers[0x0F], self.registers[0x20] = 0x33, 0x07
        self.angle_deg, self.g = 0.0, 1.0

    def refresh(self):
        # Powered down until it is given a data rate. Twelve bits in high resolution and else ten, left-justified.
        step = 16 if self.registers[0x23] & 8 else 64
        per_g = self.g * 16000 / step * bool(self.registers[0x20] >> 4)
        self.registers[0x28:0x2E] = _gravity(self.angle_deg, per_g, step)

    def read(self, register, size):
        # The address advances only if its top bit is set.
        return super().read(register & 0x7F, size) if register & 0x80 else super().read(register, 1) * size


def _gravity(angle_deg, per_g, step):
    x, z = (step * round(per_g * part(math.radians(angle_deg))) for part in (math.sin, math.cos))
    return struct.pack("<hhh", x, 0, z)


class Ds3231(_Registers):
    ADDRESS = 0x68

    def __init__(self, chip, instant=None):
        """With no instant it is new, or its battery has been flat: it counts from 2000, with the stop flag set."""
        super().__init__()
        self._chip = chip
        self.twelve_hour = False
        self.registers[0x0F] = 0x08 if instant else 0x88
        self.set(instant or datetime.datetime(2000, 1, 1))

    def set(self, instant):
        self._origin = instant - datetime.timedelta(microseconds=self._chip.now_us)

    def now(self):
        return self._origin + datetime.timedelta(microseconds=self._chip.now_us)

    def refresh(self):
        now = self.now()
        self.registers[:7] = bytes.fromhex(now.strftime(f"%S%M{'%I' if self.twelve_hour else '%H'}0%u%d%m%y"))
        self.registers[2] |= (0x40 | 0x20 * (now.hour >= 12)) * self.twelve_hour
        self.registers[5] |= 0x80 * (now.year >= 2100)

    def write(self, register, data):
        super().write(register, data)
        if register == 0:
            second, minute, hour, weekday, day, month, year = (int(f"{byte:02x}") for byte in data)
            instant = datetime.datetime(2000 + year + 100 * (month >= 80), month % 80, day, hour, minute, second)
            assert weekday == instant.isoweekday()
            self.set(instant)


def nmea(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


def rmc(instant, fix="A"):
    return nmea(f"GNRMC,{instant:%H%M%S}.00,{fix},3800.000,N,00000.000,E,0.0,0.0,{instant:%d%m%y},,,A")
