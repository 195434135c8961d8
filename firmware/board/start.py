"""Start-up, and what happens when the loop dies. `main.py` calls `start`."""

import gc
import sys

import machine

from firmware.board.files import FlashFiles
from firmware.loader import load
from firmware.storage.store import Record
from shared_math.const import const

_MOST_CRASHES = const(3)
# A run this long was healthy, and forgives the crashes before it.
_HEALTHY_S = const(600)
# Garbage left to pile up while the code loads would scatter it over the heap, and leave no hole to open a file in.
_LOADING_BYTES = const(6000)


def _reset_cause() -> str:
    """As it seems, unless it was announced."""
    rtc, reset = machine.RTC(), machine.reset_cause()
    if hasattr(rtc, "memory"):
        # An ESP32's RTC memory outlasts all but a loss of power, after which revision 0 or 1 resets by its watchdog.
        was_running = rtc.memory() == b"sunslew"
        rtc.memory(b"sunslew")
        if not was_running:
            return "power"
        # The port gives a brown-out as a power-on, and a panic as a hard reset.
        if reset in (machine.PWRON_RESET, machine.HARD_RESET):  # type: ignore[attr-defined]
            return "brown-out" if reset == machine.PWRON_RESET else "crash"
    return "watchdog" if reset == machine.WDT_RESET else "power"


class Starts:
    """The count of crashes. On rp2 a deliberate reset looks like the watchdog's, so it is announced beforehand."""

    def __init__(self, files: FlashFiles) -> None:
        self._record = Record(files, "starts")
        last = self._record.load() or {}
        self.crashes: int = last.get("crashes", 0)
        self.error: str = last.get("error", "")
        announced, seeming = last.get("announced"), _reset_cause()
        self.cause: str = announced or seeming
        if not announced and seeming in ("watchdog", "crash"):
            self.crashes += 1
            self.error = "the control loop hung" if seeming == "watchdog" else "ESP-IDF panic"
        elif self.cause == "power":
            # Turning it off and on again is how a person asks for another try.
            self.crashes = 0
        if last or self.crashes:
            self.save("")

    def save(self, announced: str) -> None:
        try:
            self._record.save({"crashes": self.crashes, "error": self.error, "announced": announced})
        except OSError:
            # A board that cannot write must still be able to stow.
            pass


def _collect_every(allocated_bytes: int) -> None:
    if hasattr(gc, "threshold"):
        gc.threshold(allocated_bytes)


def _start_radio() -> None:
    """First, because an ESP32's heap grows into the memory that its radio needs."""
    radio = load("network")
    radio.WLAN(radio.STA_IF).active(True)


def start() -> None:
    files = FlashFiles()
    starts = Starts(files)
    configured = bool(Record(files, "config").load())
    if configured and starts.crashes < _MOST_CRASHES:
        run(files, starts)
        # A soft reset keeps the clock. The last crash takes a hard one, which is the only way to disarm the watchdog.
        if starts.crashes < _MOST_CRASHES:
            machine.soft_reset()
    else:
        advice = "The firmware keeps crashing (%s): clear to try again, or flash it again." % starts.error
        missing = "The configuration is missing or damaged: run sunslew flash."
        halted = load("firmware.board.halted").Halted
        (halted("crash_loop", advice) if configured else halted("no_configuration", missing)).wait_for_clear()
        starts.crashes = 0
        starts.save("clear")
    machine.reset()


def run(files: FlashFiles, starts: Starts) -> None:
    """Returns after a crash, with the motors off."""
    runtime = None
    try:
        try:
            cause = starts.cause + (": " + starts.error if starts.cause == "crash" else "")
            # The network is the likeliest thing to hang or to fill the heap, and a stow matters more than it does.
            offline = starts.crashes == _MOST_CRASHES - 1
            if not offline and "wifi" in Record(files, "config").load():
                _start_radio()
            _collect_every(_LOADING_BYTES)
            runtime_class = load("firmware.board.runtime").Runtime
            # Read after the code is loaded, so that its keys share the code's strings and take no room.
            settings = Record(files, "config").load()
            offline = offline and settings.pop("wifi", None)
            runtime = runtime_class(settings, files, cause)
            _collect_every(-1)
            if offline:
                runtime.controller.links["wifi"] = "off after two crashes; restart the board to try again"
            while True:
                runtime.poll()
                if starts.crashes and runtime.controller.now_s > _HEALTHY_S and runtime.controller.still:
                    starts.crashes = 0
                    starts.save("")
        finally:
            # Ctrl-C is not an Exception, and after either the PWM would run on.
            if runtime:
                runtime.release()
            if "firmware.drivers.uart" in sys.modules:
                load("firmware.drivers.uart").close_all()
    except KeyboardInterrupt:
        # The watchdog will restart the controller within 8 s.
        starts.save("interrupt")
        raise
    except Exception as error:
        starts.crashes += 1
        starts.error = ("%s %s" % (type(error).__name__, error))[:60]
        starts.save("crash")
