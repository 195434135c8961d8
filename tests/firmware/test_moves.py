"""What every move does, whatever it is for."""

from tests.support import Day

ACTUATOR = {"kind": "linear", "current_sensor": False}


def test_a_move_shorter_than_the_coast_still_moves():
    day = Day(drive={"motor": "relay"}).until(12)
    axis, starts = day.target.bench.controller.axes[0], day.axis.starts
    axis.begin(move for move in [axis.move(axis.estimator.position + 1)])
    assert axis.servo.coast >= 1 and axis.start(0)
    day.simulation.wake()
    assert day.wait(3).axis.starts == starts + 1
