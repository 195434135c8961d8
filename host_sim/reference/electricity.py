"""From the light on both sides to AC power, with pvlib's models: physical glass, Faiman, and PVWatts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from host_sim.config import Settings
from host_sim.errors import InputError
from host_sim.reference.arrays import Array
from host_sim.reference.panel import pose
from host_sim.reference.scene import Scene
from host_sim.reference.sides import Sides

# Where the weather does not say.
AIR_C, WIND_M_S = 20.0, 1.0
# The torque tube and the frame shade this share of the rear, as pvlib assumes.
REAR_SHADE = 0.02


class Power(NamedTuple):
    """One value an instant. The light is before the glass, and DC is after the array's losses."""

    front_w_m2: Array
    rear_w_m2: Array
    cell_c: Array
    dc_w: Array
    ac_w: Array


def electric_power(settings: Settings, scene: Scene, angles: ArrayLike) -> Power:
    from pvlib import iam, inverter, pvsystem, temperature

    if "array" not in settings:
        raise InputError("Electricity needs an [array] table, with the panels' dc_kw.")
    array = settings["array"]
    normal, cos_incidence, cos_tilt, lit = pose(settings, scene, angles)
    front, rear = Sides(settings, scene, normal).both(cos_incidence, cos_tilt, lit)
    glass = iam.physical(np.degrees(np.arccos(np.minimum(np.abs(cos_incidence), 1))))
    rear_share = array["bifaciality"] * (1 - REAR_SHADE)
    effective = glass * (front.direct + rear_share * rear.direct) + front.diffuse + rear_share * rear.diffuse
    air_c = AIR_C if scene.air_c is None else scene.air_c
    cell_c = temperature.faiman(
        front.total + rear_share * rear.total, air_c, np.nan_to_num(scene.wind_m_s, nan=WIND_M_S)
    )
    dc_w = pvsystem.pvwatts_dc(effective, cell_c, 1000 * array["dc_kw"], array["temperature_percent_per_c"] / 100)
    dc_w = np.maximum(dc_w, 0) * (1 - array["losses_percent"] / 100)
    efficiency = array["inverter_percent"] / 100
    return Power(
        front.total, rear.total, cell_c, dc_w, inverter.pvwatts(dc_w, 1000 * array["ac_kw"] / efficiency, efficiency)
    )


def assumptions(settings: Settings, scene: Scene) -> list[str]:
    """A sentence for each thing that the figures rest on and that the user did not give."""
    said = []
    if scene.air_c is None:
        said.append(f"The weather has no air temperature, so {AIR_C:g} °C is assumed.")
    if np.isnan(scene.wind_m_s).all():
        said.append(f"The weather has no wind, so {WIND_M_S:g} m/s is assumed to cool the cells.")
    if scene.albedo is not None and settings["array"]["albedo_from_weather"]:
        said.append("The albedo is the weather file's; give site.albedo to use your own.")
    if "rows" not in settings:
        said.append("With no [rows], both sides see an open sky and evenly lit ground, which flatters the rear.")
    elif (
        settings["terrain"]["slope_deg"]
        or settings["mount"].get("axis_tilt_deg")
        or "season_tilts_deg" in settings["mount"]
    ):
        said.append("The sky and ground that the rows hide are those of level rows with panels at the same slope.")
    return said
