"""The faults. A code is a bit, and its number is published in the Modbus registers: never renumber one."""

from shared_math.const import const

STALL = const(1)
OVERCURRENT = const(2)
FEEDBACK_LOST = const(4)
FEEDBACK_REVERSED = const(8)
DRIFT = const(16)
LIMIT_STUCK = const(32)
LIMIT_MISSED = const(64)
DUTY = const(128)
CURRENT_SENSOR = const(256)
WIND_SENSOR = const(512)
IRRADIANCE_SENSOR = const(1024)
BATTERY_SENSOR = const(2048)
CLOCK_UNSET = const(4096)
CLOCK_JUMP = const(8192)
STORAGE = const(16384)
CLOCK_SOURCE = const(32768)
MOTOR_REVERSED = const(65536)
SUN_MISMATCH = const(131072)
ADC_UNCALIBRATED = const(262144)
UPDATE_UNDONE = const(524288)

# In the order of the bits. One string takes less RAM than many.
_NAMES = (
    "stall overcurrent feedback_lost feedback_reversed drift limit_stuck limit_missed duty current_sensor "
    "wind_sensor irradiance_sensor battery_sensor clock_unset clock_jump storage clock_source motor_reversed "
    "sun_mismatch adc_uncalibrated update_undone"
)


def named(codes: int) -> list[str]:
    return [name for bit, name in enumerate(_NAMES.split() if codes else ()) if codes >> bit & 1]
