"""Many controllers on one RS-485 bus or Modbus TCP port, through the vendor block of their registers."""

import logging
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

from firmware import advice
from firmware.control.orders import STOW_REASONS
from firmware.modbus import layout
from host_sim.errors import InputError, SunslewError
from host_sim.line.ports import MODBUS_SCHEME, host_and_port, open_port
from host_sim.times import utc_text

_TCP_PORT = 502
_REFUSALS = {
    11: "does not answer",
    6: "refused: it has been cleared too often, so wait ten minutes",
    1: "refused: its modbus.allow_writes is off",
    2: "has no such register: it is not a sunslew controller",
}


def parse_addresses(text: str) -> list[int]:
    """`7`, `1-20` or `1-4,9`."""
    addresses: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,3})\s*(?:-\s*(\d{1,3})\s*)?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= 247:
            raise InputError(f"--address is {text!r}, but must be addresses from 1 to 247, as in 7, 1-20 or 1-4,9.")
        addresses += range(int(found[1]), int(found[2] or found[1]) + 1)
    return list(dict.fromkeys(addresses))


class Bus:
    """Each method gives a table for every address. One that fails has an `error`, and does not stop the rest."""

    def __init__(self, client: ModbusSerialClient | ModbusTcpClient, addresses: list[int]) -> None:
        self._client = client
        self._addresses = addresses

    def status(self) -> list[dict[str, Any]]:
        return self._each(self._status)

    def stow(self, reason: str) -> list[dict[str, Any]]:
        return self._order(layout.STOW, STOW_REASONS.index(reason) + 1)

    def resume(self, reason: str | None) -> list[dict[str, Any]]:
        return self._order(layout.RESUME, STOW_REASONS.index(reason) + 1 if reason else layout.RESUME_ALL)

    def clear(self) -> list[dict[str, Any]]:
        return self._order(layout.FAULTS, 0)

    def mounts(self) -> list[dict[str, Any]]:
        """The kind of each, which SunSpec's common model has as the model's name."""

        def read(address: int) -> dict[str, Any]:
            registers = _checked(self._client.read_holding_registers(layout.BASE + 20, count=16, device_id=address))
            return {"mount": struct.pack(">16H", *registers).rstrip(b"\0").decode(errors="replace")}

        return self._each(read)

    def _order(self, offset: int, value: int) -> list[dict[str, Any]]:
        def write(address: int) -> dict[str, Any]:
            _checked(self._client.write_register(layout.VENDOR + offset, value, device_id=address))
            return {}

        # Everyone is told before anyone is asked, since a stow may be urgent.
        return [told if "error" in told else self._try(self._status, told["address"]) for told in self._each(write)]

    def _each(self, action: Callable[[int], dict[str, Any]]) -> list[dict[str, Any]]:
        return [self._try(action, address) for address in self._addresses]

    def _try(self, action: Callable[[int], dict[str, Any]], address: int) -> dict[str, Any]:
        try:
            return {"address": address} | action(address)
        except SunslewError as error:
            return {"address": address, "error": str(error)}
        except (ModbusException, OSError):
            return {"address": address, "error": "does not answer"}

    def _status(self, address: int) -> dict[str, Any]:
        count = struct.calcsize(layout.VENDOR_FORMAT) // 2
        registers = _checked(self._client.read_holding_registers(layout.VENDOR, count=count, device_id=address))
        values = struct.unpack(layout.VENDOR_FORMAT, struct.pack(f">{count}H", *registers))
        model, _, wind, ghi, time_s, _, _, state, _, codes, battery, angle, target, *tilts, flags, uptime_s = values
        if model != layout.VENDOR_MODEL:
            raise SunslewError("is not a sunslew controller")
        return {
            "state": layout.STATES[state] if state < len(layout.STATES) else f"state {state}",
            "time": None if time_s == layout.NO_UINT32 else utc_text(time_s),
            "uptime_s": uptime_s,
            "angle_deg": _scaled(angle, 100),
            "target_deg": _scaled(target, 100),
            "tilt_deg": _scaled(tilts[0], 100),
            "tilt_target_deg": _scaled(tilts[1], 100),
            "moving": bool(flags & 1),
            "trusted": not flags & 2,
            "wind_m_s": _scaled(wind, 100),
            "ghi_w_m2": _scaled(ghi, 1),
            "battery_v": _scaled(battery, 100),
            "faults": advice.described(codes),
            "doubt_deg": self._uncertainty_deg(address),
        }

    def _uncertainty_deg(self, address: int) -> float | None:
        """An earlier firmware has no such register."""
        response = self._client.read_holding_registers(layout.UNCERTAINTY, count=1, device_id=address)
        return None if response.isError() else _scaled(response.registers[0], 100)


def _checked(response: Any) -> list[int]:
    if response.isError():
        raise SunslewError(_REFUSALS.get(response.exception_code, f"refused with exception {response.exception_code}"))
    return response.registers


def _scaled(value: int, per_unit: int) -> float | None:
    return None if value in (layout.NO_UINT16, layout.NO_INT16) else value / per_unit


@contextmanager
def open_bus(port: str | None, addresses: str, baud: int, parity: str) -> Iterator[Bus]:
    numbers = parse_addresses(addresses)
    if port is None:
        raise InputError("--address needs --port, the RS-485 adapter's or modbus://HOST.")
    with modbus_client(port, baud, parity) as client:
        yield Bus(client, numbers)


def modbus_client(port: str, baud: int, parity: str) -> ModbusSerialClient | ModbusTcpClient:
    # pymodbus only logs why a port will not open.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    if parity.lower() not in ("none", "even", "odd"):
        raise InputError(f"--parity is {parity!r}, but must be none, even or odd.")
    if not port.lower().startswith(MODBUS_SCHEME):
        open_port(port, baud, parity[0].upper()).close()
        return ModbusSerialClient(port, baudrate=baud, parity=parity[0].upper(), timeout=0.5, retries=1)
    host, number = host_and_port(port, _TCP_PORT)
    client = ModbusTcpClient(host, port=number, timeout=1.5, retries=1)
    if not client.connect():
        raise InputError(f"Cannot reach {port}; check the host, and that it has modbus.tcp_port.")
    return client
