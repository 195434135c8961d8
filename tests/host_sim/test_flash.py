import datetime
import errno
import json
import math
import os
import re
import select
import shutil
import struct
import threading
import time
import types

import certifi
import pytest
import serial

from host_sim.errors import InputError, SunslewError
from host_sim.flashing import advice, image
from host_sim.flashing.boards import board_names, load_board
from host_sim.flashing.bundle import bundle
from host_sim.flashing.install import flash
from host_sim.flashing.wiring import off_levels, wire
from host_sim.line.connection import Connection
from host_sim.line.ports import follower, pseudo_terminal
from tests.standins.broker import make_certificate
from tests.standins.repl import ReplBoard
from tests.support import ROOT, tracker

CONFIG = ROOT / "examples/greensboro.toml"
WIFI = {"ssid": "home", "ntp": False}
TCP = {"tcp_port": 502, "rtu": False}


@pytest.mark.parametrize("board", ["pico", "pico-w", "pico2", "esp32", "esp32-s3"])
@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"modbus": {}},
        {"drive": {"motor": "dual_pwm", "feedback": "quadrature"}, "sensors": {"clock": "gps"}},
        {"drive": {"feedback": "lis3dh"}},
    ],
)
def test_each_boards_default_pins_serve_the_usual_trackers(board, tables):
    pins = wire(tracker(**tables), load_board(board))
    assert {"motor_a", "limit_low", "anemometer"} <= set(pins) and board in board_names()


@pytest.mark.parametrize(
    ("board", "tables", "words"),
    [
        ("pico", {"pins": {"anemometer": 2}}, "pins.motor_a and pins.anemometer are both GPIO 2"),
        ("pico", {"drive": {"feedback": "potentiometer"}}, "pins.potentiometer and pins.battery"),
        ("pico", {"pins": {"motor_a": 25}}, "not free"),
        ("pico", {"pins": {"battery": 22}}, "not an analogue input"),
        ("pico", {"pins": {"rs485_rx": 1}, "modbus": {}}, "one UART"),
        ("pico", {"pins": {"motor_b": 18}, "drive": {"motor": "dual_pwm"}}, "PWM slice"),
        ("pico", {"wifi": WIFI}, "no Wi-Fi"),
        ("pico-w", {"mqtt": {"host": "127.0.0.1"}}, "needs a [wifi]"),
        ("esp32", {"wifi": WIFI, "mqtt": {"host": "b"}, "modbus": TCP}, "turn off [modbus] or [mqtt], or"),
        ("esp32", {"wifi": WIFI, "mqtt": {"host": "b", "ca_file": certifi.where()}}, "turn off MQTT's TLS or [mqtt]"),
        ("esp32", {"pins": {"motor_a": 12}}, "strapping"),
        ("esp32", {"pins": {"motor_a": 39}}, "input-only"),
        ("esp32", {"pins": {"limit_low": 39}}, "no pull-up"),
        ("esp32", {"pins": {"motor_a": 6}}, "not free"),
        ("esp32", {"pins": {"battery": 27}, "wifi": WIFI}, "ADC2"),
        ("esp32-c3", {"drive": {"feedback": "adxl345"}}, "pins.limit_high and pins.irradiance are both"),
        ("esp32-s3", {"pins": {"motor_a": 46}}, "strapping"),
        ("esp32-s3", {"pins": {"motor_a": 19}}, "not free"),
    ],
)
def test_wiring_that_cannot_work_is_refused_before_a_port_is_opened(board, tables, words):
    with pytest.raises(InputError) as refusal:
        flash(tracker(**tables), load_board(board), "/nonexistent/port")
    assert words in str(refusal.value)


@pytest.mark.parametrize("tables", [{"mqtt": {"host": "b", "allow_control": True}}, {"modbus": TCP}])
def test_a_plain_esp32_takes_wifi_with_one_protocol(tables):
    assert "config.a" in bundle(tracker(wifi=WIFI, **tables), load_board("esp32")).contents


def test_adc2_is_fine_without_wifi_and_a_pico_takes_two_drives():
    assert wire(tracker(pins={"battery": 27}), load_board("ESP32"))["battery"] == 27
    settings = tracker(
        mount={"kind": "dual_axis"}, drive={"motor": "stepper"}, tilt_drive={"motor": "relay", "relay_active_low": True}
    )
    assert off_levels(settings, wire(settings, load_board("pico_w"))) == [(2, 0), (3, 0), (6, 1), (16, 1), (17, 1)]


