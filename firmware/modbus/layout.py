"""Where things are in the register map. Programs are written against these numbers: add to them, never change them."""

from shared_math.const import const

BASE = const(40000)
# The common model's DA.
ADDRESS = const(40068)
# After "SunS" and the common model.
TRACKER = const(40070)
VENDOR = const(40120)
# Past the two registers of SunSpec's end marker.
END = const(40142)

# Apart from SunSpec's chain of models, so that its end marker stays where it is.
ALBEDO = const(40160)
# Two registers, one for each axis.
UNCERTAINTY = const(40162)
VENDOR_MODEL = const(64601)

# The vendor block, from its start. These can be written.
WIND = const(2)
GHI = const(3)
TIME = const(4)
STOW = const(6)
RESUME = const(7)
FAULTS = const(10)
# The most registers that a write which is obeyed can span.
MOST_WRITTEN = const(6)
# After RESUME: state, ordered stows, faults (2), battery, angle, target, tilt, tilt target, flags, uptime (2).
VENDOR_FORMAT = ">HHHHIHHHHIHhhhhHI"

# A state's code is its place here. A stow's is its place in `orders.STOW_REASONS`, counted from 1.
STATES = (
    "starting",
    "tracking",
    "night",
    "dawn",
    "homing",
    "manual",
    "calibrating",
    "fault",
    "emergency_stop",
    "locked_out",
    "safe_stop",
    "wind_stow",
    "hail_stow",
    "flood_stow",
    "battery_stow",
    "snow_stow",
    "cleaning_stow",
    "manual_stow",
    "clock_stow",
)
RESUME_ALL = const(255)

# SunSpec's marks for a value that there is none of.
NO_UINT16 = const(0xFFFF)
NO_INT16 = const(-0x8000)
NO_UINT32 = 0xFFFFFFFF
NO_INT32 = -0x80000000

UNIX_DAYS_TO_2000 = const(10957)
