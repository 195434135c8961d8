"""A stand-in for `machine` and the ports' `time`, with the habits of MicroPython's rp2 and esp32 ports."""

import datetime
import errno
import sys
import time
import types

from tests.standins import pio

TICKS = 1 << 30
chip = None


class ResetError(BaseException):
    """The chip has restarted; `hard` says how."""

    def __init__(self, hard):
        self.hard = hard


class Chip:
    def __init__(self, platform):
        self.platform = platform
        self.now_us = 0
        self.sleeps_pass = True
        self.slept_ms = 0
        # By GPIO: what the outside holds it at, what the chip drives it to (0 to 1), and who is watching it.
        self.inputs, self.outputs, self.watchers, self.pulls = {}, {}, {}, {}
        self.pwm_hz, self.millivolts, self.i2c, self.uarts = {}, {}, {}, {}
        self.history, self.machines, self.handlers = [], [], {}
        # The analogue pins that have nothing on them.
        self.floating = set()
        self.timers, self.spi = [], None
        # An S3's or a C3's four PWM timers: the frequency of each, and the one that each pin uses.
        self.timers_hz, self.timer_of = [None] * 4, {}
        self.adc_calibrated = True
        self.fed_us = None
        self.reset_cause, self.rtc_memory = 1, b""
        self.set_rtc(datetime.datetime(2021 if platform == "rp2" else 2000, 1, 1))
        self.typed, self.printed = bytearray(), bytearray()
        # How many more bytes USB will take before a write blocks.
        self.room = 10**9

    def set_rtc(self, instant):
        self._rtc_origin = instant - datetime.timedelta(microseconds=self.now_us)

    def rtc(self):
        return self._rtc_origin + datetime.timedelta(microseconds=self.now_us)

    def advance(self, ms):
        self.now_us += round(1000 * ms)
        for timer in self.timers:
            if self.now_us >= timer.due_us:
                timer.due_us = self.now_us + timer.period_us
                timer.callback(timer)

    def level(self, number):
        return self.inputs.get(number, self.pulls.get(number, 0))

    def hold(self, number, level):
        for machine in self.machines:
            machine.catch_up()
        changed = self.level(number) != level
        self.inputs[number] = level
        for watcher in self.watchers.get(number, ()) if changed else ():
            watcher()
        if changed and self.handlers.get(number):
            self.handlers[number](None)

    def bounce_to(self, number, level):
        """A reed switch: three bounces in 0.6 ms."""
        for step in range(7):
            self.hold(number, level if step % 2 == 0 else 1 - level)
            self.now_us += 100

    def drive(self, number, level):
        self.outputs[number] = level
        self.history.append(dict(self.outputs))
        del self.history[:-200]


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 2, 4, 8

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = number
        if pull:
            chip.pulls[number] = int(pull == Pin.PULL_UP)
        if mode == Pin.OUT:
            chip.pwm_hz.pop(number, None)
            chip.drive(number, value or 0)

    def value(self, level=None):
        if level is None:
            assert self.number not in chip.outputs, "MicroPython leaves the reading of an output undefined"
            return chip.level(self.number)
        chip.drive(self.number, int(level))

    def irq(self, handler, trigger):
        chip.handlers[self.number] = handler


class PWM:
    def __init__(self, pin, freq, duty_u16=None):
        self._number = pin.number
        self.freq(freq)
        self.duty_u16((32768 if chip.platform == "esp32" else 0) if duty_u16 is None else duty_u16)

    def freq(self, hz):
        assert hz >= 8
        if chip.platform == "esp32":
            self._select_timer(hz)
        chip.pwm_hz[self._number] = hz

    def _select_timer(self, hz):
        """It joins any timer that has this frequency, and the port never frees the one that it leaves."""
        timer = chip.timer_of.get(self._number)
        if hz in chip.timers_hz:
            timer = chip.timers_hz.index(hz)
        elif timer is None or list(chip.timer_of.values()).count(timer) > 1:
            if None not in chip.timers_hz:
                raise RuntimeError("out of PWM timers:4")
            timer = chip.timers_hz.index(None)
        chip.timers_hz[timer], chip.timer_of[self._number] = hz, timer

    def duty_u16(self, duty):
        assert 0 <= duty <= 65535
        self._before = chip.outputs.get(self._number, 0)
        chip.drive(self._number, duty / 65535)

    def deinit(self):
        # A new duty waits for the end of the cycle, and rp2 halts the slice before that.
        chip.drive(self._number, 1 if chip.platform == "rp2" and (self._before or chip.outputs[self._number]) else 0)


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin):
        self._number = pin.number
        self._top_mv = 950
        chip.pulls.pop(pin.number, None)

    def atten(self, setting):
        self._top_mv = 2450

    def read_u16(self):
        if chip.platform == "esp32":
            assert not chip.adc_calibrated, "only read_uv applies the calibration"
            # ESP-IDF's line for 11 dB, with a typical reference of 1100 mV.
            return 16 * max(0, round((min(self._top_mv, chip.millivolts.get(self._number, 0)) - 142) / 0.8056))
        if self._number in chip.floating and self._number in chip.pulls:
            return 65535 * chip.pulls[self._number]
        return min(4095, round(chip.millivolts.get(self._number, 0) * 4095 / 3300)) * 65535 // 4095

    def read_uv(self):
        if not chip.adc_calibrated:
            raise OSError(-258, "ESP_ERR_INVALID_ARG")
        return round(1000 * min(self._top_mv, chip.millivolts.get(self._number, 0)))


