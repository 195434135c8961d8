"""The guided calibration, with a person at the keyboard."""

from typing import Annotated

import typer

from host_sim.cli.keyboard import AtTheKeyboard
from host_sim.cli.options import Json, KeyFile, Port
from host_sim.cli.output import print_json
from host_sim.errors import SunslewError
from host_sim.line.ports import find_port
from host_sim.operation.calibrate import CLEAR_TO_CALIBRATE, Guide, ask_for_eyes
from host_sim.operation.tracker import open_tracker


def calibrate(
    port: Port = None,
    key: KeyFile = None,
    tilt: Annotated[bool, typer.Option("--tilt", help="The tilt drive of a mount with two axes.")] = False,
    json: Json = False,
) -> None:
    """Find the motor's direction, the end stops and the counts a degree. You need an angle gauge."""
    person = AtTheKeyboard("calibration")
    with open_tracker(port, key) as tracker:
        tracker.status()
        ask_for_eyes(find_port(port), person, person.tell)
        if person.choose(CLEAR_TO_CALIBRATE, ("yes", "no")) == "no":
            raise SunslewError("Nothing was moved.")
        found = Guide(tracker, person).calibrate("tilt_drive" if tilt else "drive")
    if json:
        print_json({"counts_per_deg": float(found.split()[0])})
    else:
        print(f"Calibrated and stored: {found}. The tracker now finds its position and goes back to work.")