RECORDS = {name: name.encode() for name in ("calibration.a", "position.b", "log.a", "orders.a")}


def holding(folder, files):
    for name, data in (files | RECORDS).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return ReplBoard(folder)


def packed(**tables):
    return bundle(tracker(**tables), load_board("pico")).files()


def loose():
    """As releases before packs left a board."""
    config = bundle(tracker(), load_board("pico")).contents["config.a"]
    return {"boot.py": b"#", "main.py": b"#", "firmware/board/start.mpy": b"M", "config.a": config, "config.b": config}


@pytest.mark.parametrize("before", [packed, loose])
def test_a_cut_at_any_step_of_an_install_leaves_the_old_firmware_or_the_new_with_its_records(tmp_path, brisk, before):
    board, cuts = holding(tmp_path / "flash", before()), []
    old_m_s = board.settings["stow"]["wind_m_s"]

    def cut_here(code):
        # The pieces of one file leave the same thing behind: a part of it.
        if not code.startswith(b"wait()\nput(") or len(cuts) < 16:
            cuts.append(shutil.copytree(board.folder, tmp_path / str(len(cuts))))

    board.before_run = cut_here
    with board.plugged_in() as port:
        flash(tracker(stow={"wind_m_s": 15}), load_board("pico"), port, patience_s=0.5)
    started = []
    for folder in cuts:
        after = ReplBoard(folder)
        after.reset(interrupted=False)
        # An earlier release waits for `flash` for as long as it has been asked to.
        waits = before is loose and after.read("maintenance") is not None
        started += [] if waits else [after.settings["stow"]["wind_m_s"]]
        assert {name: after.read(name) for name in RECORDS} == RECORDS
    assert started == sorted(started, reverse=True) and set(started) == {old_m_s, 15} and len(started) > 12
    assert not board.written_under_watchdog and board.settings["stow"]["wind_m_s"] == 15
    left = {path.name for path in board.folder.iterdir()} - {*RECORDS, "starts.a", "starts.b"}
    assert left == {"boot.py", "main.py", "bootloader.mpy", "pack"} | ({"pack.0"} if before is packed else set())


def test_a_board_whose_cable_is_pulled_restarts_by_itself_and_can_be_flashed_again(tmp_path, monkeypatch, brisk):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    board, pico = holding(tmp_path / "flash", packed()), load_board("pico")
    with board.plugged_in() as port:
        board.runs_left = 16
        with pytest.raises(SunslewError, match="run the same command again"):
            flash(tracker(stow={"wind_m_s": 15}), pico, port, patience_s=0.2)
        period_ms, ring = board.timer
        ring(None)
        assert period_ms == 60_000 and board._resetting
        board.reset()
        assert board.settings["stow"]["wind_m_s"] == 18
        board.runs_left = 10**9
        result = flash(tracker(stow={"wind_m_s": 15}), pico, port, patience_s=0.5)
    # The configuration, and the pack's description of it.
    assert (result["files_copied"], board.settings["stow"]["wind_m_s"]) == (2, 15)
    assert abs(datetime.datetime.fromisoformat(result["status"]["time"]).timestamp() - time.time()) < 30


@pytest.mark.parametrize(
    ("old", "left"),
    [
        (lambda: packed(), {"pack", "pack.0"}),
        (lambda: packed() | {"pack.2": b"", "pack.undone": packed()["pack"]}, {"pack", "pack.0"}),
        (lambda: packed(pins={"motor_a": 16}), {"pack"}),
        (lambda: packed() | {"pack": packed()["pack"][:-1]}, {"pack"}),
    ],
    ids=["sound", "with others", "for other wires", "damaged"],
)
def test_the_old_pack_is_kept_as_a_way_back_only_if_it_is_whole_and_for_these_wires(tmp_path, brisk, old, left):
    board = holding(tmp_path / "flash", old())
    with board.plugged_in() as port:
        flash(tracker(stow={"wind_m_s": 15}), load_board("pico"), port, patience_s=0.5)
    assert {path.name for path in board.folder.glob("pack*")} == left and board.settings["stow"]["wind_m_s"] == 15


