"""The plant's physics against first principles, and each of its checks against a controller broken on purpose."""

import pytest

from firmware import faults
from firmware.motion.servo import Servo
from host_sim.plant.drivetrain import DriveTrain
from host_sim.plant.plant import Plant
from host_sim.simulation.loop import Simulation
from tests.standins.wiring import PinTarget
from tests.support import MIDNIGHT_S, Day, tracker


def test_the_motor_follows_its_differential_equation():
    """24 V, 2 Ω, 3,000 rpm, 10⁻⁴ kg·m² and 0.08 N·m, integrated in small steps: a start, a run and a coast."""
    train = DriveTrain(tracker()["drive"], -60, 60, 0)
    no_load = 3000 / 60 * 6.283185
    constant, speed, turned = 24 / no_load, 0.0, 0.0
    for volts, seconds in ((24, 0.05), (24, 1.0), (12, 0.5), (None, 1.0)):
        for _ in range(round(seconds / 1e-4)):
            current = 0 if volts is None else (volts - constant * speed) / 2
            speed = max(0.0, speed + (constant * current - 0.08) / 1e-4 * 1e-4)
            turned += speed * 1e-4
        train.effort = (volts or 0) / 24
        train.advance(seconds)
        assert (train.shaft, train.current_a) == pytest.approx((0.5 * turned / no_load, current), rel=0.01)


def test_backlash_and_wind_load():
    train = DriveTrain(tracker()["drive"], -60, 60, 0)
    train.effort = 1
    train.advance(4)
    calm_a, reached = train.current_a, train.output
    train.feel_wind(25, towards_low=True)
    train.advance(1)
    assert train.current_a > calm_a + 0.8
    train.effort = 0
    train.advance(1)
    reached, shaft = train.output, train.shaft
    train.effort = -0.3
    while train.output == reached:
        train.advance(0.01)
    assert shaft - train.shaft == pytest.approx(0.1, abs=0.005)


def test_a_controller_that_ignores_its_limit_switches_hits_the_end_stop(monkeypatch):
    monkeypatch.setattr("firmware.motion.switches.Switches.read", lambda *_: None)
    monkeypatch.setattr("firmware.motion.motor.Motor.creep_duty", lambda *_: 1000)
    assert "end_stop" in Day().until(0.2).violations


def test_a_controller_that_ignores_a_stall_is_caught(monkeypatch):
    monkeypatch.setattr(Servo, "_guard", lambda *_: None)
    assert "stall" in Day().happen("jam").until(0.1).violations


def test_a_controller_that_ignores_the_duty_limit_is_caught(monkeypatch):
    monkeypatch.setattr("firmware.motion.heat.Heat.run", lambda *_: None)
    day = Day().until(10)
    for angle_deg in (60, -60) * 4:
        day.command(f"move {angle_deg}")
        day.wait(250)
    assert "duty" in day.violations and not day.target.bench.controller.faults & faults.DUTY


def test_a_driver_that_turns_both_sides_on_is_caught(monkeypatch):
    settings = tracker(drive={"motor": "dual_pwm"})
    target, plant = PinTarget(monkeypatch, "pico", MIDNIGHT_S), Plant(settings, MIDNIGHT_S)
    monkeypatch.setattr(
        "firmware.drivers.dual_pwm.Motor.set",
        lambda self, duty: [side.set(abs(duty)) for side in (self._forward, self._backward)],
    )
    Simulation(settings, target, plant, lambda _: (0, 2)).run_until(5000)
    assert [found.kind for found in plant.violations] == ["bridge"]


def test_a_reversal_with_no_dead_time_is_caught():
    plant = Plant(tracker(), MIDNIGHT_S)
    plant.drive([1000]), plant.advance(500), plant.drive([-1000])
    assert [found.kind for found in plant.violations] == ["bridge"]
