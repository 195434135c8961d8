"""The record of a run: a row each minute and at each change of state, and the angle where a motor starts or stops."""

import math
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware import advice
from host_sim.plant.plant import Plant
from host_sim.times import utc_text

POWER_OFF = "power_off"
_PER_AXIS = ("target_deg", "true_deg", "believed_deg")


class Trace:
    def __init__(self, axes: int) -> None:
        self._axes = axes
        angles = [prefix + name for prefix in ("", "tilt_")[:axes] for name in _PER_AXIS]
        self._uncertainties = ["doubt_deg", "tilt_doubt_deg"][:axes]
        self._names = ["time_s", "on_minute", "wind_m_s", "motor_on_s", *angles, *self._uncertainties]
        self._tilt_angles = angles[len(_PER_AXIS) :]
        self._rows = array("d")
        self._turns = array("d")
        self.states: list[str] = []
        # Each time that the controller raised a fault or a warning: its name, the time and what to check.
        self.faults: list[dict[str, str]] = []

    def add(self, plant: Plant, state: str, view: Sequence[Sequence[float | None]], on_minute: bool) -> None:
        row, uncertainties = [plant.start_s + plant.now_ms / 1000, on_minute, plant.wind_m_s, 0.0], []
        for index, axis in enumerate(plant.axes):
            believed_deg, target_deg, uncertainty_deg = view[index]
            uncertainties.append(math.nan if uncertainty_deg is None else uncertainty_deg)
            row[3] += axis.on_s
            row += (
                math.nan if target_deg is None else target_deg,
                axis.train.angle_deg(),
                math.nan if believed_deg is None else believed_deg,
            )
        self._rows.fromlist(row + uncertainties)
        self.states.append(state)

    def add_faults(self, plant: Plant, codes: int) -> None:
        time = utc_text(plant.start_s + plant.now_ms / 1000)
        self.faults += [{"name": fault["name"], "time": time} | fault for fault in advice.described(codes)]

    def add_turn(self, plant: Plant) -> None:
        self._turns.append(plant.start_s + plant.now_ms / 1000)
        self._turns.extend([axis.train.angle_deg() for axis in plant.axes])

    def column(self, name: str) -> NDArray[np.float64]:
        """NaN where the controller had no such angle. A mount with no axis has zeros for its angles."""
        if name not in self._names:
            return np.zeros(len(self.states))
        return np.array(self._rows[self._names.index(name) :: len(self._names)])

    def true_deg(self) -> NDArray[np.float64]:
        """A row an axis."""
        columns = [self.column(name) for name in self._names if name.endswith("true_deg")]
        return np.array(columns).reshape(self._axes, len(self.states))

    def turns(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """When a motor started or stopped, and the true angles then. The worst shade is at one of them."""
        table = np.array(self._turns).reshape(-1, 1 + self._axes).T
        return table[0], table[1:]

    def write_csv(self, path: Path) -> None:
        names = [*_PER_AXIS, *self._tilt_angles, "wind_m_s", *self._uncertainties]
        times = np.datetime_as_string(np.floor(self.column("time_s")).astype("datetime64[s]"), timezone="UTC")
        columns = [self.column(name).tolist() for name in names]
        line = "%s,%s" + ",%.3f" * len(names) + "\n"
        with path.open("w", encoding="utf-8", newline="") as file:
            file.write(",".join(["time", "state", *names]) + "\n")
            rows = zip(times.tolist(), self.states, *columns, strict=True)
            file.writelines((line % row).replace(",nan", ",") for row in rows)
