"""A served controller's Modbus, against pysunspec2 and pymodbus."""

import contextlib
import json
import shutil
import struct
import time

import pytest
import serial
from pymodbus.client import ModbusSerialClient
from sunspec2.modbus.client import SunSpecModbusClientDeviceRTU

from firmware import faults
from tests.standins.traffic import frame
from tests.support import eventually, served, tracker
from tools.busy_bus import PLANT_ROW, busy_bus, mbpoll_round, pymodbus_round

WRITABLE = {"allow_writes": True}
# As the manual gives them.
EL_CTL, CTL, WIND, TIME, STOW, RESUME, STATE = 40090, 40094, 40122, 40124, 40126, 40127, 40128


@contextlib.contextmanager
def master(farm):
    with ModbusSerialClient(farm.ports["modbus_port"], baudrate=9600, timeout=2, retries=0) as client:
        yield client


def angles_deg(farm, index=0):
    return [axis.train.angle_deg() for axis in farm.trackers[index].simulation.plant.axes]


@contextlib.contextmanager
def scanned(farm):
    device = SunSpecModbusClientDeviceRTU(slave_id=1, name=farm.ports["modbus_port"], timeout=2)
    try:
        device.scan()
        yield device
    finally:
        device.close()


def test_pysunspec2_finds_the_tracker_reads_its_angle_and_moves_it():
    with served(tracker(modbus=WRITABLE | {"utc_offset_h": 0}), speed=60) as farm, scanned(farm) as device:
        assert [model.model_id for model in device.model_list] == [1, 601]
        assert device.models[64601][0].model_len == 18
        model = device.models[601][0]
        assert (device.common[0].Mn.value, model.Typ.value, model.N.value, model.DtLoc.value, model.Day.value) == (
            "sunslew",
            2,
            1,
            "20260621",
            172,
        )
        row = model.tracker[0]
        assert (row.ElPos.cvalue, row.AzPos.value) == (pytest.approx(angles_deg(farm)[0], abs=1.7), None)
        row.ElCtl.cvalue, row.Ctl.value = -12.5, 1
        model.write()
        eventually(lambda: abs(angles_deg(farm)[0] + 12.5) < 0.15)
        time.sleep(0.1)
        model.read()
        assert (model.tracker[0].ElPos.cvalue, model.GlblCtl.value) == (pytest.approx(-12.5, abs=0.1), 1)
        model.GlblCtl.value = 0
        model.write()
        eventually(lambda: farm.trackers[0].simulation.state == "tracking")


@pytest.mark.parametrize(("latitude", "compass_deg"), [(38, 150), (-38, 30)])
def test_a_platforms_azimuth_is_a_compass_bearing(latitude, compass_deg):
    settings = tracker(site={"latitude": latitude, "longitude": 0}, mount={"kind": "dual_axis"}, modbus=WRITABLE)
    with served(settings, speed=200) as farm, scanned(farm) as device:
        model = device.models[601][0]
        model.GlblElCtl.cvalue, model.GlblAzCtl.cvalue, model.GlblCtl.value = 20, compass_deg, 1
        model.write()
        eventually(lambda: angles_deg(farm) == pytest.approx([-30, 20], abs=0.15))
        model.read()
        assert (model.Typ.value, model.tracker[0].AzPos.cvalue) == (5, pytest.approx(compass_deg, abs=0.2))


def test_each_function_code_and_exception():
    with served(tracker(modbus=WRITABLE)) as farm, master(farm) as client:
        assert (
            client.read_holding_registers(40000, count=2).registers
            == client.read_input_registers(40000, count=2).registers
            == [0x5375, 0x6E53]
        )
        assert len(client.read_holding_registers(40017, count=125).registers) == 125
        assert not client.write_register(STOW, 2).isError()
        assert client.read_holding_registers(STATE, count=2).registers == [12, 2]
        assert not client.write_registers(TIME, [*struct.unpack(">HH", struct.pack(">I", 2**31 + 5)), 0, 255]).isError()
        assert client.read_holding_registers(TIME, count=6).registers[::5] == [0x8000, 0]
        refusals = [
            (client.read_coils(0), 1),
            (client.write_coil(0, True), 1),
            (client.read_holding_registers(39999), 2),
            (client.read_holding_registers(40141, count=2), 2),
            (client.write_register(40002, 1), 2),
            (client.write_register(EL_CTL, 0), 2),
            (client.write_registers(STOW, [1, 0, 0]), 2),
            (client.write_register(CTL, 7), 3),
            (client.write_register(STOW, 9), 3),
            (client.write_registers(EL_CTL, [0, 7000, 0x8000, 0, 1]), 3),
            (client.write_registers(WIND, [300, 5000]), 3),
            (client.write_registers(TIME, [0, 1]), 3),
        ]
        assert [response.exception_code for response, _ in refusals] == [code for _, code in refusals]
        # None of the refused writes did any part of its work. Twelve years on, it may be homing or tracking.
        assert client.read_holding_registers(STATE, count=2).registers in ([1, 0], [4, 0])


