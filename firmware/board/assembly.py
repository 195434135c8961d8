"""Making the drivers that one configuration uses. A board loads this to start, and then drops it."""

from firmware import signals
from firmware.board.hardware import LIMITS_SHIFT, Hardware
from firmware.drivers.analog import Analog
from firmware.loader import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Role, bit, and whether it is normally closed.
_SWITCHES = (
    ("button_east", signals.EAST_BUTTON, False),
    ("button_west", signals.WEST_BUTTON, False),
    ("button_stow", signals.STOW_BUTTON, False),
    ("emergency_stop", signals.STOP_SWITCH, True),
)
_KEPT_OF_A_DRIVE = "motor feedback limits current_sensor current_limit_a reverse_pause_ms rehome_days"


def assemble(hardware: Hardware, settings: dict, drive_names: list[str]) -> None:
    pins, sensors = settings["pins"], settings["sensors"]
    for role, bit, normally_closed in _SWITCHES:
        if role in pins:
            hardware.switches.add(pins[role], bit, normally_closed)
    for index, name in enumerate(drive_names):
        _add_axis(hardware, index, settings[name])
    hardware.smoothed += [sensor for _, sensor in hardware.feedback if hasattr(sensor, "poll")]
    # A Hall current sensor is noisy, and its noise must be averaged before its sign is dropped.
    hardware.smoothed += [entry[1] for entry in hardware.analogs]
    w_m2_per_mv = sensors["irradiance_w_m2_per_v"] / 1000
    _add_analog(hardware, "irradiance", signals.GHI_W_M2, sensors["irradiance_zero_mv"], w_m2_per_mv)
    _add_analog(hardware, "battery", signals.BATTERY_MV, 0, sensors["battery_divider"])
    # `flash` says whether there are any.
    if settings.get("board", {}).get("extra_parts"):
        hardware.extras = load("firmware.board.extras").Extras(settings, drive_names, hardware)
    if "anemometer" in pins:
        anemometer = load("firmware.drivers.anemometer").Anemometer
        hardware.anemometer = anemometer(pins["anemometer"], sensors["wind_m_s_per_hz"], hardware.counter_unit())
    _forget_set_up(settings, drive_names)


def _add_axis(hardware: Hardware, index: int, drive: dict) -> None:
    prefix = "tilt_" if index else ""

    def pin(role: str) -> "Any":
        return hardware.pins.get(prefix + role)

    hardware.motors.append(load("firmware.drivers." + drive["motor"]).Motor(drive, pin))
    if drive["feedback"] != "none":
        sensor = load("firmware.drivers." + drive["feedback"]).Sensor(drive, pin, hardware)
        hardware.feedback.append((signals.COUNTS + signals.PER_AXIS * index, sensor))
    if drive["limits"] == "switches":
        for role, bit in (("limit_low", signals.LOW_LIMIT), ("limit_high", signals.HIGH_LIMIT)):
            hardware.switches.add(pin(role), bit << (LIMITS_SHIFT + 2 * index), drive["limits_normally_closed"])
    at = signals.CURRENT_MA + signals.PER_AXIS * index
    _add_analog(hardware, prefix + "current", at, drive["current_zero_mv"], 1000 / drive["current_mv_per_a"])


def _add_analog(hardware: Hardware, role: str, at: int, zero_mv: float, per_mv: float) -> None:
    if role in hardware.pins:
        hardware.analogs.append((at, Analog(hardware.pins[role]), round(zero_mv), round(256 * per_mv)))


def _forget_set_up(settings: dict, drive_names: list[str]) -> None:
    """What was wanted only to set up is let go, for its RAM."""
    # Modbus has yet to read where the tracker is, and its shape.
    for table in ("array", "tracking", "horizon", "board") + ("site", "terrain", "rows") * ("modbus" not in settings):
        settings.pop(table, None)
    sensors, stow = settings["sensors"], settings["stow"]
    settings["sensors"] = {key: sensors[key] for key in ("wind", "irradiance", "battery", "supply_v", "clock")}
    settings["stow"] = {key: stow[key] for key in stow if key.endswith("_deg") or key == "wind_side"}
    for drive in (settings[name] for name in drive_names):
        kept = {key: drive[key] for key in drive if key in _KEPT_OF_A_DRIVE.split()}
        # The axis holds this same table, which `calibrate` fills again.
        drive.clear()
        drive.update(kept)
