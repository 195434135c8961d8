"""Finding and opening serial ports, with errors that say what to do."""

import errno
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import serial

from host_sim.errors import InputError, SunslewError
from host_sim.line.keys import is_remote

MODBUS_SCHEME = "modbus://"
# Raspberry Pi, Espressif and MicroPython's own USB, then the bridges that ESP32 boards carry.
_NATIVE_VENDORS = (0x2E8A, 0x303A, 0xF055)
_BRIDGE_VENDORS = (0x10C4, 0x1A86, 0x0403)
_RETURN_S = 20


def looks_like_port(name: str) -> bool:
    return "/" in name or "\\" in name or re.fullmatch(r"(?i)com\d+", name) is not None


def attached_boards() -> list[str]:
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports() if port.vid in _NATIVE_VENDORS + _BRIDGE_VENDORS)


def follower(port: str | None) -> Callable[[], str]:
    """A function that waits for this board after a restart, and gives its port.

    A board with its own USB vanishes meanwhile, and may come back under another name. An ESP32-S3 or -C3 has another
    serial number too with other firmware, but is in the same socket.
    """
    device = os.path.realpath(port) if port and "/" in port else port
    marks = _native_ports().get(device or "", set())

    def find() -> str:
        deadline_s = time.monotonic() + _RETURN_S
        while True:
            try:
                found = next((name for name, its in _native_ports().items() if its & marks), None) or find_port(port)
                close_port(open_port(found))
                return found
            except InputError as error:
                if time.monotonic() > deadline_s:
                    raise SunslewError(f"The board did not come back after its restart. {error}") from None
                time.sleep(0.25)

    return find


def _native_ports() -> dict[str, set[str]]:
    """Each with its serial number and its socket. A bridge keeps its name, and may share its number with others."""
    from serial.tools.list_ports import comports

    found = [at for at in comports() if at.vid in _NATIVE_VENDORS]
    return {at.device: {at.serial_number or "", (at.location or "").partition(":")[0]} - {""} for at in found}


def find_port(given: str | None) -> str:
    """The port that was given, or named in SUNSLEW_PORT, or else the only board's."""
    if named := given or os.environ.get("SUNSLEW_PORT"):
        return named
    boards = attached_boards()
    if not boards:
        raise InputError(
            "No board was found; plug one in with a cable that carries data, or name its port with --port "
            "(sunslew serve offers a simulated one)."
        )
    if len(boards) > 1:
        raise InputError(f"There are boards on {' and '.join(boards)}; choose one with --port.")
    return boards[0]


def host_and_port(url: str, usual_port: int) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and not (parts.path.strip("/") or parts.query or parts.username or parts.port == 0):
            return parts.hostname.encode("idna").decode(), parts.port or usual_port
    scheme = url.partition(":")[0]
    # Not quoted back: a pasted URL may hold a password.
    raise InputError(f"The port must be {scheme}://HOST or {scheme}://HOST:PORT.")


def open_port(name: str, baud: int = 115200, parity: str = "N") -> serial.Serial:
    if is_remote(name):
        raise InputError(
            "That needs the USB cable. Over the network there is sunslew update, for settings and firmware."
        )
    if name.lower().startswith(MODBUS_SCHEME):
        raise InputError(f"{MODBUS_SCHEME} needs --address, which status, stow, resume, clear and ui take.")
    try:
        return serial.serial_for_url(name, baudrate=baud, parity=parity, timeout=0.05, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        raise InputError(_explain(name, error)) from None


def close_port(line: serial.Serial) -> None:
    """An ESP32 board resets while RTS is on and DTR off, and a driver may drop DTR first. So RTS goes before it."""
    # A pseudo-terminal has no such lines, and a pulled cable has none left.
    with suppress(OSError):
        line.rts = False
    line.close()


def _explain(name: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # Windows says "access is denied" of a port that another program holds.
    if code in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in text:
        return f"{name} is busy; close the program that has it open (Thonny, mpremote, a serial monitor)."
    if code == errno.EACCES:
        return f"You have no permission to open {name}; on Linux, join the dialout group and log in again."
    if code == errno.ENOENT or "cannot find" in text:
        return f"There is no port {name}; check the cable, or leave out --port to look for the board."
    return f"Cannot open {name} as a serial port ({text}); check its name."


@contextmanager
def pseudo_terminal() -> Iterator[tuple[int, str]]:
    """A non-blocking master descriptor, and the path that a client opens."""
    if not hasattr(os, "openpty"):
        raise InputError("This needs a pseudo-terminal, which Windows lacks; run it under WSL.")
    import tty

    master, slave = os.openpty()
    try:
        tty.setraw(slave)
        os.set_blocking(master, False)
        # The slave stays open here, so that the master sees no hang-up between one client and the next.
        yield master, os.ttyname(slave)
    finally:
        os.close(slave)
        os.close(master)