def test_the_line_ignores_what_is_not_for_it():
    read = frame(1, 3, 0x9C, 0x40, 0, 1)
    answer = frame(1, 3, 2, 0x53, 0x75)
    with served(tracker(modbus=WRITABLE)) as farm, serial.Serial(farm.ports["modbus_port"], timeout=0.25) as line:
        for sent, expected in [
            (read[:-1] + b"\0", b""),
            (frame(2, 3, 0x9C, 0x40, 0, 1), b""),
            (frame(0, 3, 0x9C, 0x40, 0, 1), b""),
            (frame(2, 3, 2, 0, 1) + read, answer),
            (bytes(1000) + read, answer),
            (frame(1, 3, 0x9C, 0x40, 0, 126), frame(1, 0x83, 3)),
            (frame(1, 16, 0x9C, 0xBE, 0, 2, 2, 0, 1), frame(1, 0x90, 3)),
        ]:
            line.write(sent)
            assert line.read(20) == expected


def test_writes_are_off_until_the_configuration_turns_them_on():
    with served(tracker(modbus={})) as farm, master(farm) as client:
        client.write_register(STOW, 1, device_id=0, no_response_expected=True)
        time.sleep(0.1)
        assert client.write_register(STOW, 1).exception_code == 1
        assert client.read_holding_registers(STATE).registers == [1]


def test_nothing_on_the_bus_overrides_a_wind_stow():
    with served(tracker(modbus=WRITABLE), speed=20) as farm, master(farm) as client:
        client.write_register(WIND, 2500)
        for address, values in ((WIND, [0]), (RESUME, [255]), (EL_CTL, [0, 0, 0, 0, 1]), (CTL, [2]), (STOW, [3])):
            assert not client.write_registers(address, values).isError()
            assert client.read_holding_registers(STATE).registers == [11]
        eventually(lambda: abs(angles_deg(farm)[0] + 30) < 0.2)


def test_a_hundred_controllers_stow_on_one_broadcast_and_again_when_the_station_falls_silent():
    from host_sim.serving.farm import open_farm
    from host_sim.weather import clear_sky
    from tests.support import MIDNIGHT_S

    settings = tracker(modbus=WRITABLE, sensors={"wind": "fed"})
    with open_farm(settings, clear_sky(settings), MIDNIGHT_S + 11 * 3600, count=100) as farm, master(farm) as station:

        def minutes_pass(count, wind_cm_s=None):
            for _ in range(count):
                if wind_cm_s is not None:
                    station.write_registers(WIND, [wind_cm_s, 900], device_id=0, no_response_expected=True)
                for simulated_ms in (0, 0, 0, 60_000):
                    time.sleep(0.008)
                    farm.poll(simulated_ms)
            stowed = [abs(angles_deg(farm, index)[0]) == pytest.approx(30, abs=0.3) for index in range(100)]
            return {member.simulation.state for member in farm.trackers}, sum(stowed)

        assert minutes_pass(3, 300) == ({"tracking"}, 0)
        assert minutes_pass(1, 2500) == ({"wind_stow"}, 100)
        assert minutes_pass(12, 300) == ({"tracking"}, 0)
        assert minutes_pass(3) == ({"wind_stow"}, 100)
        assert not any(member.simulation.plant.violations for member in farm.trackers)


def test_status_stow_and_resume_over_a_bus(sunslew):
    with served(tracker(modbus=WRITABLE | {"address": 5}), count=3) as farm:

        def run(*arguments):
            status, out, err = sunslew(*arguments, "--port", farm.ports["modbus_port"], "--json")
            return status, [entry.get("state", entry.get("error")) for entry in json.loads(out or "[]")], err

        assert run("stow", "hail", "--address", "5,7")[:2] == (0, ["hail_stow"] * 2)
        status, states, err = run("status", "--address", "5-8")
        assert (status, states) == (1, ["hail_stow", "tracking", "hail_stow", "does not answer"]) and "address 8" in err
        assert run("resume", "--address", "5-7")[:2] == (0, ["tracking"] * 3)
        assert run("status", "--address", "9-3")[0] == 2


def test_clear_over_a_bus(sunslew):
    with served(tracker(modbus=WRITABLE), count=2) as farm:
        eventually(lambda: farm.trackers[1].controller).axes[0].fail(faults.FEEDBACK_REVERSED)
        status, out, _ = sunslew("clear", "--address", "1-2", "--port", farm.ports["modbus_port"], "--json")
        assert (status, [entry["faults"] for entry in json.loads(out)]) == (0, [[], []])


def test_each_tracker_hears_the_others_replies():
    with served(tracker(modbus={}), count=2) as farm, master(farm) as client:
        client.read_holding_registers(40000, count=2, device_id=1)
        eventually(lambda: b"SunS" in farm.trackers[1]._protocols[0].framer.heard)


@pytest.mark.parametrize("client", [pymodbus_round, mbpoll_round])
def test_a_stock_client_polls_32_trackers_and_all_obey_each_broadcast(client, bus_of_32):
    if client is mbpoll_round and not shutil.which("mbpoll"):
        pytest.skip("mbpoll is not installed")
    assert busy_bus(bus_of_32, client, rounds=2, broadcasts=6) == (0, 0)


@pytest.fixture(scope="module")
def bus_of_32():
    with served(PLANT_ROW, count=32) as farm:
        yield farm
