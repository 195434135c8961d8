"""The judge, in cases small enough to work out by hand."""

import pytest

from firmware.control import states
from firmware.control.controller import Controller
from firmware.motion.homing import Homing
from firmware.signals import FULL_DUTY
from host_sim.plant.built import as_built
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Scenario, event
from host_sim.simulation.run import simulate
from host_sim.targets.local import LocalTarget
from host_sim.weather import clear_sky
from tests.support import MIDNIGHT_S, Day, tracker

NOON_S = MIDNIGHT_S + 12 * 3600
GALE = (600, "wind", 25, 600)


def run(events, minutes=25, built=None, start_s=NOON_S, **tables):
    """Events are timed in seconds from the start. At noon the panel is level, 30° from its stow."""
    settings = tracker(**tables)
    scenario = Scenario([event(start_s + after_s, *rest) for after_s, *rest in events], built or {})
    figures = simulate(
        settings, clear_sky(settings), LocalTarget(), start_s, minutes, scenario, on_target=True
    ).figures()
    figures["kinds"] = {found["kind"] for found in figures["violations"]}
    figures["limits"] = {limit["name"]: limit["seconds"] for limit in figures["known_limits"]}
    return figures


def go_deaf(monkeypatch):
    sense = Controller._sense
    monkeypatch.setattr(Controller, "_sense", lambda *arguments: sense(*arguments) & ~states.WIND_STOW)


@pytest.mark.parametrize(
    ("events", "tables"),
    [
        ([], {"drive": {"feedback": "adxl345"}}),
        ([(60, "power_cut")], {}),
        ([(0, "overload", 1)], {}),
        ([(0, "jam")], {"mount": {"kind": "dual_axis"}}),
        ([(60, "button", "stop", 5), (90, "button", "stow")], {}),
        ([(60, "command", "stop"), (90, "command", "unlock")], {}),
        ([(500, "jam", None, 200)], {}),
    ],
)
def test_ignoring_a_gale_is_caught_whatever_else_has_happened(monkeypatch, events, tables):
    events = [*events, (600, "wind", 25)]
    assert run(events, 100, **tables)["kinds"] == set()
    go_deaf(monkeypatch)
    assert "late_stow" in run(events, 100, **tables)["kinds"]


def test_the_time_allowed_is_this_drives_own(monkeypatch):
    """A drive that is slower than its configuration is not late. A deaf one is, sooner if it is faster."""
    assert run([GALE], built={"drive": {"speed_deg_s": 0.25}})["kinds"] == set()
    go_deaf(monkeypatch)
    fast, slow = (run([GALE], built={"drive": {"speed_deg_s": speed}})["violations"][0] for speed in (0.5, 0.25))
    # A minute, and half as long again as 30° takes at 78% of the speed: 175 s and 291 s. It looks on the minute.
    assert (fast["time"], slow["time"]) == ("2026-06-21T12:13:00Z", "2026-06-21T12:15:00Z")


def test_exposure_is_the_way_to_within_three_degrees_at_the_loaded_speed():
    # From 45°, which is 12° from the tolerance. Friction and this wind leave the motor 78 to 94% of its 0.5° a second.
    figures = run([(0, "command", "move 45"), GALE])
    assert 12 / 0.47 < figures["exposed_s"] < 12 / 0.39 + 3 and figures["limits"] == {}


@pytest.mark.parametrize(
    ("happening", "limit", "seconds"),
    [
        ((610, "power_cut", None, 200), "no_power", 200),
        ((610, "jam", None, 200), "jam", 200),
        ((610, "overload", 150, 200), "overload", 200),
        ((590, "cups_iced", None, 210), "wind_unseen", 190),
    ],
)
def test_what_cannot_be_helped_is_counted_apart(happening, limit, seconds):
    figures = run([GALE, happening])
    assert figures["kinds"] == set() and figures["limits"] == {limit: pytest.approx(seconds, abs=15)}
    assert figures["exposed_s"] > seconds


def test_a_welded_relay_and_an_unsensed_slip_are_known_limits():
    welded = run([(0, "relay_welded", None, 900), GALE], drive={"motor": "relay"})
    slipped = run([(0, "power_cut", None, 300), (0, "slip", 2, 300), GALE])
    assert (welded["kinds"], slipped["kinds"]) == (set(), set())
    assert welded["limits"]["welded_relay"] > 300 and slipped["limits"]["unsensed_movement"] > 300


def test_the_judge_goes_by_the_structure_and_not_by_the_configuration():
    breeze = [(600, "wind", 16, 600)]
    assert run(breeze)["kinds"] == set()
    assert run(breeze, built={"stow": {"wind_m_s": 15}})["kinds"] == {"late_stow"}
    assert run([GALE], built={"sensors": {"wind_m_s_per_hz": 1.4}})["kinds"] == {"late_stow"}
    assert "left_early" in run([GALE], 45, built={"stow": {"wind_hold_s": 3600}})["kinds"]
    assert "wrong_way" in run([GALE], stow={"wind_side": "fixed"}, built={"stow": {"wind_deg": -30}})["kinds"]


