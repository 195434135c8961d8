"""Two drives: `[drive]` turns the platform about the vertical, and `[tilt_drive]` tilts it."""

from host_sim.config.key import Key
from host_sim.config.mounts._common import AZIMUTH, HEADING, ONE_MOTOR, TWO_DRIVES, limit_keys

KEYS = (
    HEADING,
    *limit_keys(180, AZIMUTH, most_deg=270),
    Key("tilt_min_deg", 0, "Least tilt from the horizontal", 0, 90),
    Key("tilt_max_deg", 90, "Greatest tilt from the horizontal", 0, 90),
    ONE_MOTOR,
)
DRIVES = TWO_DRIVES
BACKTRACKS = False
WIND_DEG = 0.0
