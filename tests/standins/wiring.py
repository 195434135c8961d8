"""The plant wired to a stand-in chip, as a target: the board's own loop and drivers run between the two."""

import copy
import datetime

from firmware import signals
from firmware.bench.files import RamFiles
from firmware.control.status import angles_deg
from host_sim.emulator.wiring.parts import Adxl345, Lis3dh
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import board_settings
from host_sim.plant.axis import SHORTED
from host_sim.targets.base import Target
from tests.standins import chip as standin
from tests.standins.parts import Ds3231

# The cups' pulses are made here, so even a sleeping board is visited this often.
_LOOK_MS = 10


class PinTarget(Target):
    name = "pins"

    def __init__(self, monkeypatch, board, start_s):
        self._board = load_board(board)
        self.chip = standin.install(monkeypatch, self._board.platform)
        self.chip.sleeps_pass = False
        self.chip.i2c[Ds3231.ADDRESS] = Ds3231(
            self.chip, datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=start_s)
        )
        self.runtime = self._counts = None
        self._cups = self._now_ms = self._wakes_ms = self._switches = 0
        self.current_sensor = lambda ideal_mv: ideal_mv

    def begin(self, settings, metered=False):
        self._settings = board_settings(settings, self._board)
        self._pins, self._drive = self._settings["pins"], settings["drive"]
        self._inclinometer = {"adxl345": Adxl345, "lis3dh": Lis3dh}.get(self._drive["feedback"], Adxl345)()
        self.chip.i2c[self._inclinometer.ADDRESS] = self._inclinometer

    def call(self, operation, *arguments):
        if operation == "command":
            return [self.runtime.console(*arguments), None]
        return None if operation == "boot" else self.runtime.operate(operation, arguments)

    def step(self, readings, look):
        from firmware.board.runtime import Runtime

        self.chip.advance(max(0, readings[signals.TICKS_MS] - self.chip.now_us / 1000))
        self._sense(readings)
        self.runtime = self.runtime or Runtime(copy.deepcopy(self._settings), RamFiles(), "power")
        controller = self.runtime.controller
        before = controller.state
        if self._now_ms >= self._wakes_ms or self._switches != readings[signals.LIMITS]:
            self.runtime.poll()
            self._wakes_ms = self._now_ms + self.chip.slept_ms
        self._switches = readings[signals.LIMITS]
        view = [angles_deg(controller, 0)] if look or controller.state != before else None
        return [min(max(1, self.chip.slept_ms), _LOOK_MS), [self._duty()], controller.state, controller.faults, view]

    def _sense(self, readings):
        chip, pins, sensors = self.chip, self._pins, self._settings["sensors"]
        elapsed_ms, self._now_ms = readings[signals.TICKS_MS] - self._now_ms, readings[signals.TICKS_MS]
        self._cups += 2 * readings[signals.WIND_CM_S] / 100 / sensors["wind_m_s_per_hz"] * elapsed_ms / 1000
        chip.hold(pins["anemometer"], int(self._cups) % 2)
        for role, bit in (("limit_low", signals.LOW_LIMIT), ("limit_high", signals.HIGH_LIMIT)):
            chip.hold(pins.get(role), int(bool(readings[signals.LIMITS] & bit)))
        for role, bit in (
            ("button_east", signals.EAST_BUTTON),
            ("button_west", signals.WEST_BUTTON),
            ("button_stow", signals.STOW_BUTTON),
        ):
            chip.hold(pins.get(role), int(not readings[signals.SWITCHES] & bit))
        chip.millivolts[pins.get("irradiance")] = 1000 * readings[signals.GHI_W_M2] / sensors["irradiance_w_m2_per_v"]
        chip.millivolts[pins.get("battery")] = readings[signals.BATTERY_MV] / sensors["battery_divider"]
        current_mv = readings[signals.CURRENT_MA] * self._drive["current_mv_per_a"] / 1000
        chip.millivolts[pins.get("current")] = self.current_sensor(current_mv)
        self._feed_back(readings[signals.COUNTS])

    def _feed_back(self, counts):
        chip, pins, kind = self.chip, self._pins, self._drive["feedback"]
        chip.millivolts[pins.get("potentiometer")] = counts
        self._inclinometer.angle_deg = (counts - signals.LEVEL_COUNTS) / 100
        if kind == "quadrature":
            chip.hold(pins["feedback_a"], int(counts % 4 in (1, 2)))
            chip.hold(pins["feedback_b"], int(counts % 4 in (2, 3)))
        elif kind == "pulse" and counts != self._counts:
            # The ESP32's input has its RC filter.
            (chip.bounce_to if chip.platform == "rp2" else chip.hold)(pins["feedback_a"], counts % 2)
        self._counts = counts

    def _duty(self):
        a, b, enable = (self.chip.outputs.get(self._pins.get(role)) for role in ("motor_a", "motor_b", "motor_enable"))
        motor = self._drive["motor"]
        if motor == "stepper":
            a = self.chip.pwm_hz[self._pins["motor_a"]] / self._drive["step_hz"] * (0 < a < 1) * (enable != 1)
        if motor in ("pwm_dir", "stepper"):
            return round(1000 * (-a if b else a))
        if self._drive["relay_active_low"]:
            a, b = 1 - a, 1 - b
        return SHORTED if a and b else round(1000 * (a - b)) * (enable != 0)
