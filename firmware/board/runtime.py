"""The main loop: step the controller when it is due, and give what time is left to the console and the protocols."""

import gc
import sys
from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

from machine import WDT, Timer, reset

from firmware import faults
from firmware.board.hardware import Hardware
from firmware.board.sleep import Sleep
from firmware.board.timekeeper import Timekeeper
from firmware.console.commands import execute
from firmware.control.controller import Controller
from firmware.drivers.analog import Analog
from firmware.loader import borrow, give_back, load, on_demand
from firmware.signals import blank_readings
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.bench.bench import Bench
    from firmware.storage.store import Files

_PASS_MS = const(10)
_LONGEST_WAIT_MS = const(250)
# At rest. The wind is read this often, and a network is looked at four times as often.
_LONGEST_SLEEP_MS = const(1000)
# After a move or an input it does not sleep for this long, while sensors settle and the rest of a frame arrives.
_BRISK_MS = const(400)
# Nothing else is started when the servo is due sooner than this.
_SPARE_MS = const(15)
# An RP2040 allows 8388 at most.
_WATCHDOG_MS = const(8000)
_DEADMAN_MS = const(750)
_PAUSE_MS = const(60000)
_COLLECT_EVERY_S = const(30)
# Less than a packet takes.
_STARVED_BYTES = const(1500)


