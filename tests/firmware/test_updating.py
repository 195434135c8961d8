"""An update that is broken off at each of its steps: the real updater and bootloader, with a folder for the flash."""

import itertools
import os
import types

import pytest

from firmware.console import service, updating
from firmware.control import states
from firmware.control.controller import Controller
from host_sim.errors import SunslewError
from host_sim.flashing import bundle, update
from host_sim.flashing.boards import load_board
from host_sim.line.connection import LostError
from tests.firmware.test_start import POWER, WATCHDOG, Installed
from tests.standins.booting import Folder, boot
from tests.support import tracker


class PowerCutError(BaseException):
    pass


class Board:
    """Each change to its flash, and each request, is a step. `fails` says at which the power or the link goes."""

    longest_line = 16000

    def __init__(self, folder, monkeypatch):
        from firmware.board.files import FlashFiles

        self.folder, self._files_class, self.steps, self.fails = folder, FlashFiles, 0, (None, None)
        monkeypatch.chdir(folder)
        monkeypatch.setattr(
            update, "time", types.SimpleNamespace(monotonic=itertools.count().__next__, sleep=self.rest)
        )
        counted = {name: self._counted(getattr(os, name)) for name in ("rename", "remove")}
        monkeypatch.setattr(updating, "os", types.SimpleNamespace(listdir=os.listdir, **counted))
        monkeypatch.setattr(FlashFiles, "before_write", lambda _: self._step(PowerCutError))

    def install(self, files):
        for path in self.folder.iterdir():
            path.unlink()
        for name, data in files.items():
            (self.folder / name).write_bytes(data)
        self.fails = (None, None)
        self.start(POWER)
        self.steps = 0

    def _counted(self, action):
        return lambda *names: (self._step(PowerCutError), action(*names))

    def _step(self, error):
        self.steps += 1
        if self.steps == self.fails[0] and self.fails[1] in (PowerCutError, error):
            raise self.fails[1]("it went")

    def start(self, cause):
        def run(pack):
            files = self._files_class(pack)
            self.controller = Controller(updating.Record(files, "config").load(), files)
            self.updater = updating.Updater(self.controller, pack, lambda: self.start(WATCHDOG))
            self._readings = [0, 9668, 0, 200, 0, 24000, 0, 18000, 0, 0]
            self.controller.step(self._readings)

        machine = types.SimpleNamespace(
            reset_cause=lambda: cause, WDT_RESET=WATCHDOG, WDT=lambda timeout: None, RTC=object
        )
        self.controller = None
        boot(Folder(self.folder), machine, run)

    def rest(self, _seconds):
        self._readings[0] += 1000
        self._readings[2] += 1
        self.controller.step(self._readings)
        self.updater.is_over()

    def call(self, operation, *arguments):
        self._step(LostError)
        if operation == "update":
            return self.updater.operate(*arguments)
        return service.operate(self.controller, operation, list(arguments))

    def __exit__(self, *_):
        pass

    def update(self, settings):
        job = update.Update(settings, self, False, print)
        job.plan()
        if job.changed or job.sends_firmware:
            job.send(False, lambda _: None)
            job.await_return(lambda: self)

    def wind_m_s(self):
        return self.controller.hazards.wind._stow_cm_s // 100


def settings_with(wind_m_s):
    return tracker(drive={"feedback": "adxl345"}, stow={"wind_m_s": wind_m_s})


@pytest.mark.parametrize("what_goes", [PowerCutError, LostError])
@pytest.mark.parametrize("case", ["settings", "firmware", "over a trial"])
def test_whatever_goes_at_whichever_step_a_whole_pack_runs_with_its_records(tmp_path, monkeypatch, what_goes, case):
    # A small firmware, so that each of its steps can be tried.
    firmware = {"a.mpy": bytes(range(256)) * 40}
    monkeypatch.setattr(bundle, "compiled", lambda: firmware)
    monkeypatch.setattr(bundle, "firmware_program", lambda: types.SimpleNamespace(legend=""))
    board, pico = Board(tmp_path, monkeypatch), load_board("pico")
    board.install(bundle.bundle(settings_with(18), pico).files())
    if case == "over a trial":
        board.update(settings_with(17))
    board.call("console", "lock")
    # The log is stored after a pause.
    for _ in range(7):
        board.rest(1)
    before, old_m_s = {path.name: path.read_bytes() for path in tmp_path.iterdir()}, board.wind_m_s()
    firmware["a.mpy"] = firmware["a.mpy"][:: -1 if case == "firmware" else 1]
    board.install(before), board.update(settings_with(15))
    steps, outcomes = board.steps, set()
    for step in range(1, steps + 1):
        board.install(before)
        board.fails = step, what_goes
        try:
            board.update(settings_with(15))
        except PowerCutError:
            board.fails = None, None
            board.start(POWER)
        except SunslewError:
            board.rest(1), board.rest(1), board.rest(1)
        outcomes.add(board.wind_m_s())
        assert board.controller.state == states.LOCKED_OUT and not board.controller.memory.lost, step
        assert "state locked_out" in [text for _, _, text in board.controller.memory.events[:-1]], step
        board.fails = None, None
        board.update(settings_with(15))
        assert board.wind_m_s() == 15 and (tmp_path / "pack").exists() and len([*tmp_path.glob("pack*")]) == 2
    assert outcomes == {old_m_s, 15} and steps > 25


def test_a_piece_that_is_changed_on_the_way_is_never_started(tmp_path, monkeypatch):
    board = Board(tmp_path, monkeypatch)
    board.install(bundle.bundle(settings_with(18), load_board("pico")).files())
    put = updating.Updater.put
    monkeypatch.setattr(updating.Updater, "put", lambda self, at, text: put(self, at, text.replace("A", "B", 1)))
    with pytest.raises(ValueError, match="did not arrive whole"):
        board.update(settings_with(15))
    with pytest.raises(ValueError, match="no whole pack"):
        board.call("update", "restart", True)


@pytest.mark.parametrize("reached", [False, True])
def test_a_pack_that_came_over_the_network_goes_back_unless_it_is_reached_that_way(monkeypatch, tmp_path, reached):
    board = Installed(monkeypatch, tmp_path)
    board.try_out(15)
    if not reached:
        (tmp_path / "unreached").touch()
    board.run(640).run(2, WATCHDOG)
    assert (board.wind_m_s(), "pack.undone" in board.packs()) == ((15, False) if reached else (18, True))
    assert reached or "start undone: the network did not reach it" in [
        text for *_, text in board.controller.memory.events
    ]
