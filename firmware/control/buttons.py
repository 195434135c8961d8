"""The switches at the tracker: east, west, stow and the emergency stop."""

from firmware.control import states
from firmware.loader import on_demand
from firmware.signals import EAST_BUTTON, STOP_SWITCH, STOW_BUTTON, WEST_BUTTON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.orders import Orders
    from firmware.motion.axis import Axis

_ARROWS = EAST_BUTTON | WEST_BUTTON


class Buttons:
    @on_demand
    def __init__(self, settings: dict, orders: "Orders", axes: "list[Axis]") -> None:
        self._orders = orders
        self._axes = axes
        self._west_is_high = 90 <= settings["mount"].get("axis_azimuth_deg", 180) <= 270
        # A button that is down at start-up is stuck, not pressed.
        self._ignored = _ARROWS | STOW_BUTTON
        self._down = self.switches = 0
        # The first axis's goal in degrees while east or west is held. It is not stored: a restart lets go.
        self.held_deg: float | None = None

    def update(self, switches: int) -> None:
        if not (switches or self.switches or self._ignored):
            return
        orders = self._orders
        self.switches = switches
        self._ignored &= switches
        down = switches & ~self._ignored
        changed, self._down = down ^ self._down, down
        if down & STOP_SWITCH:
            # Latched, so that letting go of the switch does not start the motor under someone's hands.
            orders.hold(states.EMERGENCY_STOP)
        elif changed & down & STOW_BUTTON:
            self._clear_faults()
            self._press_stow()
        if changed & down & _ARROWS and self._clear_faults():
            # That press has done its work, so it does not stop the tracking too.
            self._ignored |= down & _ARROWS
            self._down &= ~_ARROWS
        elif changed & _ARROWS and self._axes:
            self._press_arrows(down & _ARROWS)

    def _clear_faults(self) -> bool:
        """True if a drive had one."""
        faulty = [axis for axis in self._axes if axis.fault]
        for axis in faulty:
            axis.clear()
        return bool(faulty)

    def _press_stow(self) -> None:
        orders = self._orders
        if orders.conditions & states.EMERGENCY_STOP:
            orders.release(states.EMERGENCY_STOP)
        elif orders.conditions & states.MANUAL_STOW:
            orders.resume("manual")
        else:
            orders.stow()

    def _press_arrows(self, arrows: int) -> None:
        self._orders.press()
        self.held_deg = None
        if arrows in (EAST_BUTTON, WEST_BUTTON):
            self.held_deg = self._axes[0].travel_deg[(arrows == WEST_BUTTON) == self._west_is_high]
