"""The keys that place a tracker: its site, its ground and its neighbours."""

from host_sim.config import coordinates, mounts
from host_sim.config.key import REQUIRED, Key, Settings, Table
from host_sim.errors import InputError

SITE = Table(
    "site",
    "Where the tracker stands.",
    (
        Key(
            "latitude",
            REQUIRED,
            "Degrees north of the equator, or text such as `33 52.2 S`",
            -90,
            90,
            from_text=coordinates.latitude_deg,
            hint="Is it the longitude?",
        ),
        Key(
            "longitude",
            REQUIRED,
            "Degrees east of Greenwich, or text such as `151.21° E`",
            -180,
            180,
            from_text=coordinates.longitude_deg,
        ),
        Key("altitude_m", 0, "Height above sea level; sets the air pressure for refraction", -500, 9000),
        Key("albedo", 0.2, "The share of light that the ground reflects", 0, 1),
    ),
)

TERRAIN = Table(
    "terrain",
    "The ground, as one plane.",
    (
        Key("slope_deg", 0, "Steepness of the ground", 0, 70),
        Key("aspect_deg", 180, "The compass direction in which the ground falls", 0, 360),
    ),
)


def _check_rows(settings: Settings, _name: str) -> None:
    rows = settings["rows"]
    uneven = rows["plus_pitch_m"] is not None or rows["minus_pitch_m"] is not None
    ways = (rows["pitch_m"] is not None) + (rows["spacing_m"] is not None) + uneven
    if ways != 1:
        raise InputError(
            f"[rows] gives the distance between rows in {ways} ways; give exactly one of rows.pitch_m, "
            "rows.spacing_m, or the neighbours' own rows.plus_pitch_m and rows.minus_pitch_m."
        )
    for side in ("plus", "minus"):
        if rows[f"{side}_rise_m"] and rows[f"{side}_pitch_m"] is None:
            raise InputError(f"rows.{side}_rise_m needs rows.{side}_pitch_m, the distance to that neighbour.")
    for key in ("pitch_m", "spacing_m", "plus_pitch_m", "minus_pitch_m"):
        if rows[key] is not None and rows[key] < rows["width_m"]:
            raise InputError(
                f"rows.{key} is {rows[key]:g}, less than rows.width_m of {rows['width_m']:g}, "
                "so neighbouring rows would collide. It is from axis to axis: if that is the gap between the panels, "
                f"rows.{key} = {rows[key] + rows['width_m']:g} would fit."
            )


def stands_in_rows(kind: str) -> bool:
    return kind == "fixed" or mounts.KINDS[kind].BACKTRACKS


def _rows_unused(settings: Settings) -> str | None:
    kind = settings["mount"]["kind"]
    return None if stands_in_rows(kind) else f"is for mounts that backtrack or are fixed, and {kind} is neither"


ROWS = Table(
    "rows",
    "The neighbouring rows. Without this table the tracker stands alone and never backtracks.",
    (
        Key("width_m", 2, "Width of the panels across the axis", 0.05, 50),
        Key("pitch_m", None, "Distance between axes in plan view", 0.05, 1000),
        Key("spacing_m", None, "Distance between axes along the ground, in place of `pitch_m`", 0.05, 1000),
        Key("plus_pitch_m", None, "Uneven ground: plan distance to the row that a positive angle faces", 0.05, 1000),
        Key("plus_rise_m", 0, "How much higher that row's axis is", -200, 200),
        Key("minus_pitch_m", None, "Uneven ground: plan distance to the row that a negative angle faces", 0.05, 1000),
        Key("minus_rise_m", 0, "How much higher that row's axis is", -200, 200),
    ),
    optional=True,
    check=_check_rows,
    unused=_rows_unused,
)
