"""The real bootloader on CPython, with a folder for its flash."""

import builtins
import os
import types

from tests.support import ROOT


class Folder(types.SimpleNamespace):
    """The board's `os`, with its `open`."""

    def __init__(self, path):
        self.path = path
        for name in ("stat", "listdir", "remove", "rmdir", "rename"):
            setattr(self, name, lambda *paths, name=name: getattr(os, name)(*(path / each for each in paths or ["."])))
        self.mount = lambda *_: None

    def open(self, name, mode):
        return open(self.path / name, mode, buffering=0)


def boot(folder, machine, start, sleep=lambda seconds: None):
    """`start` stands for the pack's own."""
    modules = {
        "os": folder,
        "sys": types.SimpleNamespace(path=[]),
        "time": types.SimpleNamespace(sleep=sleep),
        "machine": machine,
        "board_start": types.SimpleNamespace(start=start),
    }
    importer = lambda name, *rest: modules.get(name) or __import__(name, *rest)  # noqa: E731
    names = {"__builtins__": vars(builtins) | {"__import__": importer, "open": folder.open}, "__name__": "bootloader"}
    exec((ROOT / "firmware/bootloader.py").read_text(), names)
    names["main"]()
