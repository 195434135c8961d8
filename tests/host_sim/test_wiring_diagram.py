import itertools
import tomllib
import xml.etree.ElementTree as ET

import pytest

from host_sim.config import presets, validate
from host_sim.flashing.boards import load_board
from host_sim.flashing.parts import Parts
from host_sim.flashing.wiring import wire
from host_sim.report.wiring import wiring_svg
from tests.support import ROOT, tracker

ODD = [
    {"drive": {"motor": "stepper", "feedback": "quadrature"}, "sensors": {"clock": "gps"}, "modbus": {}},
    {"drive": {"motor": "dual_pwm", "feedback": "scl3300", "current_part": "ina226"}, "sensors": {"wind": "contact"}},
    {
        "drive": {"feedback": "potentiometer"},
        "sensors": {"clock": "ds1307", "battery_part": "ina226", "wind": "voltage"},
    },
    {"drive": {"feedback": "mpu6050"}, "sensors": {"emergency_stop": True}},
]
SETTINGS = [validate(tomllib.loads(presets.preset(name))) for name in presets.descriptions()]
SETTINGS += [tracker(**tables) for tables in ODD]


@pytest.mark.parametrize("settings", SETTINGS)
def test_every_pin_is_drawn_once_and_every_net_has_two_ends(settings):
    board = load_board("esp32-s3")
    pins = {role: pin for role, pin in wire(settings, board).items() if not role.endswith("_uart")}
    texts = [element for element in ET.fromstring(wiring_svg(settings, board, pins)).iter() if element.text]
    drawn = [element.text for element in texts if element.get("class") == "end" and element.text.startswith("GPIO")]
    assert sorted(drawn) == sorted(f"GPIO {pin}" for pin in pins.values())
    nets = [each.to for part in Parts(settings, board, pins).all() for each in part.wires if each.to not in pins]
    assert {net for net in nets if nets.count(net) == 1} <= {
        "5V",
        "5V pin",
        "3V3",
        "V wind",
        "V light",
        "bus A",
        "bus B",
    }


@pytest.mark.parametrize(
    ("tables", "board", "role", "series", "pulls"),
    [
        ({}, "pico", "motor_b", "", [("4.7 kΩ", "GND")]),
        ({"drive": {"motor": "relay", "relay_active_low": True}}, "pico", "motor_a", "", [("4.7 kΩ", "3V3")]),
        ({"modbus": {}}, "pico", "rs485_enable", "", [("10 kΩ", "GND")]),
        ({}, "pico", "battery", "150 kΩ", [("10 kΩ", "GND")]),
        ({}, "pico", "anemometer", "", []),
        ({}, "esp32", "anemometer", "1 kΩ", [("10 kΩ", "3V3"), ("100 nF", "GND")]),
        ({"drive": {"feedback": "potentiometer"}}, "esp32", "potentiometer", "", [("470 kΩ", "GND")]),
    ],
)
def test_the_resistors_are_those_of_the_manuals_rules(tables, board, role, series, pulls):
    settings, board = tracker(**tables), load_board(board)
    wires = [each for part in Parts(settings, board, wire(settings, board)).all() for each in part.wires]
    assert [(each.series, list(each.pulls)) for each in wires if each.to == role] == [(series, pulls)]


def test_a_stepper_driver_is_neither_left_asleep_nor_held_in_reset():
    """A DRV8825 pulls both down by itself."""
    settings, board = tracker(drive={"motor": "stepper"}), load_board("pico")
    wires = [each for part in Parts(settings, board, wire(settings, board)).all() for each in part.wires]
    assert [each.to for each in wires if "/SLEEP" in each.terminal and "/RESET" in each.terminal] == ["3V3"]


def test_the_manuals_picture_is_what_flash_draws(sunslew, tmp_path):
    assert (
        sunslew("flash", ROOT / "examples/first-tracker.toml", "--board", "pico", "--check", "--svg", "w.svg")[0] == 0
    )
    assert (tmp_path / "w.svg").read_bytes() == (ROOT / "docs/wiring.svg").read_bytes(), "run python -m tools.manual"


def kit(**drive):
    tables = tomllib.loads(presets.preset("two-actuator-kit"))
    settings, board = validate(tables | {"drive": tables["drive"] | drive}), load_board("pico")
    return settings, board, wire(settings, board)


def test_relays_can_be_wired_from_the_picture_alone():
    parts = {part.name: part for part in Parts(*kit()).all()}
    contacts = {each.terminal: (each.to, each.series) for each in parts["Two changeover relays"].wires}
    assert [contacts[name] for name in ("NO1, NO2", "COM1", "COM2", "NC1, NC2")] == [
        ("SW+", "7.5 A slow fuse"),
        ("M1", ""),
        ("M2", ""),
        ("GND", ""),
    ]
    assert "stall current, taken as 12 A" in parts["Two changeover relays"].note
    assert parts["Battery, 12 V"].wires[0].series == "20 A slow fuse"
    assert "must extend, and make the panel tilt towards the south" in parts["Tilt: Linear actuator"].note


@pytest.mark.parametrize(
    ("drive", "words"),
    [
        ({}, "extend, and make the panel turn towards the west"),
        ({"extending_lowers": True}, "retract, and make the panel turn towards the west"),
        ({"motor_reversed": True}, "retract, and make the panel turn towards the east"),
    ],
)
def test_it_says_which_way_is_forward(drive, words):
    assert words in next(part.note for part in Parts(*kit(**drive)).all() if part.name == "Linear actuator")


def test_a_picos_pins_have_their_numbers_on_the_header():
    """From the pinout in the Raspberry Pi Pico's data sheet."""
    texts = [element.text for element in ET.fromstring(wiring_svg(*kit())).iter() if element.text]
    beside = dict(itertools.pairwise(texts))
    expected = {"GP2": 4, "GP3": 5, "GP12": 16, "GP16": 21, "GP17": 22, "GP20": 26, "GP28": 34, "VSYS": 39}
    assert {name: beside[name] for name in expected} == {name: f"pin {pin}" for name, pin in expected.items()}
