import datetime
import types

import pytest

from firmware.loader import load
from firmware.signals import COUNTS_MASK, LEVEL_COUNTS, NO_READING
from host_sim.emulator.wiring.parts import Adxl345, Lis3dh, Mpu6050
from host_sim.emulator.wiring.serial import nmea, rmc
from tests.standins import chip as standin
from tests.standins.parts import Ds3231
from tests.support import tracker

PINS = {"motor_a": 2, "motor_b": 3, "motor_enable": 6, "feedback_a": 8, "feedback_b": 9, "potentiometer": 28}
NOON = datetime.datetime(2026, 6, 21, 12, 34, 56)
NOON_INSTANT = ((NOON.date() - datetime.date(2000, 1, 1)).days, 45296)


@pytest.fixture(params=["rp2", "esp32"])
def chip(request, monkeypatch):
    return standin.install(monkeypatch, request.param)


@pytest.fixture
def hardware(chip):
    return types.SimpleNamespace(
        i2c=lambda: standin.SoftI2C(0, 0, 0, 0),
        counter_unit=lambda: 0,
        pins={"gps_uart": 1, "gps_tx": 4, "gps_rx": 5},
    )


def motor(kind, **keys):
    return load(f"firmware.drivers.{kind}").Motor(tracker(drive=keys)["drive"], PINS.get)


def sensor(kind, hardware):
    return load(f"firmware.drivers.{kind}").Sensor(tracker()["drive"], PINS.get, hardware)


@pytest.mark.parametrize("kind", ["pwm_dir", "dual_pwm", "relay", "stepper"])
def test_a_motor_starts_off_and_ends_off(chip, kind):
    driver = motor(kind)
    assert not any(outputs.get(2) or outputs.get(3) for outputs in chip.history)
    chip.advance(200)
    driver.set(700)
    assert chip.outputs[2]
    driver.release()
    assert (chip.outputs[2], chip.pwm_hz.get(2)) == (0, None)


def test_pwm_and_direction(chip):
    driver = motor("pwm_dir")
    driver.set(250)
    assert (chip.outputs[2], chip.outputs[3]) == (pytest.approx(0.25, abs=1e-4), 0)
    driver.set(-1000)
    assert [(outputs[2], outputs[3]) for outputs in chip.history[-3:]] == [(0, 0), (0, 1), (1, 1)]


@pytest.mark.parametrize("kind", ["dual_pwm", "relay"])
def test_both_sides_are_never_on(chip, kind):
    driver = motor(kind)
    for duty in (1000, -1000, -1000, 500, 500, 0, -300):
        chip.advance(150)
        driver.set(duty)
    assert any(outputs[2] for outputs in chip.history) and any(outputs.get(3) for outputs in chip.history)
    assert not any(outputs[2] and outputs.get(3) for outputs in chip.history)


def test_a_relay_waits_for_the_other_to_open_and_may_be_active_low(chip):
    driver = motor("relay", relay_active_low=True)
    chip.advance(7 * 86_400_000)
    driver.set(1000)
    assert (chip.outputs[2], chip.outputs[3]) == (0, 1)
    for wait_ms, expected in ((0, (1, 1)), (60, (1, 1)), (60, (1, 0))):
        chip.advance(wait_ms)
        driver.set(-1000)
        assert (chip.outputs[2], chip.outputs[3]) == expected


def test_a_steppers_duty_is_its_step_rate(chip):
    driver = motor("stepper", step_hz=4000)
    assert chip.outputs[6] == 1
    driver.set(-250)
    assert (chip.pwm_hz[2], round(chip.outputs[2], 2), chip.outputs[3], chip.outputs[6]) == (1000, 0.5, 1, 0)
    driver.set(0)
    assert (chip.outputs[2], chip.outputs[6]) == (0, 1)


def test_two_steppers_keep_their_own_rates_through_many_ramps(chip):
    stepper, drive = load("firmware.drivers.stepper").Motor, tracker(drive={"step_hz": 4000})["drive"]
    drivers = {2: stepper(drive, PINS.get), 16: stepper(drive, {"motor_a": 16, "motor_b": 17}.get)}
    for pins in [(2,), (16,), (2, 16)] * 5:
        for duty in (*range(101, 1000, 101), 1000, *range(899, 0, -101), 0):
            for pin in pins:
                drivers[pin].set(duty)
                assert not duty or chip.pwm_hz[pin] == pytest.approx(4 * duty, rel=0.01)


def test_every_edge_of_a_reed_switch_counts_once(chip, hardware):
    counter = sensor("pulse", hardware)
    for edge in range(101):
        (chip.bounce_to if chip.platform == "rp2" else chip.hold)(8, edge % 2)
        chip.advance(30)
    assert counter.read() == 101


def test_a_glitch_counts_nothing(monkeypatch):
    chip = standin.install(monkeypatch)
    counter = load("firmware.drivers.edges").edge_counter(8, 3000, 0)
    for level, ms in ((0, 0.2), (1, 50), (0, 1), (1, 50)):
        chip.hold(8, level)
        chip.advance(ms)
    assert counter.value() == 0


