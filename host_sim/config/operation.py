"""The keys that say how the controller behaves: tracking, sensors and stow."""

from collections.abc import Callable
from typing import Any

from host_sim.config import mounts
from host_sim.config.drive import MONITORS_V
from host_sim.config.key import Derived, Key, Settings, Table, choice, flag
from host_sim.errors import InputError


def _stow_travel_deg(settings: Settings) -> tuple[float, float]:
    """The travel of the axis that stows: the last one."""
    return [(-180.0, 180.0), *mounts.travel_deg(settings).values()][-1]


def _within_travel(text: str, wanted_deg: Callable[[Settings], float]) -> Derived:
    def value(settings: Settings, _table: dict[str, Any]) -> float:
        low_deg, high_deg = _stow_travel_deg(settings)
        return max(low_deg, min(high_deg, wanted_deg(settings)))

    return Derived(text, value)


def _check_angles(settings: Settings, name: str, keys: tuple[str, ...]) -> None:
    low_deg, high_deg = _stow_travel_deg(settings)
    for key in keys:
        if settings[name][key] is not None and not low_deg <= settings[name][key] <= high_deg:
            raise InputError(
                f"{name}.{key} is {settings[name][key]:g}, outside the mount's travel of {low_deg:g} to {high_deg:g}."
            )


def _night_deg(settings: Settings, tracking: dict[str, Any]) -> float:
    ends = settings["mount"] | mounts.tracking_range_deg(settings | {"tracking": tracking})
    drives = mounts.KINDS[ends["kind"]].DRIVES
    return max(ends[drives[-1][1]], min(ends[drives[-1][2]], 0.0)) if drives else 0.0


def _check_range(settings: Settings) -> None:
    mount, given = settings["mount"], mounts.tracking_range_deg(settings)
    for key in (key for key in RANGE_KEYS if settings["tracking"][key] is not None and key not in given):
        raise InputError(f"tracking.{key} limits no axis of a {mount['kind']} mount; remove it.")
    for _, low, high in mounts.KINDS[mount["kind"]].DRIVES:
        for key in (key for key in (low, high) if not mount[low] <= given.get(key, mount[key]) <= mount[high]):
            raise InputError(
                f"tracking.{key} is {given[key]:g}, outside the mount's travel of {mount[low]:g} to {mount[high]:g}."
            )
        if (mount | given)[low] >= (mount | given)[high]:
            raise InputError(f"tracking.{low} must be less than tracking.{high}, with some of the travel between them.")


def _check_tracking(settings: Settings, name: str) -> None:
    _check_range(settings)
    _check_angles(settings, name, ("night_deg",))
    tracking = settings[name]
    if any(tracking[key] for key in _FIXED_STEPS_DEG):
        tracking |= {key: tracking[key] or usual_deg for key, usual_deg in _FIXED_STEPS_DEG.items()}


RANGE_KEYS = ("min_deg", "max_deg", "tilt_min_deg", "tilt_max_deg")
# For the one that is left out, where the other is given.
_FIXED_STEPS_DEG = {"deadband_deg": 0.8, "backtrack_step_deg": 0.5}
_LEVEL = _within_travel("0", lambda _: 0.0)
_STEEP = _within_travel("60", lambda _: 60.0)

