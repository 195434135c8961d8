"""The controller: stepped with readings, it says what to drive and when it next needs to run.

It has no I/O, no sleeping and no clock of its own. Whoever steps it does so when the time it asked for has passed, when
a switch changes, after a command, and as often as fresh wind readings come.

Moves start only when every motor is still, after the position has been stored. A change of state stops them all first,
so the planner never runs during a move. Only an axis that is bound for a stow starts while another is moving.
A long move is stored as it goes, at moments when no servo is about to act.
"""

from math import radians

from firmware import faults
from firmware.control import states
from firmware.control.aiming import Aiming
from firmware.control.buttons import Buttons
from firmware.control.hazards import Hazards
from firmware.control.history import History
from firmware.control.narrowing import with_frames, within_range
from firmware.control.orders import Orders
from firmware.control.planner import Planner
from firmware.loader import load, on_demand
from firmware.motion import health, recovery
from firmware.motion.axis import Axis
from firmware.motion.move import DROPPED
from firmware.signals import (
    BATTERY_MV,
    COUNTS,
    DAY,
    GHI_W_M2,
    NEVER,
    PER_AXIS,
    SECOND,
    SWITCHES,
    TICKS_MASK,
    TICKS_MS,
    WIND_CM_S,
)
from firmware.storage.memory import Memory
from firmware.timing.clock import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.control.calibration import Calibration
    from firmware.control.seasons import Seasons
    from firmware.storage.store import Files

_ANY_STOW = states.STOWS | states.CLOCK_STOW
_SKY = states.NIGHT | states.DAWN | states.TRACKING
# A write during a move waits for a moment when every servo has this long to spare.
_QUIET_MS = 100
_IDLE_MS = 60000
# Gales bring restarts, so until a gust can have been measured only a stow starts a motor.
_FIRST_GUST_S = 3


