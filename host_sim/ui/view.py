"""One look at a tracker, as the page shows it. Of the configuration it holds only what is drawn or said here."""

import math
from typing import Any

from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.operation.describe import status_rows
from host_sim.times import utc_text
from host_sim.ui.drawing import drawing
from host_sim.ui.reasons import reason
from host_sim.ui.source import Moment, Source

_GUESSED = "The board has not given its configuration, so the drawing has a usual size and no sun."
_HAND_SET = {"axis_tilt_deg": "season_tilts_deg", "height_mm": "season_heights_mm"}


def view(source: Source) -> dict[str, Any]:
    moment, settings = source.moment(), source.settings
    shown = {"name": source.name, "lost": moment.lost}
    if moment.lost:
        return shown
    status, built = moment.status, _as_set_by_hand(source.built, moment)
    targets_deg = [axis["target_deg"] for axis in status["axes"]]
    return shown | {
        "mount": settings["mount"]["kind"],
        "travel_deg": [(-360, 360) if source.guessed else ends for ends in travel_deg(settings).values()],
        "state": status["state"],
        "reason": reason(settings, status, moment.scene, source.guessed),
        "clock": _clock(settings, moment),
        "drawing": drawing(built, moment.scene, moment.angles_deg, targets_deg),
        "caption": _caption(built, moment, targets_deg) + _GUESSED * source.guessed,
        "angles_deg": moment.angles_deg,
        "readings": [row for row in status_rows(status)[1:] if row[0] != "Fault"] if "time" in status else [],
        "faults": [f"{fault['name']}: {fault['advice']}" for fault in status["faults"]],
        "hand_set": "hand_set" in status,
        "by_modbus": source.by_modbus,
        "log": [f"{entry['time'] or 'Clock not set'}  {entry['event']}" for entry in reversed(moment.log)],
        "simulation": moment.simulation,
    }


def _as_set_by_hand(settings: Settings, moment: Moment) -> Settings:
    """A simulated mount keeps to its schedule. Of a real one, only the controller knows."""
    told, mount = moment.status.get("hand_set"), settings["mount"]
    if moment.simulation or not told or told["value"] is None or told["key"] not in _HAND_SET:
        return settings
    return settings | {"mount": mount | {_HAND_SET[told["key"]]: [told["value"]] * len(mount["season_starts"])}}


def _clock(settings: Settings, moment: Moment) -> str:
    if moment.scene is None:
        return ""
    local = utc_text(moment.scene.times_s[0] + 240 * settings["site"]["longitude"])
    return f"{local[:10]}, {local[11:16]} solar time"


def _caption(settings: Settings, moment: Moment, targets_deg: list[float | None]) -> str:
    def listed(angles_deg: list[float | None]) -> str:
        return " and ".join("an unknown angle" if angle is None else f"{angle:z.1f}°" for angle in angles_deg)

    text = ""
    if moment.angles_deg:
        text = f"{'The panel is' if moment.simulation else 'By its own count it is'} at {listed(moment.angles_deg)}. "
    if targets_deg and None not in targets_deg:
        text += f"Its target, dashed, is {listed(targets_deg)}. "
    if moment.scene is not None and moment.scene.sun[2, 0] > 0:
        text += f"The sun is {math.degrees(math.asin(min(1, moment.scene.sun[2, 0]))):.0f}° high. "
    return text + "The panel's size is assumed. " * ("rows" not in settings)
