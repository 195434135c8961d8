"""The state that all of Home Assistant's entities read."""

import json

from firmware import faults
from firmware.control import states
from firmware.control.status import angles_deg, readings, state_name
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

# How many `discovery` announces.
ENTITIES = const(22)


def base_topic(mqtt: dict) -> str:
    return "sunslew/" + mqtt["id"]


def state_payload(controller: "Controller") -> str:
    axes, events = controller.axes, controller.memory.events
    pairs = [angles_deg(controller, index) for index in range(len(axes))] + [(None, None, None)] * 2
    currents_ma = [axis.motor.current_ma for axis in axes if axis.motor.current_ma >= 0]
    stows = [
        name[:-5] for name in states.NAMES if name[-5:] == "_stow" and controller.orders.standing & states.bit(name)
    ]
    # A lock is no problem until it keeps the panel from a safety stow.
    held_back = controller.conditions & states.SAFETY_STOWS and not controller.mode & states.SAFETY_STOWS
    state = readings(controller)
    state.update(
        {
            "state": state_name(controller),
            "angle_deg": pairs[0][0],
            "target_deg": pairs[0][1],
            "tilt_deg": pairs[1][0],
            # Home Assistant keeps 255 characters of a state, and takes "None" for unknown.
            "faults": ", ".join(faults.named(controller.faults)) or "ok",
            "problem": "ON" if controller.faults or held_back else "OFF",
            "albedo": controller.aiming.albedo,
            "stow_reason": stows[0] if stows else "off",
            "current_a": sum(currents_ma) / 1000 if currents_ma else None,
            "starts_today": sum([axis.starts for axis in axes]),
            "last_event": events[-1][2] if events else None,
        }
    )
    return json.dumps(state)
