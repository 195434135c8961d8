"""The keys of a drive: its gearing or triangle, its motor, its feedback and its limits."""

from dataclasses import replace
from typing import Any

from host_sim.config import triangle
from host_sim.config.key import Derived, Key, Settings, Table, choice, flag
from host_sim.config.mounts import KINDS, travel_deg
from host_sim.errors import InputError

INCREMENTAL = ("pulse", "quadrature")
INCLINOMETERS = ("adxl345", "lis3dh", "mpu6050", "scl3300")
# Of each monitor: the most across its shunt, and the highest rated supply whose charger it survives.
MONITORS_V = {"ina219": (0.32, 20), "ina226": (0.08192, 28)}
_STEEPEST_SENSED_DEG = 70

_SLEW = (
    Key("counts_per_deg", 50, "Edges of the position sensor in a degree, rising and falling both counted", 5, 5000),
    Key("speed_deg_s", 0.5, "Speed at full power with no load", 0.05, 5),
)


def _linear(table: str) -> tuple[Key, ...]:
    square = Derived("square at mid-travel", lambda settings, drive: triangle.offset_deg(settings, drive, table))
    return (
        Key("base_mm", 900, "From the hinge to the actuator's fixed pivot", 10, 20000),
        Key("arm_mm", 300, "From the hinge to the actuator's moving pivot", 10, 20000),
        Key("level_mm", None, "From pivot to pivot, at zero angle", 10, 40000, instead_of="offset_deg"),
        Key("extending_lowers", None, "Extending it lowers the angle", kind=bool, instead_of="offset_deg"),
        Key("offset_deg", square, "From base to arm, at zero angle; negative if extending lowers it", -270, 270),
        Key("retracted_mm", 620, "From pivot to pivot, fully in", 10, 20000),
        Key("stroke_mm", 600, "How far it extends", 10, 5000),
        Key(
            "counts_per_mm",
            10,
            "Edges of the position sensor in a millimetre, rising and falling both counted",
            0.5,
            500,
        ),
        Key("speed_mm_s", 2.5, "Speed at full power with no load", 0.2, 50),
    )


def _keys(current_sensor: bool) -> tuple[Key, ...]:
    return (
        choice("kind", "slew", "A geared slew drive or a linear actuator", "slew", "linear"),
        choice("motor", "pwm_dir", "How the motor is switched", "pwm_dir", "dual_pwm", "relay", "stepper"),
        choice(
            "feedback",
            "pulse",
            "The position sensor; with none it goes by running time",
            *INCREMENTAL,
            "potentiometer",
            *INCLINOMETERS,
            "none",
        ),
        choice(
            "limits",
            "switches",
            "Wired switches, an actuator's own that cut its current, or none",
            "switches",
            "builtin",
            "none",
        ),
        flag("limits_normally_closed", True, "A limit switch opens at its end, so a cut wire stops the motor"),
        Key("limit_margin_deg", 2, "How far beyond the travel limits the switches act", 0.5, 15),
        Key("down_speed_percent", 100, "The speed while the angle falls, as a share of that while it rises", 50, 200),
        flag("motor_reversed", False, "The motor's forward direction lowers the angle"),
        flag("feedback_reversed", False, "The position sensor counts down as the angle rises"),
        Key("potentiometer_low_mv", 300, "The potentiometer's voltage at the low switch", 0, 3300),
        Key("potentiometer_high_mv", 2400, "The potentiometer's voltage at the high switch", 0, 3300),
        Key(
            "inclinometer_zero_deg", 0, "What an inclinometer reads with the panel level; calibration finds it", -10, 10
        ),
        flag("relay_active_low", False, "A relay closes when its pin is low"),
        Key("step_hz", 2000, "A stepper's step rate at full speed", 50, 50000, kind=int),
        flag("current_sensor", current_sensor, "The motor's current is measured"),
        choice("current_part", "analog", "What measures it: a voltage output, or a part on I2C", "analog", *MONITORS_V),
        Key("shunt_ohms", 0.005, "The shunt of an INA219 or INA226", 0.0002, 1),
        Key("current_mv_per_a", 200, "The current sensor's gain", 5, 5000),
        Key("current_zero_mv", 0, "The current sensor's output at no current", 0, 3300),
        Key("current_limit_a", 6, "A lasting current above this stops the motor", 0.2, 100),
        Key("ramp_ms", 300, "Time from rest to full power", 50, 2000, kind=int),
        Key("reverse_pause_ms", 500, "Least time at rest before the motor reverses", 100, 10000, kind=int),
        Key("run_limit_s", 1200, "Longest run from cold that the motor's data sheet allows", 60, 36000, kind=int),
        Key("duty_percent", 20, "The share of time for which it may run in the long term", 2, 100, kind=int),
        Key(
            "rehome_days",
            Derived("7; 1 with no feedback", lambda _, drive: 1 if drive["feedback"] == "none" else 7),
            "Days between checks of a counted position against a switch, made at night",
            1,
            365,
            kind=int,
        ),
    )


