"""A target is where the firmware runs. All of them take the same bench operations, in lockstep on simulated time."""

from collections.abc import Iterator
from contextlib import contextmanager

from host_sim.targets.base import Target

NAMES = ("cpython", "micropython", "pico-emulator")


@contextmanager
def open_target(name: str) -> Iterator[Target]:
    """`name` is one of NAMES, a serial port, or a pyserial URL."""
    if name == "cpython":
        from host_sim.targets.local import LocalTarget

        yield LocalTarget()
        return
    from host_sim.targets.remote import remote_target

    with remote_target(name) as target:
        yield target
