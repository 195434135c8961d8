"""A board at the end of a pseudo-terminal, with MicroPython's raw REPL and a folder for its flash.

Real bytecode runs only on the emulated Pico. Here, an install that is whole starts the firmware's source.
"""

import binascii
import contextlib
import hashlib
import os
import select
import threading
import types

from firmware.console.link import Link
from firmware.storage.store import Record
from host_sim.line.ports import pseudo_terminal
from host_sim.plant.plant import Plant
from host_sim.serving.tracker import ServedTracker


class ReplBoard:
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
        self._code = b""
        self._modules = {
            "sys": types.SimpleNamespace(
                platform=platform, implementation=types.SimpleNamespace(version=version, _machine=machine)
            ),
            "os": types.SimpleNamespace(
                **{name: self._within(getattr(os, name)) for name in ("stat", "listdir", "remove", "mkdir")}
            ),
            "machine": types.SimpleNamespace(reset=lambda: setattr(self, "_resetting", True)),
            "time": types.SimpleNamespace(sleep_ms=lambda ms: None),
            "hashlib": hashlib,
            "binascii": binascii,
        }
        self.reset()

    def _within(self, function):
        return lambda path, *rest: function(self.folder / path, *rest)

    def read(self, name):
        return (self.folder / name).read_bytes() if (self.folder / name).exists() else None

    def reset(self):
        self._raw = self._resetting = False
        self._printed = []
        builtins = {
            "__import__": lambda name, *_: self._modules[name],
            "open": self._open,
            "print": self._printed.append,
            "OSError": OSError,
            "getattr": getattr,
        }
        self._globals = {"__builtins__": builtins}
        self.watchdog_armed = bool(self.read("main.py")) and self.read("maintenance") is None
        self._link = None
        if self.watchdog_armed:
            settings = Record(self, "config").load()
            plant = Plant(settings, 1_800_000_000)
            plant.clock_error_s = None
            self.tracker = ServedTracker(settings, plant, lambda _: (0, 2), (), None)
            self._link = Link(self.tracker)

    def _open(self, path, mode):
        if not self.has_file_system:
            raise OSError(19)
        self.written_under_watchdog |= self.watchdog_armed and "w" in mode and path != "maintenance"
        return open(self.folder / path, mode, buffering=0)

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
        exec(code.decode(), self._globals)
        printed = "".join(map(repr, self._printed)).encode()
        if printed and self.garbled:
            printed, self.garbled = printed[1:], self.garbled - 1
        reply = b"OK" + printed + b"\x04\x04>"
        if self._resetting:
            self.reset()
        return reply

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