TRACKING = Table(
    "tracking",
    "How the panel follows the sun.",
    (
        choice(
            "strategy", "optimal", "Most irradiance on the panel, or straight at the sun", "optimal", "astronomical"
        ),
        choice("sky_model", "haydavies", "How diffuse light is spread", "isotropic", "haydavies", "hdkr", "perez"),
        Key("start_price_percent", 0.0031, "The share of a clear day's light that a motor start must buy", 0.0001, 1),
        Key("travel_price_wh_m2_per_deg", 0.01, "The light that pays for the motor's energy in a degree", 0, 1),
        Key(
            "frame_percent",
            0.95,
            "The share of a row's width, its frame, on which the default steps let shade lie",
            0,
            5,
        ),
        Key("deadband_deg", None, "Fixes the steps: how far the panel may lead or trail the ideal angle", 0.1, 10),
        Key("backtrack_step_deg", None, "Fixes the steps: the one while backtracking, on the clear side", 0.1, 10),
        Key("shade_margin_deg", 0.1, "Distance kept from the edge of shade; at least the drive's backlash", 0, 5),
        Key("min_deg", None, "Tracking goes no lower; stows and homing use the whole travel", -270, 270),
        Key("max_deg", None, "And no higher", -270, 270),
        Key("tilt_min_deg", None, "Likewise, for the tilt of a mount with two axes", -90, 90),
        Key("tilt_max_deg", None, "Likewise", -90, 90),
        Key("night_deg", Derived("0", _night_deg), "The resting angle at night", -180, 180),
        Key("cloud_hold_s", 600, "About how long a dark sky takes to turn the panel from the sun", 60, 3600, kind=int),
        Key("button_hold_s", 0, "How long an angle set by the buttons stands; 0 is until dawn", 0, 31536000, kind=int),
        Key("irradiance_stale_s", 300, "An irradiance sent from outside is used for this long", 10, 7200, kind=int),
    ),
    check=_check_tracking,
)

CUPS = ("anemometer", "voltage")
_MOST_AT_A_PIN_MV = 3000
_DRIVES_PART = Derived(
    "the drive's monitor, or else `divider`", lambda s, _: s["drive"]["current_part"].replace("analog", "divider")
)


def has_live_zero(sensors: dict[str, Any]) -> bool:
    """An output that is well above nothing in a calm shows that its wire is whole."""
    return bool(sensors["wind"] == "voltage" and sensors["wind_zero_mv"] >= 200)


def _check_sensors(settings: Settings, name: str) -> None:
    sensors = settings[name]
    if sensors["wind"] == "voltage" and sensors["wind_full_mv"] - sensors["wind_zero_mv"] < 500:
        raise InputError("sensors.wind_full_mv must be at least 500 above sensors.wind_zero_mv.")
    if sensors["wind"] == "voltage" and sensors["wind_full_mv"] / sensors["wind_divider"] > _MOST_AT_A_PIN_MV:
        raise InputError(
            f"sensors.wind_full_mv of {sensors['wind_full_mv']:g} is too much for a pin; divide it down to "
            f"{_MOST_AT_A_PIN_MV} mV or less, and give the ratio in sensors.wind_divider."
        )
    parts = [settings[drive]["current_part"] for drive in mounts.travel_deg(settings)]
    parts = [*parts, sensors["battery_part"]] if sensors["battery"] else parts
    if len({parts[0], parts[-1]} & MONITORS_V.keys() if parts else ()) > 1 and sensors["battery"]:
        raise InputError("sensors.battery_part and drive.current_part share an address, so they must be one part.")
    for part in (part for part in parts if part in MONITORS_V and sensors["supply_v"] > MONITORS_V[part][1]):
        raise InputError(
            f"an {part.upper()} would not survive a supply of {sensors['supply_v']:g} V on charge; it is for a "
            f"sensors.supply_v of {MONITORS_V[part][1]} or less."
        )


SENSORS = Table(
    "sensors",
    "What is wired to the board, apart from the drive.",
    (
        choice(
            "wind",
            "anemometer",
            "Cups that give pulses or a voltage, a wind switch, values fed from outside, or none",
            *CUPS,
            "contact",
            "fed",
            "none",
        ),
        Key("wind_m_s_per_hz", 0.667, "The anemometer's wind speed for one pulse a second", 0.01, 10),
        Key("wind_zero_mv", 400, "A voltage anemometer's output in a calm", 0, 5000),
        Key("wind_full_mv", 2000, "Its highest output", 500, 12000),
        Key("wind_full_m_s", 32.4, "The wind at that output", 5, 80),
        Key("wind_divider", 1, "Its output over the voltage at the pin", 1, 10),
        flag("wind_contact_normally_closed", True, "A wind switch opens in a gale, so a cut wire stows"),
        Key("wind_silent_s", 120, "Stow this long after the pulses stop dead, or fed values stop", 10, 7200, kind=int),
        Key("wind_calm_s", 43200, "Stow when cups that ran down have rested for this long", 10, 604800, kind=int),
        choice("irradiance", "analog", "A level GHI sensor with a voltage output, or none", "analog", "none"),
        Key("irradiance_w_m2_per_v", 600, "The irradiance sensor's gain", 10, 100000),
        Key("irradiance_zero_mv", 0, "The irradiance sensor's output in the dark", 0, 3000),
        flag("battery", True, "The supply voltage is measured"),
        choice("battery_part", _DRIVES_PART, "What measures it", "divider", *MONITORS_V),
        Key("battery_divider", 16, "The supply voltage over the voltage at the pin", 1, 100),
        Key("supply_v", 24, "The motor's rated voltage", 5, 60),
        choice(
            "clock",
            "ds3231",
            "What keeps the time; the board's own clock loses it at a reset",
            "ds3231",
            "ds1307",
            "gps",
            "internal",
        ),
        flag("buttons", True, "East, west and stow buttons, each closing to ground"),
        flag("emergency_stop", False, "A normally closed stop switch to ground"),
    ),
    check=_check_sensors,
)