class Runtime:
    @on_demand
    def __init__(self, settings: dict, files: "Files", start_cause: str) -> None:
        controller = self.controller = Controller(settings, files, start_cause)
        # After each stage, since all that set-up borrows would not fit at once.
        give_back()
        self.hardware = Hardware(settings["pins"])
        borrow("firmware.board.assembly").assemble(self.hardware, settings, [axis.name for axis in controller.axes])
        controller.switch_off = self.hardware.stop
        controller.driver_faults = faults.ADC_UNCALIBRATED * Analog.uncalibrated
        self._timekeeper = Timekeeper(settings["sensors"]["clock"], self.hardware)
        self._readings = blank_readings(len(controller.axes))
        self._terminal = load("firmware.board.terminal").Terminal(self)
        self._bench: Bench | None = None
        self._updater: Any = None
        give_back()
        streams = [sys.stdin]
        self._protocols = None
        if "modbus" in settings or "wifi" in settings:
            self._protocols = load("firmware.board.protocols").Protocols(settings, controller, self, streams)
        self._sleep = Sleep(self.hardware.switches, streams)
        self._longest_sleep_ms = _LONGEST_WAIT_MS if "wifi" in settings else _LONGEST_SLEEP_MS
        self._slept = self.wants_restart = False
        self._brisk_ms = _BRISK_MS
        # An inclinometer needs a few passes to wake.
        for _ in range(6):
            self.hardware.poll()
            sleep_ms(_PASS_MS)
        self._stepped_ms = self._due_ms = self._heard_ms = ticks_ms()
        self._collect_s = self._dropped_ms = 0
        # Outputs drop unless they are refreshed: the watchdog alone would let a hung loop drive on for 8 s.
        self._deadman = Timer(0 if sys.platform == "esp32" else -1)
        self._deadman.init(period=_LONGEST_WAIT_MS, callback=self._check_alive)
        self._watchdog = WDT(timeout=_WATCHDOG_MS)

    def _check_alive(self, _timer: Timer) -> None:
        late_ms = ticks_diff(ticks_ms(), self._stepped_ms)
        if not self.controller.still and late_ms > _DEADMAN_MS:
            self.hardware.stop()
            self._dropped_ms = self._dropped_ms or late_ms

    def release(self) -> None:
        self.hardware.release()
        self._deadman.deinit()
        self._sleep.stay_awake()

    def poll(self) -> None:
        """One pass, of 10 ms at most unless the motors are still."""
        controller = self.controller
        if self._bench and controller.still:
            # The real controller has come to rest, and stays as it is until the bench is left.
            self._watchdog.feed()
        else:
            self._timekeeper.poll(controller, self._readings)
            if self.hardware.poll(self._slept) or ticks_diff(ticks_ms(), self._due_ms) >= 0:
                self._step()
        busy = self._spare_ms() > _SPARE_MS and self._terminal.poll(not controller.still)
        if self._protocols:
            busy = self._protocols.poll(0 if self._bench else self._spare_ms()) or busy
        if controller.paused and ticks_diff(ticks_ms(), self._heard_ms) > _PAUSE_MS:
            self._resume()
        self._wait(busy)

    def _spare_ms(self) -> int:
        return _LONGEST_SLEEP_MS if self.controller.still else ticks_diff(self._due_ms, ticks_ms())

    def _wait(self, busy: bool) -> None:
        due_ms = max(0, ticks_diff(self._due_ms, ticks_ms()))
        unsettled = self.hardware.switches.settling() or self._timekeeper.busy() or self._terminal.owes()
        if busy or self._bench or not self.controller.still:
            self._brisk_ms = _BRISK_MS
        self._slept = self._brisk_ms <= 0 and not unsettled
        if self._slept:
            self._brisk_ms = _BRISK_MS * self._sleep.sleep(min(due_ms, self._longest_sleep_ms))
            return
        self._sleep.stay_awake()
        if not busy:
            self._brisk_ms = max(0, self._brisk_ms - _PASS_MS)
            sleep_ms(min(1 if self._bench else _PASS_MS, due_ms))

    def _step(self) -> None:
        controller, readings = self.controller, self._readings
        self.hardware.read(readings, controller.duties)
        self._timekeeper.read(readings)
        self._report_drop(self._dropped_ms)
        # Any step may plan, and there is no room for the planner's code beside another job's.
        give_back()
        wait_ms = controller.step(readings)
        give_back()
        self._stepped_ms = ticks_ms()
        # A slow write within the step may have set the timer off too, and the outputs must not come on again.
        if self._report_drop(self._dropped_ms):
            wait_ms = 0
        self.hardware.drive(controller.duties)
        # Here and nowhere else while the controller is in charge, so that a loop which does not step it is reset.
        self._watchdog.feed()
        most_ms = _LONGEST_SLEEP_MS if controller.still else _LONGEST_WAIT_MS
        self._due_ms = ticks_add(self._stepped_ms, min(wait_ms, most_ms))
        # Collected at rest and just before a move, so that a collection seldom falls within one.
        if not wait_ms or (controller.still and controller.now_s >= self._collect_s):
            self._collect_s = controller.now_s + _COLLECT_EVERY_S
            self._collect()
        if self._updater and self._updater.is_over():
            self._updater = None
        self.wants_restart = controller.still and wait_ms > 0 and self._has_starved_the_radio()

    def _has_starved_the_radio(self) -> bool:
        """As the bench may. What an ESP32's heap has taken, only a restart gives back; but that can wait."""
        controller, system_bytes = self.controller, self.controller.heap_bytes[2]
        starved = system_bytes is not None and system_bytes < _STARVED_BYTES and "wifi" in controller.settings
        return starved and not (controller.paused or controller.calibration or controller.hazards.wind.rising())

    def _collect(self) -> None:
        gc.collect()
        largest_bytes, system_bytes = 0, None
        if sys.platform == "esp32":
            # Its heap grows into what the radio and the sockets need, and `mem_free` counts the largest such block.
            esp32 = load("esp32")
            regions = esp32.idf_heap_info(esp32.HEAP_DATA)
            largest_bytes, system_bytes = max([each[2] for each in regions]), sum([each[1] for each in regions])
        self.controller.heap_bytes = gc.mem_alloc(), gc.mem_free() - largest_bytes, system_bytes

    def _report_drop(self, after_ms: int) -> int:
        if after_ms:
            self._dropped_ms = 0
            self.controller.outputs_dropped(after_ms)
        return after_ms

    @on_demand
    def console(self, line: str) -> str:
        if self._bench:
            return self._bench.console(line)
        self._wake()
        return execute(self.controller, line)

    def _wake(self) -> None:
        """So that an order is acted on before its reply is sent."""
        self._due_ms = ticks_ms()

    def operate(self, name: str, arguments: list) -> "Any":
        self._heard_ms = ticks_ms()
        if name in ("pause", "bench"):
            self._pause()
            if name == "pause":
                return self.controller.still
            self._bench = self._bench or borrow("firmware.bench.bench").Bench()
        if name == "leave":
            return self._resume()
        if self._bench and name == "step":
            return self._bench.step(*arguments)
        if self._bench:
            give_back()
            return self._bench.operate(name, arguments)
        if name == "update":
            pack = self.controller.memory.files.pack  # type: ignore[attr-defined]
            self._updater = self._updater or borrow("firmware.console.updating").Updater(self.controller, pack, reset)
            return self._updater.operate(*arguments)
        if name == "heap":
            give_back()
            gc.collect()
            return gc.mem_free()
        if name == "console":
            self._wake()
        return borrow("firmware.console.service").operate(self.controller, name, arguments)

    def _pause(self) -> None:
        self.controller.paused = True
        self._step()
        if self.controller.still:
            self.controller.store_everything()

    def _resume(self) -> None:
        self._bench = None
        self.controller.paused = False
        self._wake()
