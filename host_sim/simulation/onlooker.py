"""What someone beside a simulated tracker would see of it, for rehearsing `check` and `calibrate`."""

from host_sim.config.ways import ways
from host_sim.plant.axis import PlantAxis
from host_sim.plant.plant import Plant

_LEAST_DEG = 0.05
# Further than an actuator goes between two looks of a fast simulation.
_NEAR_DEG = 10


def _left_deg(axis: PlantAxis) -> float:
    """To the end that it is heading for, or has stopped at."""
    low_deg, high_deg = (abs(end_deg - axis.train.angle_deg()) for end_deg in axis.ends_deg)
    return high_deg if axis.train.effort > 0 else low_deg


def is_far_from_an_end(plant: Plant) -> bool:
    """Whether a motor runs, and there is no stop for a person to time yet."""
    return any(axis.duty and axis.train.speed and _left_deg(axis) > _NEAR_DEG for axis in plant.axes)


class Onlooker:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._ways = plant, [*ways(plant.built).values()]
        self._rested_deg = [axis.train.angle_deg() for axis in plant.axes]

    def look(self) -> list[str]:
        """A sentence for each axis that has come to rest somewhere new since the last look."""
        sentences = []
        for index, (axis, way) in enumerate(zip(self._plant.axes, self._ways, strict=True)):
            angle_deg = axis.train.angle_deg()
            moved_deg = angle_deg - self._rested_deg[index]
            if not axis.train.speed and abs(moved_deg) > _LEAST_DEG:
                self._rested_deg[index] = angle_deg
                end = f", its {way.high if moved_deg > 0 else way.low} end" * bool(axis.duty and _left_deg(axis) < 1)
                went = way.rising if moved_deg > 0 else way.falling
                sentences.append(f"The simulated panel was seen to {went}. It has stopped at {angle_deg:z.1f}°{end}.")
        return sentences
