"""One ordinary thing goes wrong in a storm. Each is judged by the panel's true angle, minute by minute."""

import numpy as np
import pytest

from host_sim.plant.scenario import Scenario, event
from host_sim.simulation.run import simulate
from host_sim.targets.local import LocalTarget
from host_sim.weather import clear_sky
from tests.support import MIDNIGHT_S, tracker
from tools.trials import preset_at

SITE = {"latitude": 38, "longitude": 0}
GALE = (14, "wind", 24)
BARE = {"kind": "linear", "motor": "relay", "limits": "builtin", "current_sensor": False, "feedback": "none"}


class Storm:
    """From midnight at midsummer. An event is its hour, and then its kind, value and seconds."""

    def __init__(self, settings, hours, *events, speed=1, built=()):
        settings = preset_at(settings, SITE) if isinstance(settings, str) else settings
        self.settings, name = settings, "tilt_drive" if "tilt_drive" in settings else "drive"
        key = "speed_mm_s" if settings[name]["kind"] == "linear" else "speed_deg_s"
        events = [event(MIDNIGHT_S + 3600 * hour, *rest, drive=name) for hour, *rest in events]
        scenario = Scenario(events, {name: {key: speed * settings[name][key], **dict(built)}})
        self.outcome = simulate(settings, clear_sky(settings), LocalTarget(), MIDNIGHT_S, round(60 * hours), scenario)
        self.figures = self.outcome.figures()
        self.faults = {fault["name"] for fault in self.figures["faults"]}
        assert self.figures["violations"] == []

    def off_deg(self, from_hour, to_hour=99, key="wind_deg"):
        angles_deg = self.outcome.true_deg[-1, round(60 * from_hour) : round(60 * to_hour)]
        return np.abs(
            np.abs(angles_deg) - min(abs(self.settings["stow"][key]), self.settings["mount"]["max_deg"])
        ).max()

    def column(self, name):
        trace = self.outcome.trace
        return trace.column(name)[(trace.column("on_minute") > 0) & (np.array(trace.states) == "tracking")]


@pytest.mark.parametrize("preset", ["slew-row", "azimuth-tilt", "satellite-jack"])
def test_iced_cups_keep_the_stow_through_a_restart_until_they_turn_in_a_light_wind(preset):
    events = (10, "wind", 24, 7200), (10.5, "cups_iced", None, 4.5 * 3600), (13, "power_cut", None, 60)
    storm = Storm(preset, 16, *events)
    assert storm.off_deg(10.1, 15.1) < 3 and "wind_sensor" in storm.faults
    assert storm.figures["final_state"] == "tracking"


def test_a_jam_that_nothing_sensed_is_put_right_by_the_end_beside_the_stow():
    assert Storm("relay-actuator", 16, (11, "jam", None, 7200), GALE).off_deg(14.17) < 8


def test_a_slow_actuator_runs_into_the_end_that_is_its_hail_stow():
    storm = Storm("relay-actuator", 15, (14, "command", "stow hail"), speed=0.8)
    assert storm.off_deg(14.17, key="hail_deg") < 3


def test_a_jack_with_a_dead_reed_switch_stows_as_well_as_one_with_none():
    jack = preset_at("satellite-jack", SITE)
    bare = tracker(mount=jack["mount"], stow=jack["stow"], drive={**jack["drive"], "feedback": "none"})
    dead, none = Storm(jack, 24, (13.5, "feedback_lost"), GALE), Storm(bare, 24, GALE)
    assert dead.off_deg(14.17) < max(3, none.off_deg(14.17) + 1) and dead.figures["motor_starts"] < 200


def test_a_platform_with_a_dead_tilt_sensor_stays_flat():
    storm = Storm("azimuth-tilt", 24, (13.5, "feedback_lost"), GALE)
    assert storm.off_deg(14.17) < 3 and storm.figures["motor_starts"] < 200


def test_a_calibration_does_not_slow_a_stow():
    plain, calibrating = (
        Storm("slew-row", 14.3, *also, GALE) for also in ([], [(13.99, "command", "calibrate start")])
    )
    assert calibrating.figures["exposed_s"] < plain.figures["exposed_s"] + 5 and calibrating.off_deg(14.1) < 1


def test_a_calibration_s_search_ends_between_two_closed_switches():
    commands = (12, "command", "calibrate start"), (12.001, "command", "calibrate seek low")
    storm = Storm("slew-row", 12.15, *commands, (11.999, "limit_stuck", "high"))
    assert "limit_stuck" in storm.faults and storm.outcome.true_deg[0, -1] > -63


@pytest.mark.parametrize("motor", ["pwm_dir", "relay"])
@pytest.mark.parametrize("shake_g", [0.02, 0.06])
@pytest.mark.parametrize("hour", [8, 12.5, 17])
def test_a_shaken_inclinometer_stows(motor, shake_g, hour):
    settings = tracker(drive={"feedback": "adxl345", "motor": motor})
    storm = Storm(settings, hour + 2, (hour - 0.1, "vibration", shake_g), (hour, "wind", 24))
    assert storm.off_deg(hour + 5 / 60) < 3 and "feedback_reversed" not in storm.faults


@pytest.mark.parametrize("drive", [{}, BARE], ids=["counted", "timed"])
def test_a_move_ends_when_the_deadman_timer_drops_the_outputs(drive):
    settings = tracker(drive=drive, stow={"wind_deg": 0})
    whole, hung = (Storm(settings, 17.2, (17, "wind", 20), *also) for also in ([], [(17.005, "loop_hang", None, 7)]))
    assert 5 < hung.figures["exposed_s"] - whole.figures["exposed_s"] < 9 and hung.faults == set()
    assert hung.outcome.true_deg[0, -1] == pytest.approx(whole.outcome.true_deg[0, -1], abs=0.5)


@pytest.mark.parametrize("speed", [0.94, 1.06])
@pytest.mark.parametrize("settings", ["relay-actuator", tracker(drive=BARE, mount={"min_deg": -45, "max_deg": 45})])
def test_an_actuator_with_no_sensor_is_within_8_degrees_and_within_its_uncertainty(settings, speed):
    storm = Storm(settings, 72, speed=speed)
    errors_deg = np.abs(storm.column("true_deg") - storm.column("believed_deg"))
    uncertainties_deg = storm.column("doubt_deg")
    assert errors_deg.max() < 8 and (errors_deg <= uncertainties_deg).all() and np.median(uncertainties_deg) < 10
