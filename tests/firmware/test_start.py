"""From a reset to the loop, and what follows a crash: the bootloader and `start`, on a stand-in chip."""

import json
import sys
import traceback
import tracemalloc
import types
import unittest.mock

import pytest

from firmware.storage.store import decode
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle, encode
from host_sim.flashing.pack import packed
from tests.firmware.test_board import Board
from tests.standins import chip as standin
from tests.standins.booting import Folder, boot
from tests.support import tracker

POWER, PANIC, WATCHDOG = 1, 2, 3


class Installed:
    def __init__(self, monkeypatch, folder, platform="rp2", **tables):
        self.chip = Board(monkeypatch).chip if platform == "rp2" else standin.install(monkeypatch, platform)
        from firmware.board import start
        from firmware.control.controller import Controller

        self.folder, self._start = folder, start
        monkeypatch.chdir(folder)
        monkeypatch.setattr(start, "machine", sys.modules["machine"])
        monkeypatch.setattr(start, "sys", types.SimpleNamespace(platform=platform, modules=sys.modules))
        monkeypatch.setattr(sys, "print_exception", lambda e, file: traceback.print_exception(e, file=file), False)
        self.bundle = bundle(tracker(**tables), load_board("pico"))
        for name, data in self.bundle.files().items():
            (folder / name).write_bytes(data)
        # By the wind limit of the pack that runs: what to raise, and when.
        self.troubles, self.controller = {}, None

        def step(controller, readings, real=Controller.step):
            self.controller = controller
            error, due = self.troubles.get(self.wind_m_s(), (None, None))
            if error and due():
                raise error
            return real(controller, readings)

        monkeypatch.setattr(Controller, "step", step)

    def wind_m_s(self):
        return self.controller.hazards.wind._stow_cm_s // 100

    def fail_once_moving(self, error, wind_m_s=18):
        self.troubles[wind_m_s] = error, lambda: self.chip.outputs[2]

    def try_out(self, wind_m_s):
        (self.folder / "pack.0").write_bytes(
            bundle(tracker(stow={"wind_m_s": wind_m_s}), load_board("pico")).files()["pack"]
        )

    def boot(self, cause=None, start=None, **more):
        self.chip.reset_cause = cause or self.chip.reset_cause
        exec(self.bundle.starters["boot.py"], {})
        boot(Folder(self.folder), sys.modules["machine"], start or self._start.start, **more)

    def until_reset(self, cause=None, **more):
        """True if that was a hard one."""
        with pytest.raises(standin.ResetError) as reset:
            self.boot(cause, **more)
        assert not self.chip.outputs[2]
        return reset.value.hard

    def run(self, seconds, cause=POWER):
        """And then the power goes."""
        until_us = self.chip.now_us + 1e6 * seconds
        cut = standin.ResetError(True), lambda: self.chip.now_us > until_us
        troubles, self.troubles = self.troubles, {15: cut, 18: cut}
        self.was_hard = self.until_reset(cause)
        self.troubles = troubles
        return self

    def packs(self):
        return {path.name for path in self.folder.glob("pack*")}

    def halted_reply(self):
        self.chip.fed_us = None
        self.chip.history.clear()
        self.chip.typed += b"move 10\nstatus\nclear\n"
        self.until_reset()
        assert self.chip.fed_us is None and not any(outputs[2] for outputs in self.chip.history)
        return self.chip.printed.decode()


@pytest.fixture
def board(monkeypatch, tmp_path):
    return Installed(monkeypatch, tmp_path)


