"""The commands that operate a running controller."""

import contextlib
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from firmware.control.orders import STOW_REASONS
from host_sim.cli.options import Json, KeyFile, Port
from host_sim.cli.output import print_json, print_pairs, print_table, warn
from host_sim.errors import InputError, SunslewError, suggest
from host_sim.operation import describe
from host_sim.operation.tracker import open_tracker

if TYPE_CHECKING:
    from host_sim.operation.tracker import Tracker

Address = Annotated[
    str | None,
    typer.Option(
        metavar="RANGE", help="Use Modbus, on a serial port or modbus://HOST, for these addresses: 7, 1-20 or 1-4,9."
    ),
]
Baud = Annotated[int, typer.Option(metavar="N", help="Of the Modbus line.")]
Parity = Annotated[str, typer.Option(metavar="P", help="Of the Modbus line: none, even or odd.")]
Reason = Annotated[str | None, typer.Argument(metavar="[REASON]", help="hail, flood, snow, cleaning or manual.")]
# Longer than a board takes to act on an order.
_SETTLE_S = 0.1
_CLEAR_SCREEN = "\x1b[H\x1b[J"


def _show(status: dict[str, Any], json: bool) -> None:
    if json:
        print_json(status)
    else:
        print_pairs(describe.status_rows(status))


def _send(port: str | None, key: Path | None, line: str, json: bool) -> None:
    with open_tracker(port, key) as tracker:
        tracker.command(line)
        time.sleep(_SETTLE_S)
        _show(tracker.status(), json)


def _warn_of_undone_update(tracker: "Tracker") -> None:
    """For a command that shows no status, in which it would stand as a fault."""
    if sentence := tracker.undone_update(tracker.status()):
        warn(sentence)


def _over_bus(action: str, arguments: tuple[Any, ...], line: tuple[str | None, str, int, str], json: bool) -> None:
    from host_sim.operation.bus import open_bus

    with open_bus(*line) as bus:
        results = getattr(bus, action)(*arguments)
    if json:
        print_json(results)
    else:
        print_table(describe.BUS_HEADINGS, map(describe.bus_row, results))
    if failed := [result for result in results if "error" in result]:
        first = failed[0]
        raise SunslewError(f"{len(failed)} of {len(results)} failed: address {first['address']} {first['error']}.")


def _reason(word: str | None) -> str | None:
    if word is not None and word.lower() not in STOW_REASONS:
        raise InputError(f"There is no stow for {word}; {suggest(word.lower(), STOW_REASONS)}")
    return word and word.lower()


def status(
    port: Port = None,
    key: KeyFile = None,
    address: Address = None,
    baud: Baud = 9600,
    parity: Parity = "none",
    json: Json = False,
) -> None:
    """Show the state, the angle, the sensors and any fault."""
    if address:
        return _over_bus("status", (), (port, address, baud, parity), json)
    with open_tracker(port, key) as tracker:
        _show(tracker.status(), json)


def stow(
    reason: Reason = None,
    port: Port = None,
    key: KeyFile = None,
    address: Address = None,
    baud: Baud = 9600,
    parity: Parity = "none",
    json: Json = False,
) -> None:
    """Go to a stow angle, and stay there until resume."""
    reason = _reason(reason) or "manual"
    if address:
        return _over_bus("stow", (reason,), (port, address, baud, parity), json)
    _send(port, key, f"stow {reason}", json)


def resume(
    reason: Reason = None,
    port: Port = None,
    key: KeyFile = None,
    address: Address = None,
    baud: Baud = 9600,
    parity: Parity = "none",
    json: Json = False,
) -> None:
    """End one ordered stow, or all of them and any manual angle. A wind stow and a lock stay."""
    reason = _reason(reason)
    if address:
        return _over_bus("resume", (reason,), (port, address, baud, parity), json)
    _send(port, key, f"resume {reason or ''}", json)


def move(
    angle_deg: Annotated[float, typer.Argument(metavar="DEG")],
    tilt_deg: Annotated[float | None, typer.Argument(metavar="[TILT_DEG]", help="For a mount with two axes.")] = None,
    port: Port = None,
    key: KeyFile = None,
    json: Json = False,
) -> None:
    """Go to an angle, and stay there until resume."""
    _send(port, key, f"move {angle_deg:.2f}" + ("" if tilt_deg is None else f" {tilt_deg:.2f}"), json)


