"""Run by desktop MicroPython in a board's folder: a `machine` with nothing on its pins, and then `main.py`.

A test writes the file `raises` to make a driver fail.
"""

import io
import os
import sys


class Part:
    IN = OUT = PULL_UP = PULL_DOWN = IRQ_FALLING = IRQ_RISING = RISING = FALLING = 1

    def __init__(self, *_, **__):
        pass

    def nothing(self, *_, **__):
        return 0

    value = irq = init = deinit = duty_u16 = freq = any = txdone = nothing

    def feed(self):
        if "raises" in os.listdir():
            os.remove("raises")
            raise ZeroDivisionError("boom")

    def datetime(self, *_):
        return 2026, 6, 21, 6, 10, 0, 0, 0

    def read_u16(self):
        return 30000

    def readfrom_mem(self, *_):
        raise OSError(19)

    readfrom_mem_into = writeto_mem = readfrom_mem


class Line(io.IOBase):
    __init__, init, deinit, any, txdone, ioctl = [Part.__init__] + [Part.nothing] * 5


class Machine:
    Pin = PWM = ADC = SoftI2C = RTC = WDT = Timer = Counter = Part
    UART, WDT_RESET = Line, 3
    reset = soft_reset = sys.exit

    def reset_cause():
        return 1

    def unique_id():
        return b"1234"


sys.modules["machine"] = Machine
__import__("main")
