"""Wind voltages and switches, the SCL3300, the INA monitors, the DS1307, a GPS's speed, and counting by interrupt."""

import datetime
import types

import pytest

from firmware.loader import load
from firmware.signals import LEVEL_COUNTS, NO_READING
from host_sim.emulator.wiring.parts import Ds1307, Ina219, Ina226
from host_sim.emulator.wiring.serial import rmc
from host_sim.emulator.wiring.spi import Scl3300, crc8
from host_sim.errors import InputError
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.wiring import wire
from tests.firmware.test_drivers import NOON, NOON_INSTANT
from tests.firmware.test_little_sensing import BARE
from tests.standins import chip as standin
from tests.support import Day, tracker

FIVE_VOLTS = {"wind_zero_mv": 0, "wind_full_mv": 5000, "wind_full_m_s": 30, "wind_divider": 2}


@pytest.fixture
def chip(monkeypatch):
    return standin.install(monkeypatch)


@pytest.fixture
def hardware(chip):
    pins = {"gps_uart": 1, "gps_tx": 4, "gps_rx": 5, "spi_sck": 18, "spi_mosi": 19, "spi_miso": 16, "spi_select": 17}
    return types.SimpleNamespace(i2c=lambda: standin.SoftI2C(0, 0, 0, 0), pins=pins)


@pytest.mark.parametrize(
    ("keys", "millivolts", "floating", "expected_cm_s"),
    [
        ({}, 405, False, 0),
        ({}, 1200, False, 1620),
        ({}, 2000, False, 3240),
        ({}, 20, False, NO_READING),
        ({}, 600, True, NO_READING),
        ({}, 3300, False, 9900),
        (FIVE_VOLTS, 0, False, 0),
        (FIVE_VOLTS, 1500, False, 1800),
    ],
)
def test_an_anemometers_voltage(chip, keys, millivolts, floating, expected_cm_s):
    cups = load("firmware.drivers.wind_voltage").Anemometer(27, tracker(sensors={"wind": "voltage", **keys})["sensors"])
    chip.millivolts[27], chip.floating = millivolts, {27} if floating else set()
    assert cups.read() == pytest.approx(expected_cm_s, rel=0.005)


def test_a_live_zero_tells_a_calm_from_a_cut_wire_even_in_a_calm():
    day = Day(sensors={"wind": "voltage"}).happen("wind", 0, 86400).until(9)
    assert (day.state, day.faults) == ("tracking", [])
    assert day.happen("wind_sensor_lost", for_s=600).wait(130).faults == ["wind_sensor"] and day.state == "wind_stow"
    assert day.wait(900).state == "tracking" and not day.violations


@pytest.mark.parametrize("sensors", [{"wind": "voltage"}, {"wind": "voltage", **FIVE_VOLTS}, {"wind": "contact"}])
def test_a_gale_and_a_cut_wire_each_stow_it(sensors):
    day = Day(sensors=sensors).until(9)
    for kind, value, within_s in (("wind", 20, 6), ("wind_sensor_lost", None, 130)):
        assert day.happen(kind, value, 300).wait(within_s).state == "wind_stow"
        assert day.wait(1500).state == "tracking"
    assert not day.violations and (day.status["wind_m_s"] is None) == (sensors["wind"] == "contact")


def test_the_scl3300s_crc_is_the_data_sheets():
    frames = "040000f7 080000fd 0c0000fb 180000e5 b400001f b4000102 b4002098 40000091"
    assert all(crc8(frame[:3]) == frame[3] for frame in map(bytes.fromhex, frames.split()))


def test_an_scl3300(chip, hardware):
    inclinometer = load("firmware.drivers.scl3300").Sensor({}, None, hardware)

    def read(passes=60):
        for _ in range(passes):
            inclinometer.poll()
            chip.advance(10)
        return inclinometer.read()

    for angle_deg in (-57.3, 80.0):
        chip.spi = Scl3300(lambda: chip.now_us / 1e6, noise_g=0)
        chip.spi.angle_deg = angle_deg
        # The board's first step comes after six passes.
        assert (read(6 if angle_deg < 0 else 60) - LEVEL_COUNTS) / 100 == pytest.approx(angle_deg, abs=0.02)
    take = chip.spi.take

    def spoil(frame):
        take(frame)
        chip.spi.answer = chip.spi.answer[:2] + bytes([chip.spi.answer[2] ^ 16]) + chip.spi.answer[3:]

    chip.spi.take = spoil
    assert read() == NO_READING
    chip.spi = None
    assert read() == NO_READING


