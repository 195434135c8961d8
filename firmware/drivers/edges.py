"""Counting both edges of a switch that bounces."""

from time import ticks_diff, ticks_us

import machine
from machine import Pin

from firmware.signals import COUNTS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The most that the ESP32's counter can filter. Reed bounce is far longer, so there the input needs an RC filter.
FILTER_NS = 12700


class InterruptCounter:
    """For rp2, whose hard interrupts are never dropped. A level counts once it has lasted; a glitch does not."""

    def __init__(self, pin: Pin, settle_us: int) -> None:
        self._settle_us = settle_us
        self._level = self._counted_level = pin.value()
        self._since_us = ticks_us()
        self._count = 0
        pin.irq(self._edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)  # type: ignore[call-arg]

    def _edge(self, pin: Pin) -> None:
        """Runs in a hard interrupt, where allocating is an error."""
        self._settle()
        self._level = pin.value()
        self._since_us = ticks_us()

    def _settle(self) -> None:
        if self._level != self._counted_level and ticks_diff(ticks_us(), self._since_us) >= self._settle_us:
            self._counted_level = self._level
            self._count = (self._count + 1) & COUNTS_MASK

    def value(self) -> int:
        state = machine.disable_irq()
        self._settle()
        machine.enable_irq(state)
        return self._count


def edge_counter(number: int, settle_us: int, unit: "int | None") -> "Any":
    """Something with `value()`. An ESP32 drops soft interrupts without a word, so there it is hardware `unit`."""
    pin = Pin(number, Pin.IN, Pin.PULL_UP)
    if unit is None:
        return InterruptCounter(pin, settle_us)
    counter = getattr(machine, "Counter")  # noqa: B009
    return counter(unit, pin, edge=counter.RISING | counter.FALLING, filter_ns=FILTER_NS)
