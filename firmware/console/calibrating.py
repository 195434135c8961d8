"""The console's `calibrate`. A board borrows it."""

from firmware.console.commands import number
from firmware.control import states
from firmware.control.status import state_name
from firmware.loader import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller


def calibrate(controller: "Controller", step: str, *words: str) -> "str | None":
    if step == "start":
        _start(controller, words[0] if words else "drive")
        return None
    calibration = controller.calibration
    if not calibration:
        raise ValueError("no calibration is under way; a stow, a lock or ten idle minutes ends one")
    if step in ("jog", "creep") and len(words) == 1:
        calibration.jog(number(words[0]), step == "creep")
    elif step == "mark" and len(words) == 2:
        calibration.mark(words[0], number(words[1]))
    elif step in ("reverse", "seek") and len(words) == 1:
        getattr(calibration, step)(words[0])
    elif step == "save":
        return "ok " + calibration.save()
    elif step in ("cancel", "halt"):
        getattr(calibration, step)()
    else:
        raise ValueError("usage: " + borrow("firmware.console.replies").usage("calibrate"))
    return None


def _start(controller: "Controller", name: str) -> None:
    axes = [axis for axis in controller.axes if axis.name == name]
    if not axes:
        raise ValueError("this mount has no such drive")
    if controller.mode <= states.CALIBRATING:
        raise ValueError("cannot calibrate in state " + state_name(controller))
    timed = axes[0].drive["feedback"] == "none"
    module = borrow("firmware.control.timing_run" if timed else "firmware.control.calibration")
    controller.calibration = (module.TimingRun if timed else module.Calibration)(axes[0], controller.memory)