def test_a_piece_that_is_garbled_on_its_way_is_sent_again_and_a_full_flash_is_named(tmp_path, brisk):
    board = ReplBoard(tmp_path / "flash")
    board.misheard_every = 7
    with board.plugged_in() as port:
        flash(tracker(), load_board("pico"), port, patience_s=0.5)
        assert board.read("pack") == packed()["pack"]

        def open_when_full(name, mode, real=board._flash.open):
            return real(name, mode) if name != "pack.part" else open("/dev/full", mode, buffering=0)

        board._flash.open = open_when_full
        with pytest.raises(SunslewError, match="flash is full"):
            flash(tracker(stow={"wind_m_s": 15}), load_board("pico"), port, patience_s=0.5)


@pytest.mark.parametrize(
    ("name", "found", "words"),
    [
        ("pico", {"version": (1, 19, 1)}, "micropython.org/download/RPI_PICO/"),
        ("pico-w", {}, "correct --board"),
        ("pico2", {}, "correct --board"),
        (
            "esp32",
            {"platform": "esp32", "machine": "Generic ESP32S3 module with ESP32S3", "version": (1, 26, 0)},
            "correct --board",
        ),
        ("esp32", {"platform": "esp32", "machine": "Generic ESP32 module with ESP32"}, "too old"),
    ],
)
def test_the_wrong_board_or_version_is_left_untouched(tmp_path, name, found, words):
    board = ReplBoard(tmp_path / "flash", **found)
    with board.plugged_in() as port, pytest.raises(InputError, match=words):
        flash(tracker(), load_board(name), port, patience_s=0.5)
    assert list(board.folder.iterdir()) == []


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(
        "mpremote.transport_serial.time.sleep", lambda seconds, real=time.sleep: real(min(seconds, 0.001))
    )


def test_a_garbled_reply_is_asked_for_again_and_then_the_cable_is_named(tmp_path, brisk):
    board = ReplBoard(tmp_path / "flash")
    with board.plugged_in() as port:
        board.garbled = 10**9
        with pytest.raises(SunslewError, match=r"garbled.*another cable"):
            flash(tracker(), load_board("pico"), port, patience_s=0.2)
        board.garbled = 2
        assert flash(tracker(), load_board("pico"), port, patience_s=0.2)["files_copied"] > 50


@pytest.mark.parametrize(
    ("says", "words"),
    [
        (
            b"rst:0x1,boot:0x3 (DOWNLOAD_BOOT)\r\nwaiting for download\r\n",
            "for download.*let go of BOOT",
        ),
        (b"Temperature: 21.5\r\n", "sent 'Temperature: 21.5'.*another program"),
        (b"", "sent nothing.*RESET"),
    ],
)
def test_with_no_prompt_it_says_what_it_heard_and_what_to_try(says, words, brisk):
    with pseudo_terminal() as (master, port):
        stop = threading.Event()

        def answer():
            while not stop.is_set():
                if select.select([master], [], [], 0.01)[0] and os.read(master, 4096):
                    os.write(master, says)

        thread = threading.Thread(target=answer)
        thread.start()
        try:
            with pytest.raises(InputError, match=words):
                flash(tracker(), load_board("esp32"), port, patience_s=0.1)
        finally:
            stop.set()
            thread.join()


def test_a_blank_board_is_told_what_to_download():
    with pseudo_terminal() as (_, port), pytest.raises(InputError, match=r"blank.*download/ESP32_GENERIC_S3/"):
        flash(tracker(), load_board("esp32-s3"), port, patience_s=0.05)


