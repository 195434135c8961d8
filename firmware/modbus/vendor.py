"""The vendor block: what SunSpec's tracker model has no place for."""

from struct import pack

from firmware.control import states
from firmware.control.orders import STOW_REASONS
from firmware.control.status import angles_deg, is_trusted, state_name
from firmware.loader import on_demand
from firmware.modbus import layout
from firmware.modbus.layout import END, NO_INT16, NO_UINT16, NO_UINT32, VENDOR
from firmware.timing.calendar import DAY_S, day_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller
    from firmware.control.remote import Remote


def block(controller: "Controller") -> bytes:
    """With SunSpec's end marker after it."""
    clock, hazards = controller.clock, controller.hazards
    angles = [NO_INT16] * 4
    flags = int(not controller.still)
    for index, axis in enumerate(controller.axes):
        for place, angle_deg in enumerate(angles_deg(controller, index)[:2]):
            angles[2 * index + place] = NO_INT16 if angle_deg is None else round(100 * angle_deg)
        flags |= 0 if is_trusted(axis) else 2
    ordered = [
        1 << bit
        for bit, reason in enumerate(STOW_REASONS)
        if controller.orders.conditions & states.bit(reason + "_stow")
    ]
    values = [
        layout.VENDOR_MODEL,
        END - VENDOR - 4,
        _reading(hazards.wind.cm_s),
        _reading(controller.planner.daylight.ghi_w_m2),
        NO_UINT32 if clock.fault else (clock.day + layout.UNIX_DAYS_TO_2000) * DAY_S + clock.second,
        0,
        0,
        layout.STATES.index(state_name(controller)),
        sum(ordered),
        controller.faults,
        _reading(hazards.battery.mv // 10),
    ]
    return pack(layout.VENDOR_FORMAT, *(values + angles + [flags, controller.now_s])) + pack(">HH", 0xFFFF, 0)


@on_demand
def uncertainties(controller: "Controller") -> bytes:
    sizes_deg = [angles_deg(controller, index)[2] for index in range(len(controller.axes))] + [None] * 2
    return pack(">HH", *[NO_UINT16 if size_deg is None else round(100 * size_deg) for size_deg in sizes_deg[:2]])


def _reading(value: int) -> int:
    return NO_UINT16 if value < 0 else min(value, NO_UINT16 - 1)


def obey(controller: "Controller", remote: "Remote", given: dict) -> None:
    """A sound gust or stow counts even in a write that is refused for another value."""
    wind, stow, reasons = given.get("wind", -1), given.get("stow", 0), len(STOW_REASONS)
    if 0 <= wind <= 15000:
        controller.hazards.wind.feed(wind)
    try:
        if wind > 15000 or stow > reasons or given.get("faults"):
            raise ValueError
        if given.get("ghi", 0) > 2000:
            raise ValueError
        # A weather station's broadcast, which comes every few seconds, has only these.
        if len(given) > ("wind" in given) + ("ghi" in given):
            _obey_the_rest(controller, given)
        if "ghi" in given:
            controller.planner.daylight.feed(given["ghi"])
        if "faults" in given:
            remote.clear()
    finally:
        if 0 < stow <= reasons:
            remote.stow(STOW_REASONS[stow - 1])


@on_demand
def _obey_the_rest(controller: "Controller", given: dict) -> None:
    resume, reasons = given.get("resume", 0), len(STOW_REASONS)
    if given.get("albedo", 0) > 1000 or reasons < resume != layout.RESUME_ALL:
        raise ValueError
    if "time" in given:
        day = given["time"] // DAY_S - layout.UNIX_DAYS_TO_2000
        if not day_number(2020, 1, 1) <= day < day_number(2101, 1, 1):
            raise ValueError
        controller.set_time(day, given["time"] % DAY_S)
    if "albedo" in given:
        controller.set_albedo(given["albedo"] / 1000)
    if resume:
        controller.orders.resume(STOW_REASONS[resume - 1] if resume <= reasons else "")