def lock(port: Port = None, key: KeyFile = None, json: Json = False) -> None:
    """Hold the motor off, even in a gale, until unlock."""
    _send(port, key, "lock", json)


def unlock(port: Port = None, key: KeyFile = None, json: Json = False) -> None:
    """End a lock or an emergency stop."""
    _send(port, key, "unlock", json)


def clear(
    port: Port = None,
    key: KeyFile = None,
    address: Address = None,
    baud: Baud = 9600,
    parity: Parity = "none",
    json: Json = False,
) -> None:
    """Forget the faults, and try again."""
    if address:
        return _over_bus("clear", (), (port, address, baud, parity), json)
    with open_tracker(port, key) as tracker:
        halted = tracker.status()["state"] == "halted"
        tracker.command("clear")
        if halted:
            return print_json({"state": "restarting"}) if json else print("The board is restarting.")
        time.sleep(_SETTLE_S)
        _show(tracker.status(), json)


def adjust(
    value: Annotated[float, typer.Argument(metavar="VALUE")], port: Port = None, key: KeyFile = None, json: Json = False
) -> None:
    """Tell the controller the tilt in degrees, or the linkage's height in mm, that you have set by hand."""
    _send(port, key, f"adjust {value:.2f}", json)


def albedo(
    share: Annotated[float, typer.Argument(metavar="SHARE", min=0, max=1)],
    port: Port = None,
    key: KeyFile = None,
    json: Json = False,
) -> None:
    """Tell the controller how much light the ground reflects now: about 0.7 under snow."""
    _send(port, key, f"albedo {share:.3f}", json)


def set_time(
    at: Annotated[str | None, typer.Argument(metavar="[TIME]", help="ISO 8601 with an offset; else now.")] = None,
    port: Port = None,
    key: KeyFile = None,
    json: Json = False,
) -> None:
    """Set the controller's clock, in UTC."""
    from host_sim.times import unix_s

    time_s = None if at is None else unix_s(at, "The time")
    with open_tracker(port, key) as tracker:
        tracker.set_time(time_s)
        time.sleep(_SETTLE_S)
        _show(tracker.status(), json)


def log(port: Port = None, key: KeyFile = None, json: Json = False) -> None:
    """Show the last 50 events."""
    with open_tracker(port, key) as tracker:
        events = tracker.log()
        _warn_of_undone_update(tracker)
    if json:
        print_json(events)
    else:
        print_pairs([(event["time"] or "clock not set", event["event"]) for event in events])


def history(
    port: Port = None,
    key: KeyFile = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Save it, in place of the table.")] = None,
    json: Json = False,
) -> None:
    """Show each day's motor starts and running time, stows, wind, battery, restarts and faults."""
    from host_sim.operation import history as days_of

    with open_tracker(port, key) as tracker:
        days = days_of.history(tracker)
        _warn_of_undone_update(tracker)
    for sentence in days_of.wear(days):
        warn(sentence)
    cells = [[" ".join(value) if name == "faults" else value for name, value in day.items()] for day in days]
    if out:
        from host_sim.files.csvfile import write_csv

        write_csv(out, days_of.KEYS, cells)
        warn(f"Wrote {len(days)} days to {out}.")
    if json:
        print_json(days)
    elif not out:
        print_table(*describe.history_table(days))


def watch(
    port: Port = None,
    key: KeyFile = None,
    every_s: Annotated[float, typer.Option(metavar="S", min=0.05, help="Time between looks.")] = 1,
    count: Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop after this many looks.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print a list of what was seen, at the end.")] = False,
) -> None:
    """Show the status live, until Ctrl-C."""
    seen: list[dict[str, Any]] = []
    with open_tracker(port, key) as tracker, contextlib.suppress(KeyboardInterrupt):
        _watch(tracker, every_s, count or sys.maxsize, seen if json else None)
    if json:
        print_json(seen)


def _watch(tracker: "Tracker", every_s: float, count: int, seen: list[dict[str, Any]] | None) -> None:
    for number in range(count):
        time.sleep(every_s if number else 0)
        status = tracker.status()
        if seen is not None:
            seen.append(status)
        elif sys.stdout.isatty():
            print(_CLEAR_SCREEN, end="")
            print_pairs([*describe.status_rows(status), ("", ""), ("Ctrl-C", "to stop watching")])
        else:
            print(describe.status_line(status), flush=True)