@pytest.mark.parametrize(("count", "words"), [(0, "No board was found"), (2, "choose one with --port")])
def test_no_board_or_two(sunslew, monkeypatch, count, words):
    ports = [types.SimpleNamespace(device=f"board{n}", vid=0x2E8A) for n in range(count)] + [
        types.SimpleNamespace(device="modem", vid=None)
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    monkeypatch.setattr(image, "boot_drives", list)
    for arguments in (("flash", CONFIG, "--board", "pico"), ("status",)):
        status, _, err = sunslew(*arguments)
        assert status == 2 and words in err


def test_a_busy_missing_or_forbidden_port(sunslew, monkeypatch, tmp_path):
    with pseudo_terminal() as (_, port), serial.Serial(port, exclusive=True):
        assert "is busy" in sunslew("flash", CONFIG, "--board", "pico", "--port", port)[2]
    assert "There is no port" in sunslew("status", "--port", tmp_path / "ttyACM9")[2]

    def forbidden(*_, **__):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", forbidden)
    assert "dialout" in sunslew("status", "--port", tmp_path / "ttyACM9")[2]


@pytest.mark.parametrize(
    ("board", "public", "warned"), [("pico-w", True, True), ("pico-w", False, False), ("esp32-s3", True, False)]
)
def test_a_public_authoritys_chain_is_said_to_be_too_slow_for_a_pico_w(sunslew, tmp_path, board, public, warned):
    root = re.search(r"# Label: .ISRG Root X1.*?(-----BEGIN.*?END CERTIFICATE-----)", certifi.contents(), re.DOTALL)[1]
    (tmp_path / "ca.pem").write_text(root if public else make_certificate(tmp_path, "own")[0].read_text())
    network = '\n[wifi]\nssid = "home"\n[mqtt]\nhost = "broker.test"\nca_file = "ca.pem"'
    (tmp_path / "tls.toml").write_text(CONFIG.read_text() + network)
    status, _, err = sunslew("flash", "tls.toml", "--board", board, "--check")
    assert (status, "watchdog" in err) == (0, warned)


def test_check_shows_the_wiring_without_a_board(sunslew):
    assert json.loads(sunslew("flash", CONFIG, "--board", "esp32", "--check", "--json")[1])["motor_a"] == 25


def test_a_uf2_image_goes_to_the_boot_drive_if_it_is_for_this_chip(tmp_path):
    uf2 = tmp_path / "image.uf2"
    uf2.write_bytes(struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0, 256, 0, 4, 0xE48BFF56).ljust(512, b"\0") * 4)
    image.check_image(uf2, load_board("pico"))
    for other in ("pico2", "esp32"):
        with pytest.raises(InputError, match="is not an image for"):
            image.check_image(uf2, load_board(other))
    with pytest.raises(InputError, match="hold BOOTSEL"):
        image.copy_uf2(uf2, tmp_path)
    (tmp_path / "INFO_UF2.TXT").touch()
    image.copy_uf2(uf2, tmp_path)
    assert (tmp_path / "micropython.uf2").read_bytes() == uf2.read_bytes()


def test_esptool_is_given_the_chip_and_offset_and_its_failure_is_a_sentence(tmp_path):
    binary = tmp_path / "image.bin"
    binary.write_bytes(b"\xe9".ljust(4096, b"\0"))
    image.check_image(binary, load_board("esp32"))
    # The real esptool, which gets as far as the port only if it has accepted the rest.
    with pytest.raises(SunslewError, match=r"esptool failed \(.*port.*\); hold the BOOT button"):
        image.write_with_esptool(binary, load_board("esp32"), str(tmp_path / "no-port"))


def esp32_with(tmp_path, monkeypatch, kept):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    board = ReplBoard(tmp_path / "flash", "Generic ESP32S3 module with ESP32S3", "esp32", (1, 27, 0))
    for name, data in kept.items():
        (board.folder / name).write_bytes(data)
    (tmp_path / "image.bin").write_bytes(b"\xe9".ljust(12, b"\0") + b"\x09".ljust(4096, b"\0"))
    return board


@pytest.mark.parametrize("held", ["sunslew", "sunslew, whose file system the new version cannot mount", "other"])
def test_an_esp32_is_erased_only_when_it_must_be_and_keeps_its_records(tmp_path, monkeypatch, brisk, held):
    kept, erased = {} if held == "other" else RECORDS, []
    board = esp32_with(tmp_path, monkeypatch, kept)
    board.has_file_system = held != "other"

    def esptool(_image, _board, _port, erase):
        erased.append(erase)
        board.has_file_system = erase or held == "sunslew"
        for path in list(board.folder.iterdir()) * erase:
            path.unlink()

    monkeypatch.setattr(image, "write_with_esptool", esptool)
    with board.plugged_in() as port:
        flash(tracker(), load_board("esp32-s3"), port, image=tmp_path / "image.bin", patience_s=0.5)
    assert erased == ([False] if held == "sunslew" else [False, True])
    assert {name: board.read(name) for name in RECORDS if board.read(name)} == kept