def _check(settings: Settings, name: str) -> None:
    drive = settings[name]
    if drive["feedback"] in INCREMENTAL and drive["limits"] == "none":
        raise InputError(
            f'{name}.limits cannot be "none" with {drive["feedback"]} feedback, which must home on a limit.'
        )
    if drive["feedback"] == "none" and drive["limits"] != "builtin":
        raise InputError(
            f'{name}.feedback = "none" needs {name}.limits = "builtin": an actuator that stops itself at each end.'
        )
    if drive["limits"] == "builtin" and drive["motor"] == "stepper":
        raise InputError(f'{name}.limits = "builtin" needs a DC motor, whose current the switches cut.')
    if drive["potentiometer_high_mv"] - drive["potentiometer_low_mv"] < 500:
        raise InputError(
            f"{name}.potentiometer_high_mv must be at least 500 above {name}.potentiometer_low_mv; "
            f"if the voltage falls as the angle rises, set {name}.feedback_reversed."
        )
    if drive["feedback"] in INCLINOMETERS:
        _check_inclinometer(settings, name)
    if drive["current_part"] != "analog":
        _check_shunt(drive, name)
    low_deg, high_deg = travel_deg(settings)[name]
    switches_deg = (low_deg - drive["limit_margin_deg"], high_deg + drive["limit_margin_deg"])
    if drive["kind"] == "linear":
        triangle.check(settings, name, switches_deg)
    if check_reach := getattr(KINDS[settings["mount"]["kind"]], "check_reach", None):
        check_reach(settings, *switches_deg)


def _check_shunt(drive: dict[str, Any], name: str) -> None:
    if not drive["current_sensor"]:
        raise InputError(f"{name}.current_part names a part, so {name}.current_sensor must be true.")
    # A stall is told by a current of up to twice the limit.
    most_ohms = MONITORS_V[drive["current_part"]][0] / (2 * drive["current_limit_a"])
    if drive["shunt_ohms"] > most_ohms:
        raise InputError(
            f"with {name}.shunt_ohms of {drive['shunt_ohms']:g}, an {drive['current_part'].upper()} cannot read "
            f"a stall at twice {name}.current_limit_a; fit a shunt of {most_ohms:.2g} Ω or less."
        )


def _check_inclinometer(settings: Settings, name: str) -> None:
    if _steepest_axis_deg(settings["mount"], name) > _STEEPEST_SENSED_DEG:
        raise InputError(f"{name}.feedback cannot be an inclinometer, which does not sense a turn about a steep axis.")
    if name == "tilt_drive" and settings[name]["feedback"] == settings["drive"]["feedback"]:
        raise InputError(
            "The two drives cannot have the same kind of inclinometer, since they would share its address."
        )


def _steepest_axis_deg(mount: dict[str, Any], name: str) -> float:
    if "outer" in mount:
        # The outer hinge is level, and it tips the inner one.
        outer, prefix = ("tilt_drive", "tilt_") if mount["outer"] == "tilt" else ("drive", "")
        return 0 if name == outer else max(abs(mount[f"{prefix}min_deg"]), abs(mount[f"{prefix}max_deg"]))
    if "axis_azimuth_deg" not in mount:
        return 90 if name == "drive" else 0
    return max(map(abs, [mount.get("axis_tilt_deg") or 0, *(mount.get("season_tilts_deg") or [])]))


def _table(name: str, help: str, current_sensor: bool) -> Table:
    def unused(settings: Settings) -> str | None:
        return None if name in travel_deg(settings) else f"drives nothing on a {settings['mount']['kind']} mount"

    return Table(
        name, help, _keys(current_sensor), {"slew": _SLEW, "linear": _linear(name)}, check=_check, unused=unused
    )


def _check_if_driven(settings: Settings, name: str) -> None:
    if travel_deg(settings):
        _check(settings, name)


# A fixed mount keeps its [drive], so that a baseline is one changed line away from a tracker's file.
DRIVE = replace(_table("drive", "What turns the mount.", current_sensor=True), unused=None, check=_check_if_driven)
# A Pico has three analogue inputs, and the first drive and the sensors take them all.
TILT_DRIVE = _table(
    "tilt_drive",
    "What tilts a mount with two axes. Its keys are those of `[drive]`, but `current_sensor` is false by default.",
    current_sensor=False,
)
