"""The physical facts that excuse. Each is something that the scenario did to the tracker."""

from host_sim.config.mounts import travel_deg
from host_sim.plant.axis import PlantAxis
from host_sim.plant.plant import Plant

DRIVE_FAULTS = frozenset(
    ("jam", "overload", "slip", "relay_welded", "weak_battery", "feedback_reversed", "limit_stuck")
)
# A motor is overloaded past this share of the torque that it can give. Its current limit leaves it the second figure
# of that at stall, and a supply that is not measured may leave it the third.
_OVERLOAD, _WITHIN_LIMIT, _WEAK_SUPPLY = 0.55, 0.77, 0.6
# How well a careful owner knows a tracker: to a hundredth, and these in their own units.
_CAREFUL = {"limit_margin_deg": 0.35, "inclinometer_zero_deg": 1.2, "latitude": 0.1, "longitude": 0.1}
_OWN_TO_THE_DRIVE = ("speed_", "down_speed_", "current_", "run_limit_", "duty_")


def hindrance(axis: PlantAxis, crossed: bool) -> str:
    """The fault of the drive that keeps it from any stow, by its name among the known limits, or nothing."""
    train, feedback = axis.train, axis.feedback
    if axis.duty != axis.asked:
        return "welded_relay"
    if train.jammed or train.slip_per_s or crossed:
        return "jam" if train.jammed else "crossed_wiring" if crossed else "slip"
    way = 1 if train.wind_load > 0 else -1
    load = train.stepper_current() if axis.drive["motor"] == "stepper" else train.load(way)
    unsensed = feedback.lost or feedback.timed
    torque = min(
        axis.speed_share(1, way) + load, _WEAK_SUPPLY if unsensed and not axis.knows_voltage else _WITHIN_LIMIT
    )
    if load > _OVERLOAD * torque:
        return "overload"
    return "no_feedback" if feedback.lost and feedback.stuck_limits else ""


def misinformed(plant: Plant) -> bool:
    """Whether the tracker is so unlike its configuration that no board could know its angle. That excuses no stow."""
    told, built = plant.told, plant.built
    keys = [
        (name, key) for name in ("site", "terrain", "mount", "rows", *travel_deg(built)) for key in built.get(name, ())
    ]
    keys += [("sensors", key) for key in built["sensors"] if key.startswith("irradiance")]
    for table, key in keys:
        said, real = told.get(table, {}).get(key), built[table][key]
        near = (
            isinstance(said, float)
            and isinstance(real, float)
            and abs(said - real) <= _CAREFUL.get(key, abs(real) / 100)
        )
        if said != real and not (near or key.startswith(_OWN_TO_THE_DRIVE)):
            return True
    return False


class Misled:
    """Crossed wires and a wrong clock mislead a board until it is cleared or restarted with them mended."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.crossed = [False] * len(plant.axes)
        self.timeless = self._believes_a_wrong_time = False

    def look(self, afresh: bool) -> None:
        plant = self._plant
        wrong, lost = plant.clock_error_s != 0, "clock_lost" in plant.active
        if afresh or (wrong and lost):
            self._believes_a_wrong_time = wrong
        self.timeless = wrong or lost or self._believes_a_wrong_time
        if afresh or "feedback_reversed" in plant.active:
            pairs = zip(plant.axes, self.crossed, strict=True)
            self.crossed = [axis.feedback.reversed or (was and not afresh) for axis, was in pairs]
