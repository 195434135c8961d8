"""A board at the end of a pseudo-terminal, with MicroPython's raw REPL and a folder for its flash.

Real bytecode runs only on the emulated Pico. Here, an install that is whole starts the firmware's source.
"""

import binascii
import builtins
import contextlib
import hashlib
import os
import select
import struct
import threading
import types

from firmware.board.files import FlashFiles
from firmware.console.link import Link
from firmware.storage.store import Record
from host_sim.line.ports import pseudo_terminal
from host_sim.plant.plant import Plant
from host_sim.serving.tracker import ServedTracker
from tests.standins.booting import Folder, boot


class ReplBoard:
    ONE_SHOT = 0

    def __init__(self, folder, machine="Raspberry Pi Pico with RP2040", platform="rp2", version=(1, 25, 0)):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        self.tracker = self._link = None
        self.watchdog_armed = self._raw = self.written_under_watchdog = False
        # How many more pieces of code it runs before its cable is pulled.
        self.runs_left = 10**9
        self.has_file_system = True
        # How many more replies lose a byte on the way.
        self.garbled = 0
        # One piece of a file in so many has a wrong letter.
        self.misheard_every = self._pieces = 0
        self.before_run = lambda code: None
        self._code = b""
        self._flash = Folder(folder)
        self._machine = types.SimpleNamespace(
            reset=lambda: setattr(self, "_resetting", True),
            reset_cause=lambda: 1,
            WDT_RESET=3,
            WDT=lambda timeout: None,
            RTC=object,
            Timer=lambda _: self,
            unique_id=lambda: b"\xe6\x61",
        )
        self._modules = {
            "sys": types.SimpleNamespace(
                platform=platform, implementation=types.SimpleNamespace(version=version, _machine=machine)
            ),
            "os": self._flash,
            "machine": self._machine,
            "time": types.SimpleNamespace(sleep_ms=lambda ms: None),
            **{module.__name__: module for module in (hashlib, binascii, struct)},
        }
        self.reset()

    def init(self, mode, period, callback):
        """As its timer."""
        self.timer = period, callback

    def read(self, name):
        return (self.folder / name).read_bytes() if (self.folder / name).exists() else None

    def reset(self, interrupted=True):
        """A maintenance boot waits to be interrupted."""
        self._raw = self._resetting = self.watchdog_armed = False
        self._printed, self._link, self.settings, self.timer = [], None, None, None
        replaced = {"__import__": lambda name, *_: self._modules[name], "open": self._open, "print": self._print}
        self._globals = {"__builtins__": vars(builtins) | replaced}

        def sleep(_seconds):
            if interrupted:
                raise KeyboardInterrupt

        if b"bootloader" in (self.read("main.py") or b""):
            with contextlib.suppress(KeyboardInterrupt):
                boot(self._flash, self._machine, lambda pack: self._start(FlashFiles(pack)), sleep)
        elif self.read("main.py") and self.read("maintenance") is None:
            # As releases before packs did.
            self._start(self)

    def _start(self, files):
        self.watchdog_armed, self.settings = True, Record(files, "config").load()
        plant = Plant(self.settings, 1_800_000_000)
        plant.clock_error_s = None
        self.tracker = ServedTracker(self.settings, plant, lambda _: (0, 2), (), None)
        self._link = Link(self.tracker)

    def _print(self, value):
        self._printed.append(str(value))

    def _open(self, path, mode):
        if not self.has_file_system:
            raise OSError(19)
        self.written_under_watchdog |= self.watchdog_armed and "w" in mode and path != "maintenance"
        return self._flash.open(path, mode)

    def _feed(self, byte):
        if byte == 3:
            self._link, self._code = None, b""
        elif self._link:
            self.tracker.simulation.run_until(0)
            return self._link.feed(byte)
        elif byte == 1:
            # As after Ctrl-E A: this board has no raw-paste mode.
            reply = b"R\x00" if self._code == b"\x05A" else b"raw REPL; CTRL-B to exit\r\n>"
            self._raw, self._code = True, b""
            return reply
        elif not self._raw:
            return bytes([byte]) * (byte >= 32)
        elif byte == 4:
            return self._run()
        else:
            self._code += bytes([byte])
        return b""

    def _run(self):
        code, self._code = self._code, b""
        self.runs_left -= 1
        if self.runs_left < 0:
            return b"\xff\xff"
        self._printed.clear()
        self.before_run(code)
        try:
            exec(code.replace(b"A", b"B", code.count(b"put(b") * self._misheard()).decode(), self._globals)
        except (OSError, ValueError) as error:
            return f"OK\x04{type(error).__name__}: {error.args[0]}\r\n\x04>".encode()
        printed = "".join(self._printed).encode()
        if printed and self.garbled:
            printed, self.garbled = printed[1:], self.garbled - 1
        reply = b"OK" + printed + b"\x04\x04>"
        if self._resetting:
            self.reset()
        return reply

    def _misheard(self):
        self._pieces += 1
        return bool(self.misheard_every) and self._pieces % self.misheard_every == 0

    @contextlib.contextmanager
    def plugged_in(self):
        with pseudo_terminal() as (master, path):
            stop = threading.Event()

            def serve():
                unsent = b""
                while not stop.is_set():
                    readable, writable, _ = select.select([master], [master] * bool(unsent), [], 0.01)
                    unsent = unsent[os.write(master, unsent) :] if writable else unsent
                    unsent += b"".join(map(self._feed, os.read(master, 4096))) if readable else b""

            thread = threading.Thread(target=serve)
            thread.start()
            try:
                yield path
            finally:
                stop.set()
                thread.join()
