"""Start-up, and what happens when the loop dies. The bootloader calls `start`."""

import gc
import os
import sys

import machine

from firmware import faults
from firmware.board.files import FlashFiles
from firmware.loader import borrow, load, on_demand
from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.board.runtime import Runtime
    from firmware.bootloader import Pack
    from firmware.control.controller import Controller

_MOST_CRASHES = const(3)
# A run this long was healthy: it forgives the crashes before it, and confirms a pack that is on trial.
_HEALTHY_S = const(600)
# Garbage left to pile up would scatter what is kept over the heap, and leave no large hole. That matters while the code
# loads; and always on an ESP32 with Wi-Fi, which for want of a hole takes the radio's memory, and may keep it.
_GARBAGE_BYTES = const(6000)


class Starts:
    """The count of crashes. On rp2 a deliberate reset looks like the watchdog's, so it is announced beforehand."""

    @on_demand
    def __init__(self, files: FlashFiles, seeming: str) -> None:
        self._record = Record(files, "starts")
        # Whatever must stay in the heap for as long as the firmware runs.
        self.anchor: object = None
        last = self._record.load() or {}
        self.crashes: int = last.get("crashes", 0)
        self.error: str = last.get("error", "")
        announced = seeming if seeming == "undone" else last.get("announced")
        self.cause: str = announced or seeming
        if not announced and seeming in ("watchdog", "crash"):
            self.crashes += 1
            self.error = "the control loop hung" if seeming == "watchdog" else "ESP-IDF panic"
        elif self.cause in ("power", "undone"):
            # Turning it off and on again is how a person asks for another try. Nor is a pack to blame for another.
            self.crashes = 0
        if last or self.crashes:
            self.save("")

    def save(self, announced: str) -> None:
        try:
            self._record.save({"crashes": self.crashes, "error": self.error, "announced": announced})
        except OSError:
            # A board that cannot write must still be able to stow.
            pass


def start(pack: "Pack") -> None:
    files = FlashFiles(pack)
    starts = Starts(files, pack.cause)
    if starts.crashes < _MOST_CRASHES and _configured(files, "site"):
        run(files, starts)
        if pack.name != "pack":
            pack.give_up()
        # Only a soft reset keeps an rp2's clock. Only a hard one disarms the watchdog, or frees all of an ESP32's RAM.
        if starts.crashes < _MOST_CRASHES and sys.platform != "esp32":
            machine.soft_reset()
    else:
        _halt(files, starts)
    machine.reset()


@on_demand
def _configured(files: FlashFiles, table: str) -> bool:
    return table in (Record(files, "config").load() or ())


@on_demand
def _halt(files: FlashFiles, starts: Starts) -> None:
    fault, advice = "no_configuration", "The configuration is missing or damaged: run sunslew flash."
    if _configured(files, "site"):
        fault, advice = "crash_loop", "The firmware keeps crashing (%s): clear to try again, or flash it again."
        advice %= starts.error
    load("firmware.board.halted").Halted(fault, advice).wait_for_clear()
    starts.crashes = 0
    starts.save("clear")


def run(files: FlashFiles, starts: Starts) -> None:
    """Returns when a restart is needed, as after a crash, with the motors off."""
    runtime = None
    try:
        try:
            runtime = _set_up(files, starts)
            while not _has_been_tried(runtime.controller):
                runtime.poll()
            _prove(files, starts, runtime)
            while not runtime.wants_restart:
                runtime.poll()
            runtime.controller.store_everything()
            starts.save("memory")
        finally:
            # Ctrl-C is not an Exception, and after either the PWM would run on.
            if runtime:
                runtime.release()
            if uart := sys.modules.get("firmware.drivers.uart"):
                uart.close_all()
    except KeyboardInterrupt:
        # The watchdog will restart the controller within 8 s.
        starts.save("interrupt")
        raise
    except Exception as error:
        # The crash may be for want of memory.
        runtime = None
        starts.crashes += 1
        try:
            starts.error = borrow("firmware.board.crash").described(error, files.pack)
        except Exception:
            starts.error = type(error).__name__
        starts.save("crash")


def _has_been_tried(controller: "Controller") -> bool:
    # A pack that fails its trial is followed by a restart, which a gale is no time for.
    in_a_gale = controller.on_trial and controller.hazards.measures_a_gale()
    return controller.now_s > _HEALTHY_S and controller.still and not in_a_gale


@on_demand
def _set_up(files: FlashFiles, starts: Starts) -> "Runtime":
    cause = starts.cause + (": " + starts.error if starts.error and starts.cause in ("crash", "undone") else "")
    # The network is the likeliest thing to hang or to fill the heap, and a stow matters more than it does.
    offline = starts.crashes == _MOST_CRASHES - 1
    if not offline and _configured(files, "wifi"):
        starts.anchor = borrow("firmware.board.radio").start(files)
    _collect_every(_GARBAGE_BYTES)
    runtime_class = load("firmware.board.runtime").Runtime
    # Read after the code is loaded, so that its keys share the code's strings and take no room.
    settings = Record(files, "config").load()
    offline = offline and settings.pop("wifi", None)
    runtime = runtime_class(settings, files, cause)
    if not starts.anchor:
        _collect_every(-1)
    controller = runtime.controller
    controller.on_trial = files.pack.name != "pack"
    controller.driver_faults |= faults.UPDATE_UNDONE * ("pack.undone" in os.listdir())
    if offline:
        controller.links["wifi"] = "off after two crashes; restart the board to try again"
    return runtime


@on_demand
def _prove(files: FlashFiles, starts: Starts, runtime: "Runtime") -> None:
    if runtime.controller.on_trial and "unreached" in os.listdir():
        runtime.controller.store_everything()
        starts.error = "the network did not reach it"
        starts.save("")
        files.pack.give_up()
    if starts.crashes:
        starts.crashes = 0
        starts.save("")
    if runtime.controller.on_trial:
        files.before_write()
        files.pack.confirm()
        runtime.controller.on_trial = files.pack.name != "pack"


def _collect_every(allocated_bytes: int) -> None:
    if hasattr(gc, "threshold"):
        gc.threshold(allocated_bytes)
