"""A panel at a fixed tilt that turns about the vertical: a carousel."""

from host_sim.config.key import Derived, Key
from host_sim.config.mounts._common import AZIMUTH, HEADING, ONE_DRIVE, limit_keys

# It faces a lower sun than a fixed panel does, so it stands steeper.
_STEEPER = Derived("15 more than the latitude, up to 60", lambda s, _: min(60.0, abs(s["site"]["latitude"]) + 15))

KEYS = (Key("tilt_deg", _STEEPER, "Tilt from the horizontal", 0, 90), HEADING, *limit_keys(120, AZIMUTH))
DRIVES = ONE_DRIVE
BACKTRACKS = False
WIND_DEG = 0.0