class SoftI2C:
    def __init__(self, scl, sda, freq, timeout):
        assert timeout <= 2000

    def _device(self, address):
        if address not in chip.i2c:
            raise OSError(errno.ENODEV)
        return chip.i2c[address]

    def readfrom_mem(self, address, register, size):
        part = self._device(address)
        part.select(register)
        return bytes(part.read() for _ in range(size))

    def readfrom_mem_into(self, address, register, buffer):
        buffer[:] = self.readfrom_mem(address, register, len(buffer))

    def writeto_mem(self, address, register, data):
        self._device(address).select(register)
        for byte in data:
            self._device(address).write(byte)


class SoftSPI:
    def __init__(self, baudrate, sck, mosi, miso):
        assert 100_000 <= baudrate <= 4_000_000

    def write_readinto(self, frame, buffer):
        buffer[:] = chip.spi.answer if chip.spi else bytes(4)
        if chip.spi:
            chip.spi.take(frame)


class UART:
    def __init__(self, unit, baud, tx, rx, rxbuf=256, txbuf=256, timeout=None, parity=None):
        assert timeout == 0
        self.baud, self.rxbuf = baud, rxbuf
        self.received, self.sent = bytearray(), bytearray()
        self.idle_us = 0
        chip.uarts[unit] = self

    def init(self, baud, rxbuf=256):
        """Up to MicroPython 1.24, rp2 forgets the buffer's size."""
        self.baud, self.rxbuf = baud, rxbuf

    def deinit(self):
        chip.uarts = {unit: uart for unit, uart in chip.uarts.items() if uart is not self}

    def arrive(self, data):
        self.received += data[: self.rxbuf - len(self.received)]

    def any(self):
        return len(self.received)

    def read(self, size):
        data = bytes(self.received[:size])
        del self.received[:size]
        return data or None

    def readinto(self, buffer, size):
        data = self.read(size) or b""
        buffer[: len(data)] = data
        return len(data) or None

    def write(self, data):
        self.sent += data
        self.idle_us = chip.now_us + len(data) * 10_000_000 // self.baud

    def txdone(self):
        # True once the last character has begun to leave.
        return chip.now_us >= self.idle_us - 10_000_000 // self.baud


class Counter:
    """The ESP32's pulse counter. Its filter is far too short for bounce."""

    RISING, FALLING = 1, 2

    def __init__(self, unit, pin, edge, filter_ns):
        assert chip.platform == "esp32" and edge == 3 and filter_ns <= 12787
        self._count = 0
        chip.watchers.setdefault(pin.number, []).append(self._edge)

    def _edge(self):
        self._count += 1

    def value(self):
        return self._count


class Encoder(Counter):
    def __init__(self, unit, a, b, phases, filter_ns):
        assert chip.platform == "esp32" and phases == 4
        self._count = 0
        for pin, sign in ((a, 1), (b, -1)):
            chip.watchers.setdefault(pin.number, []).append(lambda sign=sign: self._step(a, b, sign))

    def _step(self, a, b, sign):
        self._count += sign if a.value() != b.value() else -sign


class RTC:
    def __init__(self):
        if chip.platform == "esp32":
            self.memory = lambda *data: setattr(chip, "rtc_memory", *data) if data else chip.rtc_memory

    def datetime(self, fields=None):
        if fields:
            return chip.set_rtc(datetime.datetime(*fields[:3], *fields[4:7]))
        now = chip.rtc()
        return now.year, now.month, now.day, now.weekday(), now.hour, now.minute, now.second, 0


class WDT:
    def __init__(self, timeout):
        assert timeout <= 8388
        self.feed()

    def feed(self):
        chip.fed_us = chip.now_us