def test_quadrature_counts_both_ways_and_bounce_cancels(chip, hardware):
    decoder = sensor("quadrature", hardware)
    cycle, seen = [(8, 0), (9, 0), (8, 1), (9, 1)], []
    chip.advance(1)
    first = decoder.read()
    for pin, level in cycle * 3 + [(pin, 1 - level) for pin, level in cycle[::-1]] * 4:
        chip.bounce_to(pin, level)
        seen.append((decoder.read() - first) & COUNTS_MASK)
    assert seen == [count & COUNTS_MASK for count in (*range(1, 13), *range(11, -5, -1))]


def test_a_potentiometer_reads_in_millivolts(chip, hardware):
    wiper = sensor("potentiometer", hardware)
    for millivolts in (400, 2300):
        chip.millivolts[28] = millivolts
        for _ in range(80):
            wiper.poll()
        assert wiper.read() == pytest.approx(millivolts, abs=2)


def test_a_cut_wiper_is_no_reading_though_it_floats_at_a_believable_one(monkeypatch):
    chip = standin.install(monkeypatch)
    wiper = sensor("potentiometer", None)
    for millivolts, floating, expected in ((2000, set(), 2000), (600, {28}, NO_READING), (600, set(), 600)):
        chip.millivolts[28], chip.floating = millivolts, floating
        wiper.poll()
        assert wiper.read() == pytest.approx(expected, abs=1) and 28 not in chip.pulls


@pytest.mark.parametrize(("kind", "part"), [("adxl345", Adxl345), ("lis3dh", Lis3dh), ("mpu6050", Mpu6050)])
def test_an_inclinometer(chip, hardware, kind, part):
    inclinometer = sensor(kind, hardware)

    def read():
        for _ in range(150):
            inclinometer.poll()
        return inclinometer.read()

    assert read() == NO_READING
    # The second has lost its set-up, as after a dip in its supply.
    for angle_deg in (-57.3, 100.0):
        fitted = chip.i2c[part.ADDRESS] = part(noise_g=0)
        fitted.angle_deg = angle_deg
        assert (read() - LEVEL_COUNTS) / 100 == pytest.approx(angle_deg, abs=0.16)
    fitted.g = 0.3
    assert read() == NO_READING


@pytest.mark.parametrize(("who_am_i", "known"), [(0x68, True), (0x70, True), (0x98, True), (0xEA, False)])
def test_the_chips_that_are_sold_as_an_mpu6050(chip, hardware, who_am_i, known):
    part = chip.i2c[Mpu6050.ADDRESS] = Mpu6050(noise_g=0)
    part.registers[0x75] = who_am_i
    inclinometer = sensor("mpu6050", hardware)
    for _ in range(150):
        inclinometer.poll()
    # The later chips filter the accelerometer by a register of its own.
    assert (inclinometer.read(), part.registers[0x1D]) == ((LEVEL_COUNTS, 3) if known else (NO_READING, 0))


@pytest.mark.parametrize(
    ("m_s_per_hz", "speed_m_s", "for_s"),
    [
        (0.667, 1, 30),
        (0.667, 2.2, 30),
        (0.667, 20, 5),
        (0.667, 60, 5),
        (0.0462, 1, 5),
        (0.0462, 30, 4),
        (0.0462, 60, 4),
    ],
)
def test_an_anemometer(chip, hardware, m_s_per_hz, speed_m_s, for_s):
    cups = load("firmware.drivers.anemometer").Anemometer(12, m_s_per_hz, hardware.counter_unit())
    turn_ms = 1000 * m_s_per_hz / speed_m_s
    while chip.now_us < 1e6 * for_s:
        for level, share in ((0, 0.3), (1, 0.7)):
            chip.hold(12, level)
            chip.advance(share * turn_ms)
            speed_cm_s = cups.read()
    assert speed_cm_s / 100 == pytest.approx(speed_m_s, rel=0.03)


@pytest.mark.parametrize("speeds_m_s", [(1, 1), (1, 5), (4, 40), (60, 3)])
def test_a_fast_anemometer_is_not_misled_by_the_bounce_of_its_slow_pulses(chip, hardware, speeds_m_s):
    if chip.platform != "rp2":
        pytest.skip("an ESP32's input has an RC filter")
    cups = load("firmware.drivers.anemometer").Anemometer(12, 0.0462, hardware.counter_unit())
    for speed_m_s, until_s in zip(speeds_m_s, (2, 8), strict=True):
        while chip.now_us < 1e6 * until_s:
            for level, share in ((0, 0.3), (1, 0.7)):
                ends_us = chip.now_us + round(share * 46200 / speed_m_s)
                (chip.bounce_to if speed_m_s <= 5 else chip.hold)(12, level)
                chip.now_us = ends_us
                speed_cm_s = cups.read()
    assert speed_cm_s / 100 == pytest.approx(speeds_m_s[1], rel=0.03)


