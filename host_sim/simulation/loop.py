"""The closed loop. It skips from one event to the next: a step that the controller asked for, a new minute of
weather, a gust, a limit switch, or something in the scenario."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from firmware.control import states
from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.errors import InputError
from host_sim.judge.judge import Judge
from host_sim.plant.plant import EPOCH_2000_S, Plant
from host_sim.plant.scenario import Event
from host_sim.simulation.trace import POWER_OFF, Trace
from host_sim.targets.base import Target

# GHI and the mean wind for a minute, counted from the start.
Sky = Callable[[int], tuple[float, float]]

_MINUTE_MS = 60_000
_LIGHT_AIR_M_S = 1.0
# The latest that the board's timer acts.
_DEADMAN_MS = 1000
# No time passes in a step, so a controller that always asks for another at once would run for ever.
_MOST_STEPS_AT_ONCE = 1000
_POWER_IS_OFF = "error: the power is off"


class Simulation:
    """`placed` names the drives whose position the controller knows from the start, as after a calibration."""

    def __init__(
        self,
        settings: Settings,
        target: Target,
        plant: Plant,
        sky: Sky,
        events: Iterable[Event] = (),
        *,
        metered: bool = False,
        placed: Iterable[str] = (),
    ) -> None:
        self.plant = plant
        self.target = target
        self._sky = sky
        self.trace: Trace | None = Trace(len(plant.axes))
        self.state = POWER_OFF
        # What the console answered to each command in the scenario.
        self.replies: list[tuple[Event, str]] = []
        # Whether a simulated weather station sends the wind, each minute and with each gust.
        self.station = settings["sensors"]["wind"] == "fed"
        self._keeps_time = settings["sensors"]["clock"] != "internal"
        self._agenda: list[tuple[int, int, bool, Event]] = []
        self._order = itertools.count()
        self._active: list[Event] = []
        self._tear: Event | None = None
        self._due_ms = self._minute_ms = self._change_ms = self._switched_ms = 0
        # When the controller was last stepped, and how long after that the deadman timer dropped its outputs.
        self._stepped_ms = self._dropped_ms = self._steps_at_once = 0
        self._running, self._faults = False, 0
        self._wraps_ms: list[int] = []
        for event in events:
            self.schedule(event)
        target.join(plant, self._pass_a_moment)
        target.begin(settings, metered)
        self._place(settings, list(placed))
        self.judge = Judge(plant) if plant.axes else None

    def _place(self, settings: Settings, names: list[str]) -> None:
        for name, axis in zip(travel_deg(settings), self.plant.axes, strict=True):
            if name in names:
                day = (self.plant.start_s - EPOCH_2000_S) // 86400
                self.target.call("place", name, round(1000 * axis.train.angle_deg()), day)
                axis.unsensed.place()
        if names and self._sky(0)[1] < _LIGHT_AIR_M_S:
            self.target.call("becalm")

    def schedule(self, event: Event) -> None:
        start_ms = round(1000 * (event.at_s - self.plant.start_s))
        end_ms = start_ms + 1000 * event.for_s
        if event.kind == "loop_hang" and self.target.wired:
            raise InputError(f"{self.target.name} meets the board only at its pins, so it cannot hang its loop.")
        if event.kind == "tick_wrap":
            self._wraps_ms.append(start_ms)
        elif end_ms >= self.plant.now_ms:
            heapq.heappush(self._agenda, (start_ms, next(self._order), True, event))
            if end_ms < math.inf:
                heapq.heappush(self._agenda, (round(end_ms), next(self._order), False, event))

    def end(self, event: Event, at_ms: int) -> None:
        """Of one that was scheduled to last for ever."""
        heapq.heappush(self._agenda, (at_ms, next(self._order), False, event))

    def run_until(self, end_ms: int, whole_steps: bool = False) -> None:
        """With `whole_steps` it may stop short, and the run is then exactly as if it had never been stopped."""
        plant, agenda = self.plant, self._agenda
        while True:
            now_ms = plant.now_ms
            new_minute = now_ms >= self._minute_ms
            if new_minute:
                plant.new_minute(*self._sky(self._minute_ms // _MINUTE_MS))
                self._minute_ms += _MINUTE_MS
            if now_ms >= self._change_ms or (agenda and agenda[0][0] <= now_ms):
                self._happen()
                if new_minute and self.judge:
                    self.judge.note_minute()
                self._step(new_minute)
            elif now_ms >= self._due_ms:
                if self.judge and self.judge.alert:
                    self.judge.look()
                self._step(False)
            if now_ms >= end_ms:
                return
            until_ms = self._due_ms if self._due_ms < self._change_ms else self._change_ms
            if agenda and agenda[0][0] < until_ms:
                until_ms = agenda[0][0]
            if until_ms > end_ms:
                if whole_steps:
                    return
                until_ms = end_ms
            if plant.advance(until_ms):
                self._due_ms = plant.now_ms

    def _pass_a_moment(self) -> None:
        """While a wired board is answering. What else falls due meanwhile waits until it has."""
        self.plant.advance(self._due_ms)
        self._step(False)

    def command(self, line: str) -> str:
        """Type a line at the console."""
        was_running, reply = self._running, self._type(line)
        if self.judge and not reply.startswith("error"):
            self.judge.typed(line)
        elif self.judge and was_running and not self._running:
            self.judge.typed(line, cut_short=True)
        return reply

    def _type(self, line: str) -> str:
        if not self._running:
            return _POWER_IS_OFF
        reply, clock = self.target.call("command", line)
        if reply is None:
            self._go_dark(False)
            return _POWER_IS_OFF
        if clock:
            self.plant.set_clock(*clock)
        self.wake()
        return str(reply)

    def restart(self, settings: Settings) -> None:
        """The target has been given other settings. The judge goes by the old ones, so it has no more to say."""
        self.judge = None
        self.plant.wind.heed(settings["stow"])
        self._boot()
        self._step(False)

    def wake(self) -> None:
        """Step the controller before any more time passes, as a board does after a command."""
        self._due_ms = self.plant.now_ms

    def _happen(self) -> None:
        plant, commands = self.plant, []
        changed = False
        while self._agenda and self._agenda[0][0] <= plant.now_ms:
            _, _, begins, event = heapq.heappop(self._agenda)
            if event.kind == "command":
                commands += [event] if begins else []
            else:
                self._toggle(event, begins)
                changed = True
        if changed:
            plant.impose(self._active)
        self._change_ms = plant.next_change_ms()
        if self.judge:
            self.judge.look()
        if plant.powered and not self._running:
            self._boot()
        for event in commands:
            self.replies.append((event, self.command(event.value)))
        if self.station and not plant.active.keys() & {"wind_sensor_lost", "cups_iced"}:
            self._type(f"wind {min(150, plant.wind.gust_m_s(plant.second)):.2f}")
        if self._tear and self._running:
            self.target.call("tear", round(1000 * self._tear.value))

    def _toggle(self, event: Event, begins: bool) -> None:
        if event.kind == "torn_write":
            self._tear = event if begins else self._tear
        elif begins:
            self._active.append(event)
        else:
            self._active.remove(event)
        if event.kind == "clock_jump" and self.plant.clock_error_s is not None:
            self.plant.clock_error_s += event.value if begins else -event.value
        if event.kind == "power_cut" and begins:
            self._running = False
            self.plant.drive([0] * len(self.plant.axes))
            self.plant.clock_error_s = self.plant.clock_error_s if self._keeps_time else None

    def _boot(self) -> None:
        self.target.call("boot")
        self._running, self._dropped_ms = True, 0
        now_ms = self.plant.now_ms
        # The counter is zero at start-up, unless the scenario wants it to wrap at a certain time.
        self.plant.tick_origin_ms = min((at_ms for at_ms in self._wraps_ms if at_ms > now_ms), default=now_ms)

    def _step(self, new_minute: bool) -> None:
        plant = self.plant
        if self._running and (self._dropped_ms or not plant.awake) and self._hangs(new_minute):
            return
        result = self.target.step(plant.readings(), new_minute) if self._running else None
        if result is None:
            self._go_dark(new_minute)
            return
        wait_ms, duties, state, faults, view = result
        self._steps_at_once = 0 if wait_ms else self._steps_at_once + 1
        if self._steps_at_once > _MOST_STEPS_AT_ONCE:
            raise RuntimeError(f"The controller is spinning, {plant.now_ms / 1000:.0f} s into the run.")
        self._stepped_ms, self._due_ms = plant.now_ms, plant.now_ms + wait_ms
        if plant.drive(duties):
            self._switched_ms = plant.now_ms
            if self.trace:
                self.trace.add_turn(plant)
        if faults != self._faults and self.trace:
            self.trace.add_faults(plant, faults & ~self._faults)
        self._faults = faults
        if view is not None:
            self._check_beliefs(view)
            self.state = states.ROWS[state][0] if state else "starting"
            if self.trace:
                self.trace.add(plant, self.state, view, new_minute)

    def _hangs(self, new_minute: bool) -> bool:
        """While the loop hangs the outputs stay as they are, until the deadman timer drops them."""
        plant = self.plant
        if plant.awake:
            self.target.call("dropped", self._dropped_ms)
            self._dropped_ms = 0
            return False
        driving, self._due_ms = any(axis.asked for axis in plant.axes), self._stepped_ms + _DEADMAN_MS
        if driving and plant.now_ms >= self._due_ms:
            self._dropped_ms = plant.now_ms - self._stepped_ms
            plant.drive([0] * len(plant.axes))
        if self._dropped_ms or not driving:
            self._due_ms = self._minute_ms
        if new_minute and self.trace:
            self.trace.add(plant, self.state, [(None, None, None)] * len(plant.axes), True)
        return True

    def _check_beliefs(self, view: list[list[float | None]]) -> None:
        plant, lag_ms = self.plant, 1000 * self.target.lag_s
        stale = lag_ms and (plant.now_ms - self._switched_ms < lag_ms or any(axis.duty for axis in plant.axes))
        if self.judge and not stale:
            self.judge.check_beliefs(view)

    def _go_dark(self, new_minute: bool) -> None:
        plant = self.plant
        self._due_ms = self._minute_ms
        if self._running and self._tear:
            # The write was torn: the power cut begins now.
            self.schedule(replace(self._tear, kind="power_cut", at_s=plant.start_s + plant.now_ms / 1000))
            self._tear = None
            self._happen()
        if self.trace and (new_minute or self.state != POWER_OFF):
            self.trace.add(plant, POWER_OFF, [(None, None, None)] * len(plant.axes), new_minute)
        self.state = POWER_OFF
