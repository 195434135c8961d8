"""Two motors on one mount: whose turn it is on a small supply, and neither waiting on the way to a stow."""

from firmware.control import states

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller


class Turns:
    def __init__(self, controller: "Controller") -> None:
        mount = controller.settings["mount"]
        self._controller = controller
        self._one_at_a_time = mount.get("one_motor_at_a_time")
        self._first = 1
        self._looked_s = 0

    def start_moves(self, action: int) -> bool:
        first = self._first
        started = self._controller.start_move(first, action)
        if started and self._one_at_a_time:
            # So that one which keeps failing cannot keep the other waiting.
            self._first = 1 - first
            return True
        return self._controller.start_move(1 - first, action) or started

    def catch_up(self) -> bool:
        """While one axis moves. True if the other has been set off."""
        controller = self._controller
        now_s, action = controller.now_s, states.ROWS[controller.mode][1]
        stowing = action in (states.SAFETY_STOW, states.PARK)
        index = int(not controller.axes[1].servo.phase)
        axis = controller.axes[index]
        # A move that has just ended is followed up at once. Waiting for anything else is looked at once a second.
        waiting = axis.servo.phase or (self._looked_s == now_s and not axis.servo.move)
        if self._one_at_a_time or waiting or not stowing or controller.target(0) is None:
            return False
        self._looked_s = now_s
        news = axis.review(now_s, False)
        if controller.start_move(index, action) or news:
            controller.save_position()
        return axis.servo.phase != 0