class Timer:
    def __init__(self, unit):
        assert (unit == -1) == (chip.platform == "rp2")

    def init(self, period, callback):
        self.period_us, self.callback, self.due_us = 1000 * period, callback, chip.now_us + 1000 * period
        chip.timers.append(self)

    def deinit(self):
        chip.timers.remove(self)


class _Console:
    """`sys.stdin`, `sys.stdout` and a poll of either."""

    def __init__(self):
        self.buffer = self

    def register(self, stream, events):
        self._events = events

    def ipoll(self, timeout):
        assert timeout == 0
        return [self] if (chip.typed if self._events == 1 else chip.room) else []

    def readinto(self, buffer):
        buffer[0] = chip.typed.pop(0)

    def write(self, data):
        if len(data) > chip.room:
            chip.advance(500)
        chip.printed += data[: chip.room]
        chip.room = max(0, chip.room - len(data))


class _Sleeper:
    """A poll that waits. Nothing happens to a stand-in while it does, so only what is ready at once ends it."""

    def __init__(self):
        self._streams = []

    def register(self, stream, events):
        self._streams.append(stream)

    def ipoll(self, timeout):
        ready = [stream for stream in self._streams if _readable(stream)]
        _sleep_ms(0 if ready else timeout)
        return ready


def _readable(stream):
    if isinstance(stream, _Console):
        return chip.typed
    return stream.any() if isinstance(stream, UART) else stream.ioctl(3, 1)


def _sleep_ms(ms):
    chip.slept_ms = ms
    if chip.sleeps_pass:
        chip.advance(ms)


def _reset(hard):
    raise ResetError(hard)


def install(monkeypatch, platform="rp2"):
    """A new chip, which the firmware's drivers then see as theirs."""
    global chip
    chip = Chip(platform)
    machine = types.ModuleType("machine")
    for kind in (Pin, PWM, ADC, SoftI2C, SoftSPI, UART, Counter, Encoder, RTC, WDT, Timer):
        setattr(machine, kind.__name__, kind)
    vars(machine).update(
        WDT_RESET=3,
        PWRON_RESET=1,
        unique_id=lambda: b"\xe6\x61\x38\x52",
        reset_cause=lambda: chip.reset_cause,
        reset=lambda: _reset(True),
        soft_reset=lambda: _reset(False),
        disable_irq=lambda: 0,
        enable_irq=lambda state: None,
    )
    monkeypatch.setitem(sys.modules, "machine", machine)
    if platform == "esp32":
        machine.HARD_RESET = 2
        # For each region: its size, what is free, the largest free block, and the least that has been free.
        regions = [(16000, 400, 240, 4), (120000, 30000, 22000, 9000)]
        esp32 = types.SimpleNamespace(HEAP_DATA=4, idf_heap_info={4: regions}.get)
        monkeypatch.setitem(sys.modules, "esp32", esp32)
    for name, function in {
        "ticks_us": lambda: chip.now_us % TICKS,
        "ticks_ms": lambda: chip.now_us // 1000 % TICKS,
        "ticks_add": lambda ticks, more: (ticks + more) % TICKS,
        "ticks_diff": lambda later, earlier: (later - earlier + TICKS // 2) % TICKS - TICKS // 2,
        "sleep_ms": _sleep_ms,
        "sleep_us": lambda us: chip.advance(us / 1000),
    }.items():
        monkeypatch.setattr(time, name, function, raising=False)
    port = types.SimpleNamespace(platform=platform, stdin=_Console(), stdout=_Console())
    monkeypatch.setitem(sys.modules, "rp2", pio.module(lambda: chip))
    drivers = [f"drivers.{name}" for name in ("analog", "anemometer", "edges", "potentiometer")]
    for module in ("board.terminal", "board.runtime", *drivers):
        monkeypatch.setattr(f"firmware.{module}.sys", port)
    monkeypatch.setattr("firmware.drivers.analog.Analog.uncalibrated", False)
    monkeypatch.setattr("firmware.board.terminal.select", types.SimpleNamespace(poll=_Console, POLLIN=1, POLLOUT=4))
    monkeypatch.setattr("firmware.board.sleep.select", types.SimpleNamespace(poll=_Sleeper, POLLIN=1))
    # An ESP32 counts as free the largest block into which its heap could grow.
    free_bytes = 9000 + 22000 * (platform == "esp32")
    gc = types.SimpleNamespace(collect=lambda: None, mem_alloc=lambda: 101000, mem_free=lambda: free_bytes)
    monkeypatch.setattr("firmware.board.runtime.gc", gc)
    return chip
