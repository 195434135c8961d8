"""A panel that does not move: the baseline."""

from host_sim.config.key import Derived, Key
from host_sim.config.mounts._common import TOWARDS_EQUATOR

KEYS = (
    Key(
        "tilt_deg", Derived("the latitude", lambda s, _: abs(s["site"]["latitude"])), "Tilt from the horizontal", 0, 90
    ),
    Key("azimuth_deg", TOWARDS_EQUATOR, "The compass direction that the panel faces", 0, 360),
)
DRIVES = ()
BACKTRACKS = False
WIND_DEG = 0.0
