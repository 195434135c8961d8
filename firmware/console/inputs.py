"""What `sunslew check` and the page need beyond `status`: the inputs as they are, and the configuration."""

from firmware.storage.store import decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.motion.axis import Axis


# None of these holds a password.
SHOWN = "site terrain mount rows array tracking drive tilt_drive sensors stow modbus board"


def _stored(controller: "Controller", table: str) -> dict:
    """From flash, since a running board has let most of it go. That holds up the loop, so not in a move."""
    if table not in SHOWN.split() or not controller.still:
        raise ValueError("that is not shown" if controller.still else "it is moving")
    for name in ("config.a", "config.b"):
        found = decode(controller.memory.files.read(name) or b"", "config")
        if found:
            return {table: found[1].get(table)}
    raise ValueError("no configuration is stored")


def inputs(controller: "Controller", table: str = "") -> dict:
    if table:
        return _stored(controller, table)
    settings = controller.settings
    return {
        "pins": settings.get("pins", {}),
        "sensors": {key: settings["sensors"][key] for key in ("wind", "irradiance", "battery", "supply_v", "clock")},
        "switches": controller.buttons.switches,
        "calm": controller.hazards.wind.cups.ran_down,
        "gale": controller.hazards.wind.gale.active,
        "axes": [_axis(axis) for axis in controller.axes],
    }


def _axis(axis: "Axis") -> dict:
    sensor = axis.estimator.sensor
    report = {key: axis.drive[key] for key in ("motor", "feedback", "limits", "current_sensor", "current_limit_a")}
    report["closed"] = axis.switches.closed
    report["end"] = "high" if axis.switches.could_be_at(1) else "low" if axis.switches.could_be_at(-1) else ""
    report["readable"] = sensor.valid or axis.scale.timed
    report["counts"] = (axis.estimator.position if axis.scale.timed else sensor.count) + axis.estimator.unplaced()
    report["zero_a"] = axis.motor.zero_ma / 1000
    return report