@pytest.mark.parametrize(("name", "part"), [("ina219", Ina219), ("ina226", Ina226)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_monitor_gives_the_motors_current_and_the_supply(chip, hardware, name, part, sign):
    monitor = load(f"firmware.drivers.{name}").Monitor(hardware, 1, 0.005)
    assert (monitor.motor_ma(1000), monitor.supply_mv()) == (NO_READING, 0)
    fitted = chip.i2c[0x41] = part(0x41)
    # Powered down, as another program might have left it.
    fitted.configuration, fitted.shunt_v, fitted.bus_v = 0, sign * 6 * 0.005, 19.5
    assert (monitor.motor_ma(1000), monitor.motor_ma(-500), monitor.supply_mv()) == (6000, 12000, 19500)


def test_a_halted_ds1307_is_not_believed_until_it_is_set_and_its_ram_is_left_alone(chip, hardware):
    now_s = [NOON.replace(tzinfo=datetime.UTC).timestamp() - 999]
    part = chip.i2c[0x68] = Ds1307(lambda: now_s[-1], now_s.append, new=True)
    source = load("firmware.drivers.ds1307").Source(hardware)
    assert (source.poll(0), source.healthy) == (None, False)
    source.set(*NOON_INSTANT)
    assert (source.poll(60), source.healthy) == (NOON_INSTANT, True) and set(part.registers[8:64]) == {0xA5}


@pytest.mark.parametrize("baud", [4800, 9600, 19200, 38400, 57600, 115200])
def test_a_gps_is_found_at_any_usual_speed_and_kept(chip, hardware, baud):
    source, heard_s = load("firmware.drivers.gps").Source(hardware), []
    for now_s in range(400):
        sentence = rmc(NOON + datetime.timedelta(seconds=now_s))
        chip.uarts[1].arrive(sentence if chip.uarts[1].baud == baud else bytes(byte * 7 & 255 for byte in sentence))
        heard_s += [now_s for _ in range(4) if source.poll(now_s)]
    assert heard_s[0] <= 17 and len(heard_s) >= 6 and chip.uarts[1].rxbuf == 1024


def test_a_chip_with_no_counter_counts_by_interrupt(monkeypatch):
    chip = standin.install(monkeypatch, "esp32")
    monkeypatch.setattr("firmware.drivers.pcnt.machine", types.SimpleNamespace())
    counter = load("firmware.drivers.edges").edge_counter(8, 1000, 0)
    for edge in range(101):
        chip.advance(600_000 if edge == 50 else 5)
        chip.bounce_to(8, edge % 2)
    assert counter.value() == 101


@pytest.mark.parametrize("board", board_names())
def test_two_axes_fit_each_board(board):
    few = board == "esp32-c3"
    drive = {"drive": BARE, "tilt_drive": BARE} if few else {}
    pins = wire(
        tracker(mount={"kind": "tip_tilt"}, sensors={"buttons": "esp32" not in board}, **drive), load_board(board)
    )
    assert "tilt_motor_b" in pins and (few or "tilt_limit_high" in pins)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sensors": {"wind": "voltage", "wind_full_mv": 5000}}, "too much for a pin"),
        ({"sensors": {"wind": "voltage", "wind_full_m_s": 15}}, "all that the sensor can read"),
        ({"drive": {"current_part": "ina226", "shunt_ohms": 0.1}}, "fit a shunt of 0.0068 Ω"),
        ({"drive": {"current_part": "ina219"}}, "would not survive a supply of 24 V"),
        ({"drive": {"current_part": "ina226"}, "sensors": {"battery_part": "ina219"}}, "share an address"),
        ({"drive": {"current_part": "ina226", "current_sensor": False}}, "must be true"),
        ({"drive": {"feedback": "quadrature"}}, "no pulse counter"),
        ({"sensors": {"wind_m_s_per_hz": 0.0462}}, "counts only 200"),
        ({"sensors": {"clock": "gps"}, "modbus": {}}, "one free UART"),
    ],
)
def test_what_cannot_work_is_refused(tables, words):
    with pytest.raises(InputError, match=words):
        wire(tracker(**tables), load_board("esp32-c3"))