def test_ctrl_c_leaves_the_motor_off(board):
    board.fail_once_moving(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        board.boot()
    assert (board.chip.outputs[2], board.chip.pwm_hz) == (0, {})


def test_a_crash_loop_ends_with_the_motor_off_and_the_console_alive(board):
    board.fail_once_moving(ZeroDivisionError("boom"))
    assert [board.until_reset() for _ in range(3)] == [False, False, True]
    board.chip.reset_cause = WATCHDOG
    reply = board.halted_reply()
    assert "ZeroDivisionError boom" in reply and "error: halted" in reply and "ok halted" in reply
    # It was cleared, so it tries again.
    assert not board.until_reset()


def with_config(board, config):
    (board.folder / "pack").write_bytes(packed(board.bundle.contents | {"config.a": config}))


def test_a_network_that_keeps_crashing_is_left_off_so_that_the_tracker_still_works(board):
    # The stand-in chip has no radio, so starting it fails.
    stored = decode(board.bundle.contents["config.a"], "config")[1]
    with_config(board, encode(1, stored | {"wifi": {"ssid": "home", "password": None, "ntp": False}}))
    board.fail_once_moving(KeyboardInterrupt())
    for _ in range(2):
        board.until_reset()
    with pytest.raises(KeyboardInterrupt):
        board.boot()


def test_watchdog_resets_count_as_crashes(board):
    board.fail_once_moving(standin.ResetError(hard=True))
    for cause in (POWER, WATCHDOG, WATCHDOG):
        board.until_reset(cause)
    assert "the control loop hung" in board.halted_reply()


def starts_seen(board, resets):
    """Each reset is its cause, and whether the power was off."""
    seen = []

    def start(pack):
        starts = board._start.Starts(board._start.FlashFiles(pack), pack.cause)
        seen.append((starts.cause, starts.crashes))

    for cause, power_was_off in resets:
        board.chip.rtc_memory *= not power_was_off
        board.boot(cause, start)
    return seen


def test_an_early_esp32s_watchdog_reset_at_power_up_is_no_crash(monkeypatch, tmp_path):
    resets = [(WATCHDOG, power_was_off) for power_was_off in (True, False, False, True)]
    seen = starts_seen(Installed(monkeypatch, tmp_path, "esp32"), resets)
    assert seen == [("power", 0), ("watchdog", 1), ("watchdog", 2), ("power", 0)]


def test_an_esp32s_panic_is_a_crash_and_a_brown_out_forgives_none(monkeypatch, tmp_path):
    # The port gives a panic as a hard reset, and a brown-out as a power-on, which the RTC's memory outlasts.
    resets = (POWER, True), (PANIC, False), (POWER, False), (PANIC, False), (POWER, True)
    seen = starts_seen(Installed(monkeypatch, tmp_path, "esp32"), resets)
    assert seen == [("power", 0), ("crash", 1), ("brown-out", 1), ("crash", 2), ("power", 0)]


def test_the_bus_is_let_go_from_boot_and_the_uarts_are_closed_before_a_soft_reset(monkeypatch, tmp_path):
    board = Installed(monkeypatch, tmp_path, modbus={}, sensors={"clock": "gps"})
    chip = board.chip
    exec(board.bundle.starters["boot.py"], {})
    assert chip.outputs[7] == 0

    def fail_in_a_reply(*_):
        chip.drive(7, 1)
        raise ZeroDivisionError(len(chip.uarts))

    monkeypatch.setattr("firmware.control.controller.Controller.step", fail_in_a_reply)
    board.until_reset()
    assert (chip.outputs[7], chip.uarts) == (0, {}) and b"ZeroDivisionError 2" in (tmp_path / "starts.a").read_bytes()


def test_with_no_configuration_it_halts_and_with_no_whole_pack_it_starts_nothing(board, capsys):
    with_config(board, b"")
    assert "run sunslew flash" in board.halted_reply()
    (board.folder / "pack").write_bytes(board.bundle.files()["pack"].replace(b"latitude", b"latitudf"))
    board.boot()
    assert "run sunslew flash" in capsys.readouterr().out and board.chip.fed_us is None


def test_a_maintenance_boot_arms_no_watchdog_and_stops_a_running_pwm_and_left_alone_goes_to_work(board):
    (board.folder / "maintenance").touch()
    standin.PWM(standin.Pin(2), 18000, 40000)
    waits = []
    board.fail_once_moving(standin.ResetError(hard=True))
    board.until_reset(sleep=lambda seconds: waits.append((seconds, board.chip.outputs[2], board.chip.fed_us)))
    assert waits == [(30, 0, None)] and board.controller and not (board.folder / "maintenance").exists()


def assert_undone(board, why):
    board.run(2, WATCHDOG)
    status = json.loads(board._start.borrow("firmware.console.commands").execute(board.controller, "status json")[3:])
    assert (board.wind_m_s(), board.packs(), status["on_trial"]) == (18, {"pack", "pack.undone"}, False)
    assert "update_undone" in [fault["name"] for fault in status["faults"]]
    assert any(text.startswith("start undone" + why) for _, _, text in board.controller.memory.events)


def test_a_pack_on_trial_that_raises_is_undone_at_once(board):
    board.try_out(15)
    board.fail_once_moving(ZeroDivisionError("boom"), 15)
    assert board.until_reset(WATCHDOG)
    assert_undone(board, ": ZeroDivisionError boom")


def test_a_pack_on_trial_that_cannot_even_start_is_undone_at_once(board):
    board.try_out(15)
    assert board.until_reset(WATCHDOG, start=lambda pack: 1 / 0)
    assert_undone(board, "")


def test_a_pack_on_trial_that_hangs_has_a_watchdog_from_the_first_and_leaves_no_crashes_behind(board):
    board.try_out(15)
    board.boot(POWER, start=lambda pack: None)
    assert board.chip.fed_us is not None
    board.fail_once_moving(standin.ResetError(hard=True), 15)
    for _ in range(2):
        board.until_reset(WATCHDOG)
    assert_undone(board, ": the control loop hung")


@pytest.mark.parametrize("kept", [0, 31, 5000, -1])
def test_a_pack_that_is_cut_short_is_never_started(board, kept):
    board.try_out(15)
    (board.folder / "pack.0").write_bytes((board.folder / "pack.0").read_bytes()[:kept])
    assert_undone(board, "")


def test_a_trial_outlasts_any_number_of_power_cycles_and_ends_after_ten_minutes(board):
    board.try_out(15)
    for _ in range(5):
        assert (board.run(1).wind_m_s(), board.packs(), board.controller.on_trial) == (15, {"pack", "pack.0"}, True)
    assert board.run(590).packs() == {"pack", "pack.0"}
    assert (board.run(640).packs(), board.controller.on_trial, board.run(1).wind_m_s()) == ({"pack"}, False, 15)


@pytest.mark.parametrize(("system_bytes", "cause"), [(600, "memory"), (9000, "power")])
def test_an_esp32_whose_heap_has_taken_the_radios_memory_restarts_at_rest_and_seldom(
    monkeypatch, tmp_path, system_bytes, cause
):
    board = Installed(monkeypatch, tmp_path, "esp32")
    with_config(board, bundle(tracker(wifi={"ssid": "home"}), load_board("esp32")).contents["config.a"])
    station = unittest.mock.Mock(**{"isconnected.return_value": False})
    monkeypatch.setitem(sys.modules, "network", unittest.mock.Mock(**{"WLAN.return_value": station}))
    sys.modules["esp32"].idf_heap_info(4)[:] = [(113840, system_bytes, system_bytes, 0)]
    (tmp_path / "pack").rename(tmp_path / "pack.0")
    assert 600 < board.run(700).controller.now_s < (660 if cause == "memory" else 701) and board.controller.still
    assert board.was_hard and board.packs() == {"pack"}
    assert starts_seen(board, [(POWER, cause == "power")]) == [(cause, 0)]


def test_a_board_that_cannot_write_still_starts_a_pack_on_trial(board, monkeypatch):
    board.try_out(15)
    folder, started = Folder(board.folder), []
    folder.rename = lambda *_: open("/dev/full", "wb", buffering=0).write(b"x")  # noqa: SIM115
    boot(folder, sys.modules["machine"], lambda pack: started.append(pack.name))
    assert started == ["pack.0"]


@pytest.mark.parametrize(("tls", "system_bytes"), [(False, 28000), (True, 73000)])
def test_an_esp32s_heap_is_grown_once_and_leaves_the_system_its_share(monkeypatch, tls, system_bytes):
    from firmware.bench.files import RamFiles
    from firmware.board import radio

    regions, files, made = [(113840, 100596, 98304, 0)], RamFiles(), []
    monkeypatch.setitem(sys.modules, "esp32", types.SimpleNamespace(HEAP_DATA=4, idf_heap_info={4: regions}.get))
    station = types.SimpleNamespace(active=made.append)
    monkeypatch.setitem(sys.modules, "network", types.SimpleNamespace(STA_IF=0, WLAN=lambda _: station))
    monkeypatch.setattr(radio, "sys", types.SimpleNamespace(platform="esp32"))
    files.write("config.a", encode(1, {"mqtt": {"tls": tls}}))
    tracemalloc.start()
    radio.start(files)
    # A word is twice as long here. py/gc.c adds 13/512 for its tables, and 2,048 bytes at least.
    asked_bytes = tracemalloc.get_traced_memory()[1] / 2
    tracemalloc.stop()
    left_bytes = 100596 - asked_bytes - max(2048, asked_bytes * 13 / 512)
    assert made == [True] and system_bytes <= left_bytes < system_bytes + 4096
