"""What the controller says of itself, as one JSON-ready table. The console, Modbus and MQTT all draw on it."""

from math import degrees

from firmware import VERSION, faults
from firmware.control import states
from firmware.loader import borrow, on_demand
from firmware.motion import recovery
from firmware.signals import NEVER
from firmware.timing.calendar import time_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.motion.axis import Axis


@on_demand
def status(controller: "Controller") -> dict:
    clock = controller.clock
    axes = [_axis(controller, index) for index in range(len(controller.axes))]
    report = {
        "version": VERSION,
        "mount": controller.settings["mount"]["kind"],
        "state": state_name(controller),
        "time": time_text(clock.day, clock.second),
        "uptime_s": controller.now_s,
        "angle_deg": axes[0]["angle_deg"] if axes else None,
        "target_deg": axes[0]["target_deg"] if axes else None,
        "moving": not controller.still,
        "faults": borrow("firmware.advice").described(controller.faults) if controller.faults else [],
        "axes": axes,
        "albedo": controller.aiming.albedo,
        "links": controller.links,
        "on_trial": controller.on_trial,
    }
    report.update(readings(controller))
    report["heap_used_bytes"], report["heap_free_bytes"], report["system_free_bytes"] = controller.heap_bytes
    if controller.seasons:
        report["hand_set"] = controller.seasons.report(None if clock.fault else clock.day)
    if controller.calibration:
        report["calibration"] = controller.calibration.report()
    return report


def readings(controller: "Controller") -> dict:
    return {
        "wind_m_s": _scaled(controller.hazards.wind.cm_s, 100),
        "ghi_w_m2": _scaled(controller.planner.daylight.ghi_w_m2, 1),
        "battery_v": _scaled(controller.hazards.battery.mv, 1000),
    }


def state_name(controller: "Controller") -> str:
    return states.ROWS[controller.state][0] if controller.state else "starting"


def angles_deg(controller: "Controller", index: int) -> "tuple[float | None, float | None, float | None]":
    """An axis's believed angle, its target and the uncertainty of the first. Each is None where there is none."""
    estimator, target = controller.axes[index].estimator, controller.target(index)
    target_deg = None if target is None else round(100 * degrees(target)) / 100
    if not estimator.known():
        return None, target_deg, None
    angle = estimator.angle()
    return round(100 * degrees(angle)) / 100, target_deg, round(10 * estimator.uncertainty_deg(angle)) / 10


def is_trusted(axis: "Axis") -> bool:
    return axis.homing.knowledge() == recovery.EXACT and (axis.scale.timed or not axis.estimator.dead_reckoning)


def _axis(controller: "Controller", index: int) -> dict:
    axis = controller.axes[index]
    angle_deg, target_deg, uncertainty_deg = angles_deg(controller, index)
    due_s = NEVER if axis.fault == faults.MOTOR_REVERSED else axis.health.due_s(axis.urgency)
    return {
        "name": axis.name,
        "angle_deg": angle_deg,
        "target_deg": target_deg,
        "trusted": is_trusted(axis),
        "doubt_deg": uncertainty_deg,
        "calibrated": axis.scale.calibrated,
        "current_a": _scaled(axis.motor.current_ma, 1000),
        "starts_today": axis.starts,
        "direction_proven": axis.proven,
        "faults": faults.named(axis.fault | axis.warnings),
        "retry_in_s": max(0, due_s - controller.now_s) if 0 < due_s < NEVER else None,
        "needs_clear": due_s == NEVER,
    }


def _scaled(reading: int, per_unit: int) -> "float | None":
    return None if reading < 0 else reading / per_unit
