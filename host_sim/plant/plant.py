"""The whole tracker as the controller meets it: readings come out, duties go in, and time passes."""

import random
from collections.abc import Iterable, Sequence
from math import floor

from firmware import signals
from firmware.signals import HIGH_LIMIT, LOW_LIMIT, NO_READING
from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.config.operation import CUPS, has_live_zero
from host_sim.plant.axis import Battery, PlantAxis
from host_sim.plant.meters import Meter
from host_sim.plant.scenario import Event
from host_sim.plant.verdict import Verdict
from host_sim.plant.wind import Wind

EPOCH_2000_S = 946_684_800
# How often a board looks at its switches.
POLL_MS = 10
# A board reads its sensors all the time. Here it is woken this often while the panel moves by itself.
_UNDRIVEN_MS = 2000
# A sound battery and its cable lose this share of their voltage to a stalled motor.
_SAG = 0.1
_BUTTONS = {
    "east": signals.EAST_BUTTON,
    "west": signals.WEST_BUTTON,
    "stow": signals.STOW_BUTTON,
    "stop": signals.STOP_SWITCH,
}


class Plant:
    """`settings` is what the board was told, and `built` the tracker as it is, if that differs."""

    def __init__(
        self,
        settings: Settings,
        start_s: int,
        seed: int = 0,
        angles_deg: Sequence[float] = (0, 0),
        built: Settings | None = None,
    ) -> None:
        self.told = settings
        built = self.built = built or settings
        self._sensors = built["sensors"]
        self._told = settings["sensors"]
        self._live_zero = has_live_zero(self._told)
        self.start_s = start_s
        self.now_ms = 0
        chance = random.Random(seed)
        self.verdict = Verdict(lambda: start_s + self.now_ms / 1000)
        self.violations = self.verdict.violations
        self.battery = Battery(self._sensors["supply_v"])
        self.axes = [
            PlantAxis(built[name], settings[name], ends, min(max(angle_deg, ends[0]), ends[1]), *self._around(chance))
            for (name, ends), angle_deg in zip(travel_deg(built).items(), angles_deg, strict=False)
        ]
        for axis in self.axes:
            axis.knows_voltage = self._told["battery"]
        self._names = list(travel_deg(built))
        self.wind = Wind(settings, built, chance, seed)
        self._fit_meters(chance)
        # A board that has power is awake unless its loop has hung.
        self.powered = self.awake = True
        # What the controller's clock reads less the truth, or None if it is unset.
        self.clock_error_s: int | None = 0
        self.tick_origin_ms = self._minute_ms = 0
        self._felt_s = -1
        self.active: dict[str, Event] = {}
        self._volts_wired: bool = self._sensors["battery"]
        self._readings = signals.blank_readings(len(self.axes))
        self.buttons: frozenset[str] = frozenset()
        self.switches = 0
        self.battery.ohms = self._sound_ohms = (
            _SAG * self.battery.rated_v / max([axis.train.stall_a for axis in self.axes], default=1)
        )

    def _around(self, chance: random.Random) -> tuple[Battery, random.Random, Verdict]:
        return self.battery, chance, self.verdict

    def _fit_meters(self, chance: random.Random) -> None:
        both = (self._sensors, self._told)
        built, told = ((keys["irradiance_zero_mv"], 1000 / keys["irradiance_w_m2_per_v"]) for keys in both)
        self._pyranometer = Meter(built, told, chance, gain_error=0.01, offset=0.4, noise=0.4)
        built, told = ((0, 1 / keys["battery_divider"]) for keys in both)
        self._voltmeter = Meter(built, told, chance, gain_error=0.002, offset=20, noise=20)
        self._flicker = chance.gauss
        self._ghi_w_m2 = 0.0

    def impose(self, events: Iterable[Event]) -> None:
        """Be subject to these events, and to no others. Of two of a kind, the later one counts."""
        events = list(events)
        active = self.active = {event.kind: event for event in events}
        self.powered = "power_cut" not in active
        self.awake = self.powered and "loop_hang" not in active
        self._volts_wired = self._sensors["battery"] and "battery_sensor_lost" not in active
        self.battery.open_v = self._value("battery", self.battery.rated_v)
        self.battery.ohms = self._value("weak_battery", self._sound_ohms)
        self.buttons = frozenset(str(event.value) for event in events if event.kind == "button")
        self.switches = sum(_BUTTONS[name] for name in self.buttons)
        steady_m_s = self._value("wind", 0) if "wind" in active else None
        self.wind.impose(self.second, steady_m_s, "wind_sensor_lost" in active, "cups_iced" in active)
        for name, axis in zip(self._names, self.axes, strict=True):
            axis.knows_voltage = self._told["battery"] and "battery_sensor_lost" not in active
            _afflict(axis, [event for event in events if event.drive == name], self.powered)
            axis.read_by_board()
        self._felt_s = -1
        self._read_light()

    def _value(self, kind: str, otherwise: float) -> float:
        return float(self.active[kind].value) if kind in self.active else otherwise

    def new_minute(self, ghi_w_m2: float, wind_m_s: float) -> None:
        self._minute_ms = self.now_ms
        self._ghi_w_m2 = ghi_w_m2 * (1 + self._flicker(0, 0.005))
        self.wind.new_minute(wind_m_s)
        if "chatter" in self.active:
            chatter = self.active["chatter"]
            axis = self.axes[self._names.index(chatter.drive)]
            if not (axis.duty or axis.train.speed):
                axis.feedback.chatter(int(chatter.value))
        self._read_light()
        for axis in self.axes:
            axis.read_by_board()

    def _read_light(self) -> None:
        if self._told["irradiance"] != "none":
            lit_w_m2 = self._pyranometer.read(self._ghi_w_m2) * (self._sensors["irradiance"] != "none")
            self._readings[signals.GHI_W_M2] = round(self._value("irradiance_sensor_stuck", lit_w_m2))

    @property
    def second(self) -> int:
        """Of the minute that the wind has been worked out for."""
        second = (self.now_ms - self._minute_ms) // 1000
        return second if second < 59 else 59

    @property
    def wind_m_s(self) -> float:
        return self.wind.speed_m_s(self.second)

    def terminal_v(self) -> float:
        battery = self.battery
        volts = battery.open_v
        for axis in self.axes:
            if axis.duty:
                volts -= battery.ohms * axis.supply_a()
        return volts

    def next_change_ms(self) -> int:
        """When a reading next changes in a way that a board would act on, or else the end of the minute."""
        crossings, now_ms = self.wind.crossings, self.now_ms
        while crossings and self._minute_ms + 1000 * crossings[-1] <= now_ms:
            crossings.pop()
        due_ms = self._minute_ms + 1000 * (crossings[-1] if crossings else 60)
        if self.active and ("slip" in self.active or "relay_welded" in self.active):
            return min(due_ms, now_ms + _UNDRIVEN_MS)
        return due_ms

    def feel_wind(self) -> None:
        """Let this second's wind load the drives and rock the sensors."""
        if self._felt_s != (now_s := self.now_ms // 1000):
            self._felt_s = now_s
            second = self.second
            wind_m_s = self.wind.speed_m_s(second)
            for axis in self.axes:
                axis.feedback.wind_m_s = wind_m_s
                # It veers every few hours, so that both senses of load are met.
                axis.train.feel_wind(wind_m_s, now_s // 10_000 % 2 == 0)
            self._readings[signals.WIND_CM_S] = self._wind_reading(second)

    def _wind_reading(self, second: int) -> int:
        kind = self._told["wind"]
        if kind == "contact":
            crossed = self._told["wind_contact_normally_closed"] != self._sensors["wind_contact_normally_closed"]
            return int(self.wind.contact_acts(second) != crossed)
        if kind not in CUPS:
            return NO_READING
        fitted = self._sensors["wind"] == kind
        if self._live_zero and not (fitted and "wind_sensor_lost" not in self.active):
            return NO_READING
        return round(100 * self.wind.reading_m_s(second)) * fitted

    def readings(self) -> list[int]:
        readings, now_ms = self._readings, self.now_ms
        now_s = now_ms // 1000
        if self._felt_s != now_s:
            self.feel_wind()
        readings[signals.TICKS_MS] = (now_ms - self.tick_origin_ms) & signals.TICKS_MASK
        readings[signals.SWITCHES] = self.switches
        if self.clock_error_s is None or "clock_lost" in self.active:
            readings[signals.SECOND] = NO_READING
        else:
            clock_s = self.start_s - EPOCH_2000_S + now_s + self.clock_error_s
            readings[signals.DAY], readings[signals.SECOND] = clock_s // 86400, clock_s % 86400
        if self._told["battery"]:
            volts = self.terminal_v()
            self.battery.see(volts, now_ms)
            readings[signals.BATTERY_MV] = floor(self._voltmeter.read(1000.0 * volts)) if self._volts_wired else 0
        at = signals.COUNTS
        for axis in self.axes:
            readings[at], readings[at + 1], readings[at + 2] = axis.feedback.readings(now_ms / 1000)
            at += signals.PER_AXIS
        return readings

    def set_clock(self, day: int, second: int) -> None:
        self.clock_error_s = EPOCH_2000_S + day * 86400 + second - self.start_s - self.now_ms // 1000

    def drive(self, duties: list[int]) -> bool:
        """True if a motor has been started or stopped."""
        switched, index = False, -1
        # This runs at each step, where `zip` or `enumerate` would cost more than all the rest.
        for axis in self.axes:
            duty = duties[index := index + 1]
            if duty != axis.asked:
                switched = switched or not (duty and axis.asked)
                axis.power(duty)
        if switched and self.built["mount"].get("one_motor_at_a_time") and all(duties):
            self.verdict.violate("supply", "Both motors were switched on, where the supply can carry only one.")
        return switched

    def advance(self, until_ms: int) -> bool:
        """Let time pass. Stops early and returns True when a board would have seen a limit switch change."""
        while (step_ms := until_ms - self.now_ms) > 0:
            near = []
            for axis in self.axes:
                train = axis.train
                if (axis.duty or train.speed or train.slip_per_s) and (quiet_ms := train.quiet_ms()) < step_ms:
                    step_ms = min(step_ms, max(POLL_MS, int(quiet_ms)))
                    near.append((train, train.switches()))
            self.now_ms += step_ms
            for axis in self.axes:
                axis.advance(step_ms / 1000)
            if near and any(train.switches() != before for train, before in near):
                return True
        return False


def _afflict(axis: PlantAxis, events: list[Event], powered: bool) -> None:
    values = {event.kind: event.value for event in events}
    train, feedback = axis.train, axis.feedback
    train.jammed = "jam" in values
    train.extra_load = float(values.get("overload", 0)) / 200
    train.slip_per_s = float(values.get("slip", 0)) / 60 * train.per_deg
    feedback.accelerometer.vibration_g = float(values.get("vibration", 0))
    feedback.lost = "feedback_lost" in values and not feedback.timed
    feedback.reversed = "feedback_reversed" in values and not feedback.timed
    if not feedback.lost:
        axis.unsensed.sensor_mended()
    feedback.stuck_limits, feedback.dead_limits = (
        sum({LOW_LIMIT if event.value == "low" else HIGH_LIMIT for event in events if event.kind == kind})
        for kind in ("limit_stuck", "limit_dead")
    )
    axis.welds = powered and "relay_welded" in values
    if axis.runaway and axis.board_awake and not powered:
        # What it has counted of a movement that it never ordered is lost since it last looked.
        axis.unsensed.add(abs(train.speed) * train.gearing.speed_per_s * _UNDRIVEN_MS / 1000)
    axis.board_awake = powered
    axis.power(axis.asked * powered)
