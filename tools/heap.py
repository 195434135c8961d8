"""What each module, and each kind of object, holds in the heap of the emulated Pico W.

    python -m tools.heap CONFIG [--minutes 1]

Its objects are the size of an ESP32's. Start a broker on this machine first, or MQTT's session will be missing.
"""

import argparse
import datetime
from collections import Counter
from contextlib import closing
from pathlib import Path

from rp2040py.memory_map import FLASH_START_ADDRESS, RAM_START_ADDRESS

from host_sim.cli.output import print_table
from host_sim.config import Settings, load_settings
from host_sim.emulator.heap import KINDS, Heap
from host_sim.emulator.machine import Machine
from host_sim.simulation.run import simulate
from host_sim.targets.wired import WiredTarget
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky


def heap_of(machine: Machine) -> Heap:
    ram = bytes(machine.mcu.sram)
    regions = ((RAM_START_ADDRESS, ram), (FLASH_START_ADDRESS, machine.flash()))

    def read(at: int, size: int) -> bytes:
        return b"".join(data[at - start : at - start + size] for start, data in regions if at >= start)

    return Heap(read, ram)


def census(settings: Settings, minutes: int) -> Counter[tuple[str, str]]:
    with closing(WiredTarget("pico-w-wired")) as target:
        noon_s = solar_midnight_s(datetime.date(2026, 6, 21), settings["site"]["longitude"]) + 43200
        simulate(settings, clear_sky(settings), target, noon_s, minutes, on_target=True)
        print("Links:", target.call("status")["links"])
        # This collects the garbage.
        target.call("heap")
        return heap_of(target.loom.machine).census()


def report(found: Counter[tuple[str, str]]) -> None:
    rows = [(owner, [found[owner, kind] for kind in KINDS]) for owner in {owner for owner, _ in found}]
    rows.sort(key=lambda row: (-sum(row[1]), row[0]))
    rows.append(("All", [sum(column) for column in zip(*(sizes for _, sizes in rows), strict=True)]))
    print_table(("Module", *KINDS, "bytes"), [(owner, *sizes, sum(sizes)) for owner, sizes in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("config", type=Path)
    parser.add_argument("--minutes", type=int, default=1)
    arguments = parser.parse_args()
    report(census(load_settings(arguments.config), arguments.minutes))


if __name__ == "__main__":
    main()
