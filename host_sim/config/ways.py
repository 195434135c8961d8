"""Which way each axis goes as its angle rises, in words for someone who stands beside it."""

from typing import NamedTuple

from host_sim.config.key import Settings
from host_sim.config.mounts import KINDS, heading_deg

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


class Way(NamedTuple):
    # Each completes "the panel will ...".
    rising: str
    falling: str
    # Each completes "its ... end".
    high: str
    low: str


def compass_point(bearing_deg: float) -> str:
    return _POINTS[round(bearing_deg / 45) % 8]


def ways(settings: Settings) -> dict[str, Way]:
    """By the name of each drive's table. Only `[site]` and `[mount]` are read."""
    mount, clockwise = settings["mount"], 1 if settings["site"]["latitude"] >= 0 else -1
    if "axis_azimuth_deg" in mount:
        found = [_towards("turn", mount["axis_azimuth_deg"] + 90)]
    elif "outer" in mount:
        # Its hinges are named by the nearest of the four points, however the post was set.
        facing_deg = 90 * round(heading_deg(settings) / 90)
        found = [_towards("turn", facing_deg + 90 * clockwise), _towards("tilt", facing_deg)]
    else:
        rising, falling = (f" ({sense} from above)" for sense in ("clockwise", "anticlockwise")[::clockwise])
        turn = _towards("turn", 90 * round(heading_deg(settings) / 90) + 90 * clockwise)
        turn = turn._replace(rising=turn.rising + rising, falling=turn.falling + falling)
        found = [turn, Way("tilt more steeply", "tilt flatter", "steep", "flat")]
    return {name: way for (name, *_), way in zip(KINDS[mount["kind"]].DRIVES, found, strict=False)}


def _towards(verb: str, bearing_deg: float) -> Way:
    high, low = compass_point(bearing_deg), compass_point(bearing_deg + 180)
    return Way(f"{verb} towards the {high}", f"{verb} towards the {low}", high, low)
