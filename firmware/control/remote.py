"""Orders that come over a bus or a network, from a sender who cannot see the tracker and may repeat itself."""

from firmware.control import states
from firmware.loader import on_demand
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

# Each clear starts a failing motor again: three may come at once, and then one in this time.
_CLEAR_EVERY_S = const(600)
_CLEARS_AHEAD = const(2)


class Remote:
    """Methods raise ValueError, or OSError for what may be tried again later, with a sentence for the sender."""

    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        # The number of the manual stow that this sender gave, and the angles that stood until then.
        self._own_stow = -1
        self._stowed_from: list | None = None
        self._clear_s = 0

    def stow(self, reason: str = "manual") -> None:
        orders = self._controller.orders
        if reason != "manual":
            orders.stow(reason)
        elif not orders.standing & states.MANUAL_STOW:
            self._stowed_from = orders.manual_deg if orders.standing & states.MANUAL else None
            orders.stow()
            self._own_stow = orders.stows
        elif orders.by_button:
            orders.stow()

    def move(self, angles_deg: list) -> None:
        """A new angle ends this sender's own manual stow. Nobody else's is ended, and a repeat changes nothing."""
        orders = self._controller.orders
        own = self._own_stow == orders.stows and angles_deg != self._stowed_from
        if angles_deg != orders.manual_deg or not orders.standing & states.MANUAL:
            orders.move(angles_deg, own)

    def end_manual(self) -> None:
        if self._controller.orders.standing & states.MANUAL:
            self._controller.orders.end_manual()

    @on_demand
    def clear(self) -> None:
        """Unlike the console's, it leaves a silent wind feed and lost records alone: each holds the tracker safe."""
        controller = self._controller
        if any(axis.fault for axis in controller.axes):
            wait_s = self._clear_s - _CLEARS_AHEAD * _CLEAR_EVERY_S - controller.now_s
            if wait_s > 0:
                raise OSError("it has been cleared too often; try again in %d s" % wait_s)
            self._clear_s = max(self._clear_s, controller.now_s) + _CLEAR_EVERY_S
        controller.clear_faults()
