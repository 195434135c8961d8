"""What writes to the registers do to a working tracker. Addresses and marks are the manual's and SunSpec's."""

import struct

import numpy as np
import pytest

from firmware.modbus.device import Device
from host_sim.operation.describe import status_rows
from host_sim.reference.panel import normals
from tests.firmware.test_little_sensing import BARE
from tests.support import MIDNIGHT_S, Day

SN, DA, DATE, EL_CTL, CTL, ALARMS = 40052, 40068, 40081, 40090, 40094, 40095
AZIMUTH = 40112
WIND, GHI, TIME, STOW, RESUME, FAULTS = 40122, 40123, 40124, 40126, 40127, 40130


class Master(Day):
    def __init__(self, modbus=(), **tables):
        super().__init__(modbus={"allow_writes": True, **dict(modbus)}, **tables)
        self._made_for = None
        self.until(10)

    @property
    def device(self):
        controller = self.target.bench.controller
        if controller is not self._made_for:
            self._made_for, self._device = controller, Device(self.settings["modbus"], controller, "e66138")
        return self._device

    def write(self, address, *values, to_all=False):
        """The exception's code, or 0."""
        request = struct.pack(f">BHHB{len(values)}H", 16, address, len(values), 2 * len(values), *values)
        reply = self.device.answer(request, to_all)
        clock = self.target.bench.controller.clock
        if clock.request:
            self.plant.set_clock(*clock.request)
        clock.request = None
        self.simulation.wake()
        self.wait(1)
        return reply[1] * (reply[0] > 0x80)

    def read(self, address, form):
        return struct.unpack(form, self.device.answer(struct.pack(">BHH", 3, address, struct.calcsize(form) // 2))[2:])

    def set_point(self, hundredths):
        return self.write(EL_CTL, 0, hundredths, 0x8000, 0, 1)


def test_a_gust_and_a_stow_count_beside_an_impossible_value():
    day = Master()
    assert (day.write(WIND, 2500, 5000, to_all=True), day.state) == (3, "wind_stow")
    assert (day.write(GHI, 5000, 0, 0, 2), day.read(40129, ">H")) == (3, (2,))


def test_the_uncertainty_is_in_the_registers_and_in_the_text_of_status():
    day = Master(drive=BARE)
    uncertainty_deg = day.status["axes"][0]["doubt_deg"]
    assert uncertainty_deg > 2 and day.read(40162, ">HH") == (round(100 * uncertainty_deg), 0xFFFF)
    assert day.read(40163, ">H") == (0xFFFF,) and day.write(40162, 0) == 2
    assert f" doubt_deg={uncertainty_deg}" in day.command("status")
    assert f"± {uncertainty_deg}°" in dict(status_rows(day.status))["Angle"]


def test_the_mark_for_a_missing_value_leaves_each_alone():
    day = Master()
    day.command("stow snow")
    assert [day.write(address, 0xFFFF) for address in (STOW, RESUME, CTL, DA, FAULTS)] == [0] * 5
    assert (day.write(WIND, *[0xFFFF] * 6), day.state, day.device.address) == (0, "snow_stow", 1)


def test_a_time_that_is_right_does_not_hurry_the_hold_under_a_cloud():
    held_s = []
    for writes in (False, True):
        day = Master()
        began_s, from_deg = day.plant.now_ms / 1000, day.angle_deg
        while day.angle_deg < from_deg + 10:
            day.command("ghi 60")
            now_s = MIDNIGHT_S + day.plant.now_ms // 1000
            day.write(TIME, *(divmod(now_s, 65536) if writes else (0xFFFF, 0xFFFF)))
            day.wait(3)
        held_s.append(day.plant.now_ms / 1000 - began_s)
    assert held_s[0] > 600 and held_s[1] == pytest.approx(held_s[0], abs=5)


@pytest.mark.parametrize("how", [("button", "stow"), ("command", "stow")], ids=["button", "console"])
def test_a_stow_at_the_tracker_stands_under_a_master_that_repeats_itself(how):
    day = Master()
    day.set_point(1000)
    day.happen(*how).wait(2)
    assert [(day.set_point(hundredths), day.state) for hundredths in (1000, 1200)] == [(0, "manual_stow")] * 2
    day.write(RESUME, 1)
    assert day.wait(200).angle_deg == pytest.approx(12, abs=0.2)


def test_a_masters_own_stow_ends_at_its_next_new_set_point():
    day = Master()
    day.set_point(1000), day.write(STOW, 1), day.set_point(1000)
    assert day.state == "manual_stow"
    day.set_point(1100)
    assert day.state == "manual"


def test_a_repeated_automatic_leaves_the_panel_with_the_buttons():
    day = Master().happen("button", "east").wait(2)
    assert (day.write(CTL, 0), day.state) == (0, "manual")


def test_the_alarms_say_off_its_set_point_and_obstructed():
    day = Master()
    assert day.read(ALARMS, ">H") == (0,)
    day.set_point(1000)
    assert [day.read(ALARMS, ">H"), day.wait(200).read(ALARMS, ">H")] == [(1,), (0,)]
    day.happen("jam").set_point(2000)
    assert day.wait(10).read(ALARMS, ">H") == day.read(40119, ">H") == (3,)


@pytest.mark.parametrize(
    ("offset_h", "expected"),
    [(None, (bytes(10), bytes(6), 0xFFFF)), (-10.5, (b"20260620\0\0", b"233000", 171))],
)
def test_the_time_is_local_or_not_implemented(offset_h, expected):
    assert Master({"utc_offset_h": offset_h}).read(DATE, ">10s6sH") == expected


def test_the_address_can_be_written_and_outlasts_a_restart_but_not_a_new_configuration():
    day = Master()
    assert [day.write(DA, 0), day.write(DA, 248), day.write(DA, 9, to_all=True), day.write(DA, 7)] == [3, 3, 2, 0]
    day.happen("power_cut").wait(5)
    assert day.read(SN, ">32sH") == (b"e66138".ljust(32, b"\0"), 7)
    assert Device(day.settings["modbus"] | {"address": 2}, day.target.bench.controller, "").address == 2


def test_clear_tries_a_drive_again_but_cannot_be_made_to_hammer():
    day = Master().happen("jam", for_s=30)
    day.set_point(1000)
    assert day.wait(35).faults == ["stall"]
    assert (day.write(FAULTS, 0, 1), day.write(FAULTS, 0, 0), day.faults) == (3, 0, [])
    day.happen("jam").wait(10)
    answers = {day.write(FAULTS, 0) for _ in range(900)}
    assert answers == {0, 6} and day.axis.stalled_starts < 20 and not day.violations


@pytest.mark.parametrize(
    ("line", "state"), [("lock", "locked_out"), ("stop", "emergency_stop"), ("wind 25", "wind_stow")]
)
def test_clear_ends_no_lock_stop_or_wind_stow(line, state):
    day = Master()
    day.command(line)
    assert (day.write(FAULTS, 0), day.wait(60).state) == (0, state)


def test_clear_leaves_a_silent_feed_and_lost_records_to_someone_at_the_tracker():
    day = Master(sensors={"wind": "none"})
    day.write(WIND, 300)
    assert (day.wait(200).write(FAULTS, 0), day.wait(700).state) == (0, "wind_stow")
    day.target.bench.files.contents |= {"orders.a": b"x", "orders.b": b"x"}
    assert (day.happen("power_cut").wait(5).write(FAULTS, 0), day.state) == (0, "safe_stop")


def test_the_albedo_is_read_and_written_in_thousandths():
    day = Master()
    assert [day.read(40160, ">H"), day.write(40160, 1001), day.write(40160, 750)] == [(200,), 3, 0]
    assert day.status["albedo"] == 0.75 and day.read(40160, ">H") == (750,)


@pytest.mark.parametrize(("latitude", "heading_deg"), [(38, 200), (-34, 340)])
@pytest.mark.parametrize("kind", ["vertical_axis", "dual_axis", "azimuth_linkage", "tip_tilt"])
def test_a_turned_mounts_azimuth_is_a_true_bearing(kind, latitude, heading_deg):
    day = Master(site={"latitude": latitude, "longitude": 0}, mount={"kind": kind, "heading_deg": heading_deg})
    bearing_deg, slope = (heading_deg + 30) % 360, 3000 * (len(day.plant.axes) > 1)
    assert day.write(EL_CTL, 0, slope, 0, 100 * bearing_deg, 1) == 0
    angles_deg = [[axis.train.angle_deg()] for axis in day.wait(600).plant.axes]
    east, north, _ = normals(day.settings, np.zeros(1), angles_deg)[:, 0]
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(bearing_deg, abs=1)
    assert day.read(AZIMUTH, ">i")[0] / 100 == pytest.approx(bearing_deg, abs=1)
