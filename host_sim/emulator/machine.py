"""An emulated Pico or Pico W, repaired, and run by whoever holds it."""

import heapq
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rp2040py.boards import BOARDS, BoardSpec, resolve_firmware
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.memory_map import FLASH_START_ADDRESS

from host_sim.emulator.files import file_system
from host_sim.emulator.repairs import CYCLE_NS, PacedUart, PatientHost, WakefulPio

FLASH_BYTES = 2 << 20


def specification(board: str, image: Path) -> BoardSpec:
    return resolve_firmware(BOARDS[board.replace("-", "_")], "micropython", str(image))


class _Silent:
    """The emulator warns of registers that it lacks, which means nothing to a user."""

    def __getattr__(self, _level: str) -> Callable[..., None]:
        return lambda *_: None


class Machine:
    """`flash` is a saved copy of the whole flash, or empty."""

    def __init__(self, board: str, image: Path, flash: bytes = b"") -> None:
        from host_sim.emulator.radio import LoopbackRadio

        spec = specification(board, image)
        # The emulator's own radio, which would reach other hosts, is never attached.
        radio = self.radio = LoopbackRadio() if board == "pico-w" else None
        extras = specification("pico", image).extras + ((lambda: radio,) if radio else ())
        self._device = BaseDevice(board=BoardSpec(spec.mcu, extras, spec.layout, spec.image))  # type: ignore[arg-type]
        self._simulator, self._layout = self._device.simulator, spec.layout
        self.mcu: Any = self._device.mcu
        self.mcu.logger = _Silent()
        self.mcu.flash[: len(flash)] = flash
        self.usb = self._device.cdc
        self._host, self._pio = PatientHost(self.usb), WakefulPio(self.mcu)
        self.uarts = [PacedUart(self.mcu, unit) for unit in range(2)]
        if self.radio:
            self._simulator.bind_loop(self.radio.loop)
        self._reset, self.mcu.watchdog.on_watchdog_trigger = self.mcu.watchdog.on_watchdog_trigger, self._restart
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._alarm = self.mcu.clock.create_alarm(self._ring)
        self._end = self.mcu.clock.create_alarm(self._simulator.stop)
        self.awake_ns = 0
        self.mcu.core.pc = FLASH_START_ADDRESS

    def _restart(self) -> None:
        """Any reset lets go of the radio's supply, which the emulator does not see."""
        if self.radio:
            self.radio.bus.power_off()
        self._reset()

    @property
    def now_ns(self) -> float:
        return self.mcu.clock.nanos

    def run_until(self, end_ns: float) -> None:
        if end_ns <= self.now_ns:
            return
        self._host.deliver()
        self._end.schedule(end_ns - self.now_ns)
        self._simulator.stopped = False
        core = self.mcu.core
        while not self._simulator.stopped:
            cycles = core.cycles
            # The library's own loop is asynchronous; this is the step that it documents for driving it directly.
            self._simulator._execute_batch()
            self.awake_ns += CYCLE_NS * max(0, core.cycles - cycles)
            if self.radio:
                self.radio.poll()

    def at(self, time_ns: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time_ns, next(self._order), action))
        self._alarm.schedule(max(0, self._agenda[0][0] - self.now_ns))

    def _ring(self) -> None:
        # The clock is a float, and may come out a little short.
        while self._agenda and self._agenda[0][0] <= self.now_ns + 1:
            heapq.heappop(self._agenda)[2]()
        if self._agenda:
            self._alarm.schedule(self._agenda[0][0] - self.now_ns)

    def hold(self, number: int, level: bool) -> None:
        """Drive an input."""
        self._pio.catch_up()
        self.mcu.gpio[number].set_input_value(level)

    def let_go(self, number: int) -> None:
        """Leave an input to the chip's own pull."""
        self._pio.catch_up()
        self.mcu.gpio[number].release_input()

    def power_on(self, ticks_ms: int = 0) -> None:
        """Only the flash is left from before. The millisecond counter starts at `ticks_ms`."""
        self._device.hard_reset(cause=ResetCause.POWER_ON)
        self.mcu.watchdog.timer.enable = self.mcu.watchdog.alarm.enable = False
        self.mcu.timer._epoch_nanos -= 1e6 * ticks_ms
        if self.radio:
            self.radio.bus.power_off()

    def store(self, files: dict[str, bytes]) -> None:
        """These files and no others, before it starts."""
        layout = self._layout
        assert layout
        image = file_system(files, layout.fs_blocksize, layout.fs_blockcount)
        self.mcu.flash[layout.fs_start : layout.fs_start + len(image)] = image

    def flash(self) -> bytes:
        return bytes(self.mcu.flash[:FLASH_BYTES])

    def close(self) -> None:
        if self.radio:
            self.radio.close()
