"""Keys and checks that several mounts share."""

import datetime
import re

from host_sim.config.key import Derived, Key, Settings, flag
from host_sim.errors import InputError

ONE_DRIVE = (("drive", "min_deg", "max_deg"),)
TWO_DRIVES = (*ONE_DRIVE, ("tilt_drive", "tilt_min_deg", "tilt_max_deg"))
ONE_MOTOR = flag("one_motor_at_a_time", False, "The motors take turns, for a small supply; a stow then takes longer")


def equator_deg(settings: Settings) -> float:
    return 180.0 if settings["site"]["latitude"] >= 0 else 0.0


HEADING = Key("heading_deg", None, "The compass direction that it faces at zero; absent, the equator's", 0, 360)
AZIMUTH = "azimuth from the heading, positive to the west"
TOWARDS_EQUATOR = Derived("towards the equator", lambda settings, _: equator_deg(settings))

SEASON_STARTS = Key(
    "season_starts",
    ["02-01", "05-01", "08-01", "11-01"],
    "The dates on which the mount is adjusted by hand, as month-day, in order",
    kind=str,
    many=True,
)


def limit_keys(default_deg: float, what: str, most_deg: float = 180) -> tuple[Key, Key]:
    hint = "It is an angle from the middle, and not a compass bearing: east to west is -90 to 90."
    return (
        Key("min_deg", -default_deg, f"Lowest {what}", -most_deg, most_deg, hint=hint),
        Key("max_deg", default_deg, f"Highest {what}", -most_deg, most_deg, hint=hint),
    )


def season_date(text: str) -> datetime.date:
    """A month-day as a date in a year without 29 February, which could not be kept every year."""
    if re.fullmatch(r"\d\d-\d\d", text):
        try:
            return datetime.date.fromisoformat(f"2001-{text}")
        except ValueError:
            pass
    raise InputError(f'mount.season_starts holds {text!r}, which is not a month and a day like "05-01".')


def check_seasons(settings: Settings, values_key: str) -> None:
    mount = settings["mount"]
    dates = [season_date(text) for text in mount["season_starts"]]
    if dates != sorted(set(dates)):
        raise InputError("mount.season_starts must be in calendar order, with no date twice.")
    if mount[values_key] is not None and len(mount[values_key]) != len(dates):
        raise InputError(
            f"mount.{values_key} has {len(mount[values_key])} values for the {len(dates)} dates "
            "of mount.season_starts; give one for each."
        )