@pytest.mark.parametrize("m_s_per_hz", [0.34, 0.667, 2.4])
@pytest.mark.parametrize("wind_m_s", [2.5, 8, 30])
@pytest.mark.parametrize("calm", [False, True])
def test_the_pulses_themselves_tell_a_calm_from_a_cut_wire(chip, hardware, m_s_per_hz, wind_m_s, calm):
    cups = load("firmware.drivers.anemometer").Anemometer(12, m_s_per_hz, hardware.counter_unit())
    wind = load("firmware.control.wind").Wind(tracker(sensors={"wind_m_s_per_hz": m_s_per_hz, "wind_silent_s": 10}), {})
    speed_m_s, turns = wind_m_s, 0.0
    for ms in range(0, 70_000, 4):
        if ms > 6000:
            # Drag with the square of the speed, and a bearing that a wind of half a metre a second just overcomes.
            speed_m_s = max(0, speed_m_s - 0.004 * (speed_m_s**2 / 9 + 0.055)) * calm
        turns += 0.004 * speed_m_s / m_s_per_hz
        chip.hold(12, int(turns % 1 > 0.5))
        chip.advance(4)
        if ms % 200 == 0:
            wind.update(cups.read(), ms // 1000)
    # Cups that run down in a gale may be iced, which is worth a warning too.
    assert (wind.cm_s, wind.dead.active, wind.faulty()) == (0, not calm, not calm or wind_m_s == 30)


def test_a_switch_must_be_seen_twice_and_a_cut_wire_acts(chip):
    switches = load("firmware.drivers.switches").Switches()
    chip.hold(10, 0)
    switches.add(10, 1, True)
    switches.add(11, 2, False)
    del chip.inputs[10]
    for level, expected in ((0, 0), (1, 1), (0, 1), (0, 3)):
        chip.hold(11, level)
        switches.poll()
        assert switches.bits == expected


@pytest.mark.parametrize("twelve_hour", [False, True])
def test_a_ds3231_is_read(chip, hardware, twelve_hour):
    chip.i2c[0x68] = Ds3231(chip, NOON)
    chip.i2c[0x68].twelve_hour = twelve_hour
    assert load("firmware.drivers.ds3231").Source(hardware).poll(0) == NOON_INSTANT


def test_a_ds3231_that_has_stopped_is_not_believed_until_it_is_set(chip, hardware):
    part = chip.i2c[0x68] = Ds3231(chip)
    part.set(NOON)
    source = load("firmware.drivers.ds3231").Source(hardware)
    assert (source.poll(0), source.healthy) == (None, False)
    source.set(*NOON_INSTANT)
    assert (source.poll(60), source.healthy, part.now()) == (NOON_INSTANT, True, NOON)
    del chip.i2c[0x68]
    assert (source.poll(120), source.healthy) == (None, False)


def heard(chip, source, *sentences):
    chip.uarts[1].arrive(b"".join(sentences))
    return [instant for instant in (source.poll(0) for _ in range(40)) if instant]


def test_a_gps_is_believed_on_its_second_sentence(chip, hardware):
    source = load("firmware.drivers.gps").Source(hardware)
    clutter = nmea("GPGSV,3,1,11,03,03,111,00,04,15,270,00,06,01,010,00,13,06,292,00") * 8
    assert heard(chip, source, clutter, rmc(NOON - datetime.timedelta(seconds=1))) == []
    assert heard(chip, source, clutter, rmc(NOON)) == [NOON_INSTANT]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t: rmc(t, fix="V"),
        lambda t: rmc(t).replace(b"3800", b"3801"),
        lambda t: rmc(t - datetime.timedelta(weeks=1024)),
    ],
    ids=["no fix", "bad checksum", "week roll-over"],
)
def test_a_doubtful_gps_is_not_believed(chip, hardware, spoil):
    source = load("firmware.drivers.gps").Source(hardware)
    assert heard(chip, source, *(spoil(NOON + datetime.timedelta(seconds=second)) for second in range(4))) == []


def test_the_date_that_a_reset_leaves_is_not_the_time(chip):
    clock, readings = load("firmware.drivers.rtc").ChipClock(), [0] * 3
    chip.advance(30 * 365 * 86_400_000)
    clock.read(readings)
    assert readings[2] == NO_READING


def test_both_epochs_give_one_instant(chip):
    """759771000 on esp32 and 1706455800 on rp2."""
    clock, readings = load("firmware.drivers.rtc").ChipClock(), [0] * 3
    clock.set(*divmod(759771000, 86400))
    clock.read(readings)
    assert chip.rtc() == datetime.datetime(2024, 1, 28, 15, 30)
    assert readings[1:] == list(divmod(1706455800 - 946684800, 86400))


def test_rs485_is_released_only_when_the_last_character_has_left(chip):
    line = load("firmware.drivers.rs485").Rs485(
        {"baud": 9600, "parity": "none"}, {"rs485_uart": 1, "rs485_tx": 4, "rs485_rx": 5, "rs485_enable": 7}
    )
    line.write(bytes(20))
    while chip.outputs[7]:
        chip.advance(0.1)
        line.read()
    assert 0 <= chip.now_us - chip.uarts[1].idle_us < 1000
