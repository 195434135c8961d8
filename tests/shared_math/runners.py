"""The three ways in which the tests run shared_math: CPython, 32-bit floats, and real MicroPython."""

import contextlib
import importlib
import math
import sys
import types

import numpy as np

from host_sim.config.mounts import KINDS
from host_sim.targets import open_target
from host_sim.targets.local import LocalTarget

RUNNERS = ("cpython", "float32", "micropython")


def _single(function):
    return lambda *arguments: np.float32(function(*(float(np.float32(value)) for value in arguments)))


def _singles(value):
    if isinstance(value, dict):
        return {key: _singles(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_singles(item) for item in value]
    return np.float32(value) if isinstance(value, float) else value


@contextlib.contextmanager
def single_precision():
    """While this lasts, shared_math and the firmware import afresh, with a `math` that rounds to 32 bits.

    numpy keeps float32 when it meets a Python number, so everything downstream of a `math` result stays in 32 bits.
    """
    stand_in = types.ModuleType("math")
    stand_in.pi = np.float32(math.pi)
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt", "exp", "radians", "degrees"):
        setattr(stand_in, name, _single(getattr(math, name)))
    ours = ("shared_math", "firmware")
    hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith(ours)}
    sys.modules["math"] = stand_in
    try:
        names = [f"shared_math.mounts.{kind}" for kind in KINDS]
        names += ["shared_math.drives.slew", "shared_math.drives.linear", "shared_math.array", "firmware.bench.angles"]
        modules = [importlib.import_module(name) for name in names]
        sys.modules["math"] = math
        yield modules[-1].Angles
    finally:
        sys.modules["math"] = math
        for name in [name for name in sys.modules if name.startswith(ours)]:
            del sys.modules[name]
        sys.modules.update(hidden)


class _SingleTarget(LocalTarget):
    def __init__(self, angles_class):
        self._angles_class = angles_class

    def begin(self, settings, metered=False):
        self._angles = self._angles_class(_singles(settings))

    def call(self, operation, *arguments):
        if operation == "adjust":
            return self._angles.aiming.adjust(np.float32(arguments[0]))
        row = self._angles.row(*_singles(arguments))
        assert all(isinstance(value, np.float32) for value in self._angles.aiming.sun[:3]), "precision leaked in"
        return {name: None if value is None else float(value) for name, value in row.items()}


@contextlib.contextmanager
def open_runner(name):
    if name == "float32":
        with single_precision() as angles_class:
            yield _SingleTarget(angles_class)
    else:
        with open_target(name) as target:
            yield target
