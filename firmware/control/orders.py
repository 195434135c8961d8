"""What people have told the controller to do. Orders stand until they are lifted, through any restart."""

from firmware.control import states
from firmware.loader import on_demand

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.motion.axis import Axis
    from firmware.storage.memory import Memory

STOW_REASONS = ("manual", "hail", "flood", "snow", "cleaning")
_DAY_S = 86400
_RESUMABLE = states.MANUAL + sum([states.bit(reason + "_stow") for reason in STOW_REASONS])


class Orders:
    """Methods raise ValueError with a sentence for the sender. `hold` and `release` are not for Modbus or MQTT."""

    @on_demand
    def __init__(self, memory: "Memory", axes: "list[Axis]") -> None:
        self._memory = memory
        self._axes = axes
        self.standing = sum([states.bit(name) for name in memory.orders.get("states", ()) if name in states.NAMES])
        # While the buttons have the panel: the day and second of the last press, and whether night has fallen since.
        self.by_button: list | None = None
        self._set_by_button(memory.orders.get("by_button"))
        # For each axis, the angle ordered in degrees, or None to stay put.
        self.manual_deg: list = (memory.orders.get("manual_deg", []) + [None] * len(axes))[: len(axes)]
        # Counts the changes of manual angle, so that a move under way can give way to a new one.
        self.revision = 0
        # Counts the manual stows, so that a sender can tell its own.
        self.stows = 0

    def keep(self, key: str, value: object, default: object = None) -> None:
        if self._memory.orders.get(key, default) != value:
            self._memory.orders[key] = value
            self._memory.orders_changed = True

    def _change(self, lifted: int, given: int) -> None:
        before, self.standing = self.standing, self.standing & ~lifted | given
        if self.standing != before:
            self.keep("states", [name for name in states.NAMES if self.standing & states.bit(name)])
        self._set_by_button(None if (lifted | given) & (states.MANUAL | states.MANUAL_STOW) else self.by_button)

    def _set_by_button(self, press: "list | None") -> None:
        """The buttons only borrow the panel: a stow or an angle that was ordered comes back when they are done."""
        self.by_button = press
        self.keep("by_button", press)
        self.conditions = self.standing & ~states.MANUAL_STOW | states.MANUAL if press else self.standing

    def press(self) -> None:
        self.revision += 1
        self._set_by_button([0, -1, False])

    @on_demand
    def age_press(self, day: int, second: int, night: bool, hold_s: int) -> None:
        """Give the panel back after `hold_s`, or with none at the next dawn."""
        press = self.by_button
        if not press:
            return
        at_day, at_second = (day, second) if press[1] < 0 else (press[0], press[1])
        held_s = min(abs(day - at_day), 9999) * _DAY_S + second - at_second
        # Near the poles a day may have no dawn.
        over = held_s >= hold_s if hold_s else held_s >= _DAY_S or (press[2] and not night)
        self.revision += over
        self._set_by_button(None if over else [at_day, at_second, press[2] or night])

    def stow(self, reason: str = "manual") -> None:
        self.stows += reason == "manual"
        self._change(states.MANUAL if reason == "manual" else 0, _stow_bit(reason))

    def resume(self, reason: str = "") -> None:
        """Lift one stow, or every stow and manual angle. Never a lock, and never a stow for wind or battery."""
        self._change(_stow_bit(reason) if reason else _RESUMABLE, 0)

    @on_demand
    def move(self, angles_deg: list, ends_a_stow: bool = True) -> None:
        if not 0 < len(angles_deg) <= len(self._axes):
            raise ValueError("this mount takes %d angles" % len(self._axes))
        for axis, angle_deg in zip(self._axes, angles_deg):
            if angle_deg is not None and not axis.travel_deg[0] <= angle_deg <= axis.travel_deg[1]:
                raise ValueError("the angle must be from %g to %g" % axis.travel_deg)
        manual_deg = (angles_deg + [None] * len(self._axes))[: len(self._axes)]
        self.revision += manual_deg != self.manual_deg or self.by_button is not None
        self.manual_deg = manual_deg
        self.keep("manual_deg", manual_deg)
        self._change(states.MANUAL_STOW * ends_a_stow, states.MANUAL)

    def end_manual(self) -> None:
        self._change(states.MANUAL, 0)

    def hold(self, state: int) -> None:
        """Lock the motors out, or latch an emergency stop. It is the tracker's own until the network claims it."""
        self.keep("held_from_afar", False, False)
        self._change(0, state)

    def release(self, holds: int = states.HOLDS) -> None:
        self._change(holds, 0)


def _stow_bit(reason: str) -> int:
    if reason not in STOW_REASONS:
        raise ValueError("the reason must be one of " + ", ".join(STOW_REASONS))
    return states.bit(reason + "_stow")
