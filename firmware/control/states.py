"""The states, most important first. The controller is in the first one whose condition holds.

A state's place here is its bit in a set of conditions. Nothing stored or published depends on that place.
"""

from shared_math.const import const

# What a state does with the motors.
OFF = const(0)  # Holds them off.
SAFETY_STOW = const(1)  # Stows at any cost: uses the motor's heat reserve, and keeps retrying a fault.
PARK = const(2)  # Goes to an angle from [stow].
REPORT = const(3)  # Only names what an axis is busy with; the next state down still gives the goal.
OBEY = const(4)  # Does what a person says.
FOLLOW = const(5)  # Does what the planner says.

# Name, action, and the key of its angle. The manual's diagram is drawn from these lines, comments included.
TABLE = (
    ("emergency_stop", OFF, ""),  # stop switch or `stop`
    ("locked_out", OFF, ""),  # `lock`
    ("safe_stop", OFF, ""),  # calibration or orders lost
    ("wind_stow", SAFETY_STOW, "wind_deg"),  # gust, or dead wind sensor
    ("hail_stow", SAFETY_STOW, "hail_deg"),  # `stow hail`
    ("flood_stow", SAFETY_STOW, "flood_deg"),  # `stow flood`
    ("battery_stow", SAFETY_STOW, "battery_deg"),  # low battery
    ("snow_stow", PARK, "snow_deg"),  # `stow snow`
    ("cleaning_stow", PARK, "cleaning_deg"),  # `stow cleaning`
    ("calibrating", OBEY, ""),  # `calibrate`
    ("fault", REPORT, ""),  # drive fault
    ("homing", REPORT, ""),  # position uncertain
    ("manual_stow", PARK, "wind_deg"),  # `stow` or stow button
    ("manual", OBEY, ""),  # `move` or a button
    ("clock_stow", PARK, "wind_deg"),  # clock unset or jumped
    ("night", FOLLOW, ""),  # sun down
    ("dawn", FOLLOW, ""),  # sunrise near
    ("tracking", FOLLOW, ""),  # sun up
)
NAMES = tuple([row[0] for row in TABLE])


def bit(name: str) -> int:
    return 1 << NAMES.index(name)


# Spelt out, so that they take no RAM. A test holds them to the table.
EMERGENCY_STOP = const(1 << 0)
LOCKED_OUT = const(1 << 1)
SAFE_STOP = const(1 << 2)
WIND_STOW = const(1 << 3)
HAIL_STOW = const(1 << 4)
FLOOD_STOW = const(1 << 5)
BATTERY_STOW = const(1 << 6)
SNOW_STOW = const(1 << 7)
CLEANING_STOW = const(1 << 8)
CALIBRATING = const(1 << 9)
FAULT = const(1 << 10)
HOMING = const(1 << 11)
MANUAL_STOW = const(1 << 12)
MANUAL = const(1 << 13)
CLOCK_STOW = const(1 << 14)
NIGHT = const(1 << 15)
DAWN = const(1 << 16)
TRACKING = const(1 << 17)
HOLDS = const(EMERGENCY_STOP | LOCKED_OUT)
SAFETY_STOWS = const(WIND_STOW | HAIL_STOW | FLOOD_STOW | BATTERY_STOW)
# Those, and the others that someone orders.
STOWS = const(SAFETY_STOWS | SNOW_STOW | CLEANING_STOW | MANUAL_STOW)

ROWS = {1 << index: row for index, row in enumerate(TABLE)}


def first(conditions: int) -> int:
    """The bit of the most important state among these."""
    return conditions & -conditions