def _check_stow(settings: Settings, name: str) -> None:
    stow = settings[name]
    _check_angles(settings, name, ("wind_deg", "hail_deg", "flood_deg", "snow_deg", "cleaning_deg", "battery_deg"))
    if stow["wind_release_m_s"] >= stow["wind_m_s"]:
        raise InputError(f"stow.wind_release_m_s must be below stow.wind_m_s of {stow['wind_m_s']:g}.")
    if settings["sensors"]["wind"] == "voltage" and stow["wind_m_s"] >= settings["sensors"]["wind_full_m_s"]:
        raise InputError("stow.wind_m_s must be below sensors.wind_full_m_s, which is all that the sensor can read.")
    if stow["battery_release_v"] <= stow["battery_v"]:
        raise InputError(f"stow.battery_release_v must be above stow.battery_v of {stow['battery_v']:g}.")


_WIND_DEG = _within_travel("30; 0 for a platform", lambda s: mounts.KINDS[s["mount"]["kind"]].WIND_DEG)
_WIND_RELEASE = Derived("three quarters of `wind_m_s`", lambda _, stow: 0.75 * stow["wind_m_s"])
_BATTERY = Derived("22 for each 24 V of supply", lambda s, _: s["sensors"]["supply_v"] * 22 / 24)
_BATTERY_RELEASE = Derived("7% above `battery_v`", lambda _, stow: round(1.07 * stow["battery_v"], 2))

STOW = Table(
    "stow",
    "When and where the panel stows. Take the wind figures from the structure's maker.",
    (
        Key("wind_m_s", 18, "A gust this strong starts a wind stow", 2, 60),
        Key("wind_release_m_s", _WIND_RELEASE, "Every gust must stay below this for the stow to end", 1, 60),
        Key("wind_hold_s", 600, "For this long", 10, 86400, kind=int),
        Key("wind_deg", _WIND_DEG, "The angle for wind, a lost clock and `stow`", -180, 180),
        choice(
            "wind_side",
            "nearest",
            "Stow on the side that the panel is on, or at `wind_deg` as signed",
            "nearest",
            "fixed",
        ),
        Key("hail_deg", _STEEP, "The angle for hail, on the nearest side", -180, 180),
        flag("hail_over_wind", False, "A hail stow holds through a gale"),
        Key("flood_deg", _LEVEL, "The angle for a flood, in place of any stow angle that is steeper", -180, 180),
        Key("snow_deg", _STEEP, "The angle for shedding snow, on the nearest side", -180, 180),
        Key("cleaning_deg", _within_travel("30", lambda _: 30.0), "The angle for cleaning", -180, 180),
        Key("battery_deg", None, "The angle for a low battery, facing the heading; absent, as for wind", -180, 180),
        Key("battery_v", _BATTERY, "Stow below this voltage, while there is still charge to do it", 3, 60),
        Key("battery_release_v", _BATTERY_RELEASE, "Track again above this voltage", 3, 65),
        Key("battery_hold_s", 600, "Once it has stayed there for this long", 10, 86400, kind=int),
    ),
    check=_check_stow,
)
