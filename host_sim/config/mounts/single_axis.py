"""One axis at any heading and tilt."""

from host_sim.config.key import Key
from host_sim.config.mounts._common import ONE_DRIVE, limit_keys

KEYS = (
    Key("axis_azimuth_deg", 180, "Compass heading of the axis; at 180 a positive angle faces west", 0, 360),
    Key("axis_tilt_deg", None, "How far the axis dips towards its heading; absent, it follows the ground", -90, 90),
    *limit_keys(60, "rotation"),
)
DRIVES = ONE_DRIVE
BACKTRACKS = True
WIND_DEG = 30.0