class Controller:
    @on_demand
    def __init__(self, settings: dict, files: "Files", start_cause: str = "power") -> None:
        self.settings = settings
        memory = self.memory = Memory(files)
        kind = load("firmware.control.horizon").ShadedAiming if "horizon" in settings else Aiming
        aiming = self.aiming = kind(with_frames(within_range(settings)))
        self._site_albedo = aiming.albedo
        told = memory.orders.get("albedo")
        if told and told[0] == aiming.albedo:
            aiming.set_albedo(told[1])
        mount = settings["mount"]
        self.axes = [Axis(name, settings[name], mount[low], mount[high]) for name, low, high in aiming.mount().DRIVES]
        for axis in self.axes:
            axis.rescale(memory.calibration.get(axis.name, {}))
            if axis.name in memory.position:
                axis.restore(memory.position[axis.name], memory.position_stale)
        self._button_hold_s = settings["tracking"]["button_hold_s"]
        self._rest_deg = mount.get("rest_deg")
        self._turns = load("firmware.control.turns").Turns(self) if len(self.axes) > 1 else None
        self.clock = Clock()
        self.orders = Orders(memory, self.axes)
        self.hazards = Hazards(settings, memory.orders, self.orders)
        self.planner = Planner(settings, aiming, self.axes)
        self.history = History(files, self.axes, self.hazards.wind)
        self.buttons = Buttons(settings, self.orders, self.axes)
        self.calibration: Calibration | None = None
        self.seasons: Seasons | None = None
        if aiming.mount().HAND_SET:
            told = memory.orders.get("hand_set")
            seasons = self.seasons = load("firmware.control.seasons").Seasons(mount, aiming.mount().HAND_SET, told)
            if seasons.value is not None:
                aiming.adjust(seasons.value)

        # The signed duty for each motor, as it is wired.
        self.duties = [0] * len(self.axes)
        self.still = True
        # `state` is what a person is told; `mode` is the state that gives the goals. Both are bits.
        self.state = self.mode = 0
        # Every state whose condition holds.
        self.conditions = 0
        self.faults = 0
        # Set by whoever steps the controller, for faults that only the drivers can see.
        self.driver_faults = 0
        # Also theirs: holds the motors off, without a stored order, while a laptop flashes or benches the board.
        self.paused = False
        # Also theirs: a reply is going out on a bus, which a write to flash would have to wait for.
        self.replying = False
        # Also theirs: drops the outputs at once, between two steps.
        self.switch_off: Callable[[], None] | None = None
        # How each network task is doing, in a few words for `status`.
        self.links: dict[str, str] = {}
        # Also for `status`, where there is a heap to measure: used, free, and left to the system.
        self.heap_bytes: tuple = (None, None, None)
        # And on a board, whether its pack may yet be undone.
        self.on_trial: bool | None = None
        self.now_s = self._part_ms = self._revision = 0
        self._ticks_ms = -1
        self._start_cause = start_cause

    def step(self, readings: list[int]) -> int:
        """Set `duties`, and return the milliseconds within which to step again."""
        elapsed_ms = 0 if self._ticks_ms < 0 else (readings[TICKS_MS] - self._ticks_ms) & TICKS_MASK
        self._ticks_ms = readings[TICKS_MS]
        self._part_ms += elapsed_ms
        if self._part_ms >= 1000:
            self.now_s += self._part_ms // 1000
            self._part_ms %= 1000
        wait_ms = _IDLE_MS
        still = True
        at = COUNTS
        for axis in self.axes:
            servo = axis.servo
            if servo.phase:
                wind = self.hazards.wind
                axis.motor.feel(self.hazards.battery.share, wind.cm_s, wind.unknown)
            due_ms = servo.tick(elapsed_ms, readings[at], readings[at + 1], readings[at + 2])
            if due_ms < wait_ms:
                wait_ms = due_ms
            still = still and not servo.phase
            at += PER_AXIS
        self.still = still
        conditions = self._sense(readings)
        if still:
            wait_ms = min(wait_ms, self._decide(conditions))
        else:
            self._enter(conditions)
        # Counted by hand, because `enumerate` allocates.
        at = 0
        steady = not still
        for axis in self.axes:
            duty = axis.motor.power * axis.motor.direction * axis.scale.motor_sign
            steady = steady and duty == self.duties[at]
            self.duties[at] = duty
            at += 1  # noqa: SIM113
        if steady and wait_ms >= _QUIET_MS:
            if self._turns and self._turns.catch_up():
                return 0
            if not self.replying:
                self._store_on_the_move()
        return wait_ms

    def _store_on_the_move(self) -> None:
        self.hazards.keep(self.now_s)
        if self.orders.by_button and not self.clock.fault:
            self._age_press()
        if self.memory.orders_changed:
            self.memory.flush_orders()
            return
        for axis in self.axes:
            if axis.needs_storing():
                self.save_position()
                return

    def _sense(self, readings: list[int]) -> int:
        now_s = self.now_s
        self.clock.update(readings[DAY], readings[SECOND], now_s)
        self.buttons.update(readings[SWITCHES])
        self.planner.daylight.note(readings[GHI_W_M2], now_s)
        conditions = self.hazards.update(readings[WIND_CM_S], readings[BATTERY_MV], self.still, now_s)
        conditions |= self.orders.conditions
        if self.memory.lost:
            conditions |= states.SAFE_STOP
        if self.paused:
            conditions |= states.LOCKED_OUT
        if self.calibration:
            conditions |= states.CALIBRATING
        if self.clock.fault:
            conditions |= states.CLOCK_STOW
        return conditions

    def _enter(self, conditions: int) -> None:
        """Take the state that these conditions call for."""
        conditions |= self.planner.state
        active = self.clock.fault | self.hazards.faults | self.planner.daylight.fault | self.driver_faults
        if self.memory.lost or self.memory.failing:
            active |= faults.STORAGE
        mode = states.first(conditions)
        for axis in self.axes:
            active |= axis.fault | axis.warnings
            if axis.fault:
                conditions |= states.FAULT
            # A stow makes do with a bounded position.
            elif axis.homing.knowledge() > (recovery.BOUNDED if mode & _ANY_STOW else recovery.EXACT):
                conditions |= states.HOMING
        if conditions == self.conditions and active == self.faults and self._revision == self.orders.revision:
            return
        flood_changed, self.conditions = (conditions ^ self.conditions) & states.FLOOD_STOW, conditions
        state = states.first(conditions)
        if state != self.state or active != self.faults:
            self._log_change(state, active)
        if mode != self.mode or flood_changed or (mode == states.MANUAL and self._revision != self.orders.revision):
            self._change_mode(mode)

    def _log_change(self, state: int, active: int) -> None:
        if not self.state:
            self.log("start " + self._start_cause)
        for name in faults.named(active & ~self.faults):
            self.log("fault " + name)
        for name in faults.named(self.faults & ~active):
            self.log("cleared " + name)
        # Dusk and dawn would push everything else out of the log.
        if state != self.state and not (state & _SKY and self.state & _SKY):
            self.log("state " + states.ROWS[state][0])
        self.state = state
        self.faults = active

    def _change_mode(self, mode: int) -> None:
        seamless = mode & _SKY and self.mode & _SKY
        self.mode = mode
        self._revision = self.orders.revision
        action = states.ROWS[mode][1]
        for index, axis in enumerate(self.axes):
            if action == states.OFF:
                axis.servo.cut()
            if not seamless:
                for_safety = action == states.SAFETY_STOW
                axis.interrupt(self.target(index) if for_safety or action == states.PARK else None, for_safety)

    def _decide(self, conditions: int) -> int:
        """With every motor still: review, plan, store, and start the next moves."""
        now_s, clock = self.now_s, self.clock
        battery = self.hazards.battery
        self.history.note(now_s, self.mode & states.STOWS, self.faults, battery.mv * battery.plausible)
        news = False
        for axis in self.axes:
            news = axis.review(now_s, conditions & states.CALIBRATING != 0) or news
        if self.calibration and not self.calibration.review(states.first(conditions), now_s):
            self.calibration = None
            conditions &= ~states.CALIBRATING
            news = True
        if clock.fault:
            self.planner.restart()
        else:
            self._plan(conditions)
        self._enter(conditions)
        self.still = not self._start_moves()
        self.hazards.keep(self.now_s)
        self.memory.flush(now_s)
        if news or not self.still:
            self.save_position()
        if self.still and self.history.is_due(self.planner.today, now_s):
            self.history.store(self.planner.today, now_s)
        return self._idle_ms() if self.still else 0

    def _plan(self, conditions: int) -> None:
        day = self.clock.day
        if self.seasons and self.seasons.value is None:
            # Never told: assume the season's value once, and keep it until told otherwise.
            self.adjust(self.seasons.scheduled(day))
        if self.planner.has_run_out(self.now_s):
            self.planner.plan_a_minute(day, self.clock.second, self.now_s)
        self._age_press()
        for axis in self.axes:
            axis.homing.note_time(self.planner.today, self.planner.state == states.NIGHT, not conditions)

    def _age_press(self) -> None:
        if self.orders.by_button and self.buttons.held_deg is None:
            # Until its first plan the planner says night, whatever the hour.
            night = self.planner.state == states.NIGHT and self.planner.due_s > 0
            self.orders.age_press(self.clock.day, self.clock.second, night, self._button_hold_s)

    def _start_moves(self) -> bool:
        action = states.ROWS[self.mode][1]
        if action == states.OFF:
            return False
        if self.calibration and self.mode == states.CALIBRATING:
            return self.calibration.start_move()
        if self.now_s < _FIRST_GUST_S and action in (states.OBEY, states.FOLLOW):
            return False
        if self._turns:
            return self._turns.start_moves(action)
        return bool(self.axes) and self.start_move(0, action)

    def start_move(self, index: int, action: int) -> bool:
        axis = self.axes[index]
        if action == states.FOLLOW:
            return axis.pursue(self.planner.goal(index, axis.settled_angle(), self.now_s), health.TRACKING)
        urgency = health.PARKING if action == states.PARK else health.TRACKING
        if action == states.SAFETY_STOW:
            urgency = health.IN_A_GALE if self.hazards.measures_a_gale() else health.FOR_SAFETY
        return axis.pursue(self.target(index), urgency)

    def target(self, index: int) -> "float | None":
        """Where an axis ideally is in the present mode, or None if it should stay put."""
        if not self.mode:
            return None
        _, action, key = states.ROWS[self.mode]
        if action == states.FOLLOW:
            return self.planner.ideal(index, self.now_s)
        if self.mode == states.MANUAL:
            held_deg = self.buttons.held_deg if index == 0 else None
            angle_deg = held_deg if self.orders.by_button else self.orders.manual_deg[index]
            return None if angle_deg is None else radians(angle_deg)
        if not key:
            return None
        key = "wind_deg" if self.settings["stow"].get(key) is None else key
        if index == len(self.axes) - 1:
            return self._stow_angle(key, self.axes[index])
        if self._rest_deg is not None:
            return radians(self._rest_deg)
        # A turn about the vertical sheds no load, as a hinge does. It is made only to charge a battery.
        return self.axes[0].scale.within_travel(0.0) if key == "battery_deg" else None

    def _stow_angle(self, key: str, axis: Axis) -> float:
        stow = self.settings["stow"]
        if self.conditions & states.FLOOD_STOW and abs(stow[key]) > abs(stow["flood_deg"]):
            # Any steeper, and the panel's edge is in the water.
            key = "flood_deg"
        angle_deg = stow[key]
        either_side = stow["wind_side"] == "nearest" if key == "wind_deg" else key in ("hail_deg", "snow_deg")
        mirrored = either_side and axis.travel_deg[0] <= -angle_deg <= axis.travel_deg[1]
        return radians(-angle_deg if mirrored and axis.estimator.angle() * angle_deg < 0 else angle_deg)

    def _idle_ms(self) -> int:
        now_s = self.now_s
        latest_s = now_s + _IDLE_MS // 1000 if now_s >= _FIRST_GUST_S else 0
        due_s = min(latest_s, self.hazards.due_s(now_s), NEVER if self.clock.fault else self.planner.due_s)
        for axis in self.axes:
            if axis.health.fault or axis.heat.resting:
                due_s = min(due_s, axis.due_s(now_s))
        return 1000 * (due_s - now_s if due_s > now_s else 1) - self._part_ms

    def outputs_dropped(self, after_ms: int) -> None:
        """The deadman timer switched the motors off, this long after the last step."""
        for axis in self.axes:
            axis.servo.cut(DROPPED, after_ms)
        self.duties[:] = [0] * len(self.axes)

    def log(self, text: str) -> None:
        self.memory.log(self.clock.day, self.clock.second, text)

    def commit(self) -> bool:
        """Store the orders now. A write can take a while, so a motor that they forbid is switched off first."""
        if self.orders.conditions & states.HOLDS:
            for axis in self.axes:
                axis.servo.cut()
            if self.switch_off:
                self.switch_off()
        return self.memory.commit_orders()

    def save_position(self) -> None:
        self.memory.save_position({axis.name: axis.record() for axis in self.axes})

    def store_everything(self) -> None:
        """At rest, before a restart."""
        self.memory.flush(0, everything=True)
        self.history.store(self.planner.today, self.now_s)

    def set_time(self, day: int, second: int) -> None:
        if self.clock.set(day, second):
            self.planner.daylight.forget_mismatch()
            self.planner.restart()

    @on_demand
    def adjust(self, value: float) -> None:
        """Take the tilt or height that a person has set."""
        if not self.seasons:
            raise ValueError("this mount has nothing that is set by hand")
        self.orders.keep("hand_set", self.seasons.tell(value))
        self.aiming.adjust(value)
        self.planner.restart()

    @on_demand
    def set_albedo(self, albedo: float) -> None:
        """It stands through restarts, until a configuration with another albedo is installed."""
        if albedo != self.aiming.albedo:
            self.orders.keep("albedo", [self._site_albedo, albedo])
            self.aiming.set_albedo(albedo)

    @on_demand
    def clear_faults(self) -> None:
        """One that is still there comes back."""
        for axis in self.axes:
            axis.clear()
            axis.estimator.sensor.start_afresh()
        self.clock.trust_next()
        self.planner.daylight.forget_mismatch()

    @on_demand
    def clear(self) -> None:
        """For someone at the tracker, who may also give up a wind feed that has stopped, and lost records."""
        self.clear_faults()
        self.hazards.wind.forget_feed()
        self.memory.accept_loss()
