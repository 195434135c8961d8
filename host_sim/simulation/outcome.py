"""Scoring a run. Every figure comes from the plant's angles and the reference, never from the controller."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host_sim import reference
from host_sim.config import Settings
from host_sim.judge.rules import EXPOSURE_DEG
from host_sim.plant.verdict import KNOWN_LIMITS
from host_sim.reference import Scene
from host_sim.simulation.gains import gains_percent
from host_sim.simulation.loop import Simulation
from host_sim.simulation.trace import Trace
from host_sim.times import utc_text
from host_sim.weather import clear_sky

# Nearer the ground than this, a tenth of a degree is percents of shade and there is next to no light.
SUN_CLEAR_DEG = 3.0
_SUNNY_W_M2, _STEADY_MIN = 400, 30


@dataclass
class Outcome:
    """The arrays have one value a minute."""

    settings: Settings
    simulation: Simulation
    trace: Trace
    scene: Scene
    ideal_deg: NDArray[np.float64]
    true_deg: NDArray[np.float64]
    poa_w_m2: NDArray[np.float64]
    reference_w_m2: NDArray[np.float64]
    shaded: NDArray[np.float64]
    # The minutes that a stow with no cause took.
    needless: NDArray[np.bool_]
    states: NDArray[np.str_]
    speedup: float = 0.0
    heap_used_bytes: int | None = None
    # What the motors had used before the first of these minutes.
    earlier_wh: float = 0.0

    def figures(self) -> dict[str, Any]:
        axes, judge = self.simulation.plant.axes, self.simulation.judge
        stowed, daylight = np.char.endswith(self.states, "_stow"), self.scene.clearance_deg > 0
        lost_kwh_m2 = (self.reference_w_m2 - self.poa_w_m2)[self.needless].clip(min=0).sum() / 60e3
        exposed_s = judge.exposed_s if judge else dict.fromkeys(EXPOSURE_DEG, 0.0)
        return {
            **self.worth(),
            "reference_poa_kwh_m2": round(float(self.reference_w_m2.sum() / 60e3), 5),
            "capture_ratio": round(self._capture_ratio(), 6),
            "stowed_s": {name: 60 * count for name, count in Counter(self.states[stowed & daylight].tolist()).items()},
            "pointing_error_p95_deg": round(self._error_p95_deg(self.scene.clearance_deg >= SUN_CLEAR_DEG), 3),
            "max_shaded_fraction": round(self._max_shaded_fraction(), 5),
            "motor_starts": sum(axis.starts for axis in axes),
            "motor_on_s": round(sum(axis.on_s for axis in axes), 1),
            "motor_energy_wh": round(self._motor_wh(), 3),
            "final_state": self.simulation.state,
            "violations": [
                {"time": utc_text(found.time_s), "kind": found.kind, "message": found.message}
                for found in self.simulation.plant.violations
            ],
            "faults": list(self.trace.faults),
            "exposed_s": round(exposed_s[EXPOSURE_DEG[0]], 1),
            "exposed_beyond_s": {str(least_deg): round(exposed_s[least_deg], 1) for least_deg in EXPOSURE_DEG[1:]},
            "needless_stow_s": 60 * int((self.needless & daylight).sum()),
            "needless_stow_kwh_m2": round(float(lost_kwh_m2), 5),
            "known_limits": [
                {"name": name, "seconds": round(seconds, 1), "remedy": KNOWN_LIMITS[name].remedy}
                for name, seconds in self.simulation.plant.verdict.limits_s.items()
            ],
            "speedup": round(self.speedup, 1),
            "heap_used_bytes": self.heap_used_bytes,
        }

    def worth(self) -> dict[str, float]:
        """The figures for light and electricity."""
        with_cause = np.char.endswith(self.states, "_stow") & ~self.needless
        return {
            "poa_kwh_m2": round(float(self.poa_w_m2.sum() / 60e3), 5),
            **self._electricity(),
            **gains_percent(self.settings, self.scene, self.true_deg, with_cause),
        }

    def _motor_wh(self) -> float:
        return sum(axis.energy_j for axis in self.simulation.plant.axes) / 3600 - self.earlier_wh

    def _capture_ratio(self) -> float:
        """Of the light that the reference aims for, which with [array] is that on both sides."""
        got, offered = self.poa_w_m2, self.reference_w_m2
        if "array" in self.settings:
            got, offered = (
                reference.useful_light(self.settings, self.scene, a) for a in (self.true_deg, self.ideal_deg)
            )
        # In a polar night there was nothing to miss.
        return float(got.sum() / offered.sum()) if offered.sum() else 1.0

    def _electricity(self) -> dict[str, float]:
        if "array" not in self.settings:
            return {}
        power = reference.electric_power(self.settings, self.scene, self.true_deg)
        rates = {"front_kwh_m2": power.front_w_m2, "rear_kwh_m2": power.rear_w_m2, "dc_kwh": power.dc_w}
        sums = {name: rate.sum() / 60e3 for name, rate in (rates | {"gross_ac_kwh": power.ac_w}).items()}
        sums["ac_kwh"] = sums["gross_ac_kwh"] - self._motor_wh() / 1000
        return {name: round(float(total), 5) for name, total in sums.items()}

    def error_in_steady_sun_deg(self) -> float | None:
        """Under cloud or in a stow, an angle far from the reference's is no error. None without an hour of such sun."""
        sunny = (
            (self.scene.dni > _SUNNY_W_M2) & (self.states == "tracking") & (self.scene.clearance_deg >= SUN_CLEAR_DEG)
        )
        steady = np.convolve(sunny, np.ones(_STEADY_MIN))[: len(sunny)] == _STEADY_MIN
        return self._error_p95_deg(steady) if steady.sum() >= 60 and len(self.true_deg) else None

    def _error_p95_deg(self, minutes: NDArray[np.bool_]) -> float:
        errors_deg = (self.true_deg - self.ideal_deg + 180) % 360 - 180
        if self.settings["mount"]["kind"] == "dual_axis":
            # A turn about the vertical moves a nearly flat panel's normal hardly at all.
            errors_deg[0] *= np.sin(np.radians(self.true_deg[1]))
        by_day_deg = np.linalg.norm(errors_deg, axis=0)[minutes]
        return float(np.percentile(by_day_deg, 95)) if by_day_deg.size else 0.0

    def _max_shaded_fraction(self) -> float:
        worst = self.shaded[self.scene.clearance_deg >= SUN_CLEAR_DEG].max(initial=0)
        times_s, angles_deg = self.trace.turns()
        if "rows" in self.settings and times_s.size:
            scene = reference.scene_at(self.settings, clear_sky(self.settings), times_s)
            shaded = reference.shaded_fraction(self.settings, scene, angles_deg)
            worst = shaded[scene.clearance_deg >= SUN_CLEAR_DEG].max(initial=worst)
        return float(worst)


def score(settings: Settings, simulation: Simulation, scene: Scene) -> Outcome:
    trace = simulation.trace
    assert trace is not None
    minutes = np.flatnonzero(trace.column("on_minute"))[: len(scene.times_s)]
    true_deg = trace.true_deg()[:, minutes]
    ideal_deg = reference.ideal_angles(settings, scene)
    states = np.array(trace.states)[minutes]
    stowed = np.char.endswith(states, "_stow")
    return Outcome(
        settings,
        simulation,
        trace,
        scene,
        ideal_deg,
        true_deg,
        reference.plane_of_array(settings, scene, true_deg),
        reference.plane_of_array(settings, scene, ideal_deg),
        reference.shaded_fraction(settings, scene, true_deg),
        simulation.judge.review(scene, ideal_deg, stowed) if simulation.judge else np.zeros_like(stowed),
        states,
    )