def test_an_order_that_is_cut_short_may_or_may_not_stand_and_the_checks_go_on(monkeypatch):
    events = [(59, "torn_write", 0.5, 5), (60, "command", "stow flood"), GALE]
    assert run(events)["kinds"] == set()
    sense = Controller._sense
    monkeypatch.setattr(Controller, "_sense", lambda *given: sense(*given) & ~(states.WIND_STOW | states.FLOOD_STOW))
    assert run(events, start_s=NOON_S + 4 * 3600)["kinds"] == {"wrong_way"}


def test_a_sound_controller_that_stows_by_way_of_a_nearby_end_passes(monkeypatch):
    monkeypatch.setattr(Homing, "goes_by_an_end", lambda homing, stow: homing._visited_for != stow)
    afternoon_s = NOON_S + 3600
    near, far = (run([GALE], start_s=afternoon_s, stow={"wind_deg": angle_deg}) for angle_deg in (45, 25))
    assert near["kinds"] == set() and near["motor_on_s"] > 2 * (62 - 16 + 17) and "left_early" in far["kinds"]


def test_a_needless_stow_costs_light_and_a_long_one_is_a_violation():
    morning_s = NOON_S - 5 * 3600
    brief = run([(60, "wind", 20, 60)], 60, built={"stow": {"wind_m_s": 30}}, start_s=morning_s)
    assert brief["kinds"] == set() and 600 <= brief["needless_stow_s"] <= 900
    # The sun is 65° over, so a panel at 30° misses 18% of a beam of some 750 W/m².
    assert brief["needless_stow_kwh_m2"] == pytest.approx(0.18 * 0.75 * 660 / 3600, rel=0.2)
    assert run([(60, "wind", 20, 60)], 60, start_s=morning_s)["needless_stow_s"] == 0
    for hold_s, kinds in ((7200, set()), (9000, {"parked"})):
        built, stow = {"stow": {"wind_hold_s": 600}}, {"wind_hold_s": hold_s}
        assert run([(60, "wind", 20, 60)], 160, built, morning_s - 3600, stow=stow)["kinds"] == kinds


def test_a_park_may_wait_while_the_motor_is_too_hot_for_anything_but_a_safety_stow():
    day = Day(drive={"run_limit_s": 300, "duty_percent": 10}).until(8)
    for reason in 2 * ("flood", "hail"):
        day.command("resume"), day.command(f"stow {reason}"), day.wait(100)
    day.command("resume"), day.command("stow cleaning")
    # Above 165 s, to run at all would be a violation of `duty`.
    assert day.axis.heat_s > 280 and day.wait(4000).angle_deg == pytest.approx(30, abs=0.5) and not day.violations


def test_a_park_may_wait_for_heat_that_a_board_without_power_could_not_see_go():
    """After a cut of a second the motor would be as hot as the board takes it to be, and no clock can be trusted."""
    day = Day(drive={"run_limit_s": 600, "duty_percent": 10, "speed_deg_s": 0.25}).until(12)
    day.command("stow hail"), day.wait(250).happen("power_cut", None, 3000).wait(3001)
    day.command("resume"), day.command("stow flood"), day.wait(250)
    day.command("resume"), day.command("stow cleaning")
    assert day.axis.heat_s < 270 and day.wait(4000).angle_deg == pytest.approx(30, abs=0.5) and not day.violations


def headwind_run(speed_share):
    """Each second of a timed actuator's way up from its low end: the angle, the current, and what went unsensed."""
    drive = {"kind": "linear", "motor": "relay", "feedback": "none", "limits": "builtin", "current_sensor": True}
    told = tracker(drive=drive)
    built = as_built(told, {"drive": {"speed_mm_s": speed_share * told["drive"]["speed_mm_s"]}})
    plant = Plant(told, NOON_S, angles_deg=[-60], built=built)
    axis = plant.axes[0]
    axis.unsensed.place()
    axis.train.wind_load = 0.08
    axis.power(FULL_DUTY)
    seconds = []
    for _ in range(1000):
        plant.battery.see(plant.terminal_v(), 0)
        axis.advance(1)
        seconds.append((axis.train.angle_deg(), axis.train.current_a, axis.unsensed.spread_deg()))
    return [second for second in seconds if second[0] < 60]


def test_some_moment_to_stop_suits_two_drives_that_a_board_cannot_tell_apart():
    """One is owed the manual's 8°. The other is as much too fast in a gale as in a calm, whatever the gale takes."""
    pairs = list(zip(headwind_run(0.95), headwind_run(1.15), strict=False))
    assert all(slow[1] == pytest.approx(fast[1]) for slow, fast in pairs)
    assert any(abs(slow[0] - 30) <= 8 and abs(fast[0] - 30) <= 8 + fast[2] for slow, fast in pairs)