@pytest.mark.parametrize("stops", ["erased", "waiting for RESET"])
def test_an_esp32s_records_outlast_a_run_that_fails_and_silence_never_erases_it(tmp_path, monkeypatch, brisk, stops):
    board, erased, s3 = esp32_with(tmp_path, monkeypatch, RECORDS), [], load_board("esp32-s3")

    def esptool(_image, _board, _port, erase):
        erased.append(erase)
        board.has_file_system = erase
        if erase or stops != "erased":
            board._feed = lambda _: b""
        for path in list(board.folder.iterdir()) * erase:
            path.unlink()

    monkeypatch.setattr(image, "write_with_esptool", esptool)
    with board.plugged_in() as port:
        with pytest.raises(SunslewError, match=r"press its RESET.*again without --image"):
            flash(tracker(), s3, port, image=tmp_path / "image.bin", patience_s=0.1)
        del board._feed
        board.has_file_system = True
        flash(tracker(), s3, port, patience_s=0.5)
    assert any(erased) == (stops == "erased") and {name: board.read(name) for name in RECORDS} == RECORDS
    assert not list((tmp_path / "state/sunslew").iterdir())


def test_an_s3_with_another_name_and_serial_number_is_found_by_its_socket(monkeypatch):
    with pseudo_terminal() as (_, port):
        usb = [types.SimpleNamespace(device="gone", vid=0x303A, serial_number="F4:12:FA", location="1-2:1.0")]
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: usb)
        find = follower("gone")
        usb[:] = [
            types.SimpleNamespace(device="another", vid=0x303A, serial_number="0a0b0c", location="1-3:1.0"),
            types.SimpleNamespace(device=port, vid=0x303A, serial_number="f412fa0000", location="1-2:1.1"),
        ]
        assert find() == port


def test_a_pico_that_comes_back_under_another_name_is_followed(tmp_path, monkeypatch):
    board = ReplBoard(tmp_path / "flash", version=(1, 23, 0))
    with board.plugged_in() as port:
        old, new = tmp_path / "ttyACM0", tmp_path / "ttyACM1"
        old.symlink_to(port), new.symlink_to(port)
        named = lambda: str(new) if board.read("maintenance") is not None or board.tracker else port  # noqa: E731
        comports = lambda: [types.SimpleNamespace(device=named(), vid=0x2E8A, serial_number="e66", location=None)]  # noqa: E731
        monkeypatch.setattr("serial.tools.list_ports.comports", comports)
        result = flash(tracker(), load_board("pico"), str(old), patience_s=0.5)
    assert (result["port"], result["micropython"]) == (str(new), "1.23.0")
    assert "1.24" in advice.version_warnings((1, 23, 0), {})[0] and advice.version_warnings((1, 24, 0), {}) == []
    assert [len(advice.version_warnings((1, minor, 0), {"remote": {}})) for minor in (25, 26)] == [1, 0]


def test_closing_a_port_never_leaves_rts_on_alone(monkeypatch):
    line, seen = serial.serial_for_url("loop://"), []
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: line)
    monkeypatch.setattr(line, "close", lambda: seen.append((line.dtr, line.rts)))
    with Connection("loop://"):
        assert line.dtr and line.rts
    assert seen == [(True, False)]


def test_an_s3s_pins_that_may_work_at_1_8_v_are_pointed_out_and_still_used(sunslew, tmp_path):
    status, out, err = sunslew("flash", CONFIG, "--board", "esp32-s3", "--check", "--json")
    assert (status, json.loads(out)["motor_b"]) == (0, 47) and "1.8 V" in err
    (tmp_path / "moved.toml").write_text(CONFIG.read_text() + "\n[pins]\n" + re.search(r"motor_b = \d+", err)[0])
    assert sunslew("flash", "moved.toml", "--board", "esp32-s3", "--check")[::2] == (0, "")


@pytest.mark.parametrize("m_s_per_hz", [0.667, 0.1, 0.0462])
def test_an_esp32s_filter_lets_the_fastest_pulse_through(sunslew, tmp_path, m_s_per_hz):
    (tmp_path / "cups.toml").write_text(
        f"[site]\nlatitude = 1\nlongitude = 1\n[sensors]\nwind_m_s_per_hz = {m_s_per_hz}"
    )
    out = sunslew("flash", "cups.toml", "--board", "esp32", "--check")[1]
    farads = 1e-9 * float(re.search(r"anemometer.* ([\d.]+) nF", out)[1])
    # Open for a quarter of a pulse at 60 m/s, with no help from the chip's pull-up. A high level is 75% of the rail.
    level = 1 - math.exp(-m_s_per_hz / 60 / 4 / (10_000 * farads))
    assert 0.75 < level < 0.999 and "nF" not in sunslew("flash", "cups.toml", "--board", "pico", "--check")[1]
