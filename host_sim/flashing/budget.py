"""Whether a configuration fits in a board's RAM beside its radio. With no radio, any does."""

from host_sim.config import Settings
from host_sim.config.drive import INCLINOMETERS
from host_sim.config.mounts import travel_deg
from host_sim.config.network import has_rs485
from host_sim.errors import InputError
from host_sim.flashing.boards import Board

# Live bytes, as `tools.heap` gives them: a row with Wi-Fi and NTP, and what each choice adds.
_WITH_WIFI = 96_200
_SECOND_AXIS = 3800
_ABSOLUTE_SENSOR = 2900
# For each axis.
_NO_SENSOR = -1100
# With the code that it adds to each plan.
_ARRAY = 2500
_HORIZON = 1400
_MQTT = 7500
_REMOTE = 2000
_MODBUS = 7000
_MODBUS_TCP = 3200
_MODBUS_RTU = 4400
# A tip-tilt mount's registers need its mathematics at all times.
_MODBUS_HINGES = 7300
_TLS = {"rp2": 26_400, "esp32": 45_000}


def live_bytes(settings: Settings, board: Board) -> int:
    drives = [settings[name] for name in travel_deg(settings)]
    absolute = any(drive["feedback"] in (*INCLINOMETERS, "potentiometer") for drive in drives)
    savings = _savings(settings, board)
    parts = _SECOND_AXIS * (len(drives) > 1) + _ABSOLUTE_SENSOR * absolute + _ARRAY * ("array" in settings)
    parts += _NO_SENSOR * sum(drive["feedback"] == "none" for drive in drives) + _HORIZON * ("horizon" in settings)
    return _WITH_WIFI + parts + savings["[modbus]"] + savings["[mqtt]"] + savings["[remote]"]


def _savings(settings: Settings, board: Board) -> dict[str, int]:
    """By what can be turned off, the least loss first."""
    tls = _TLS[board.platform] * settings.get("mqtt", {}).get("tls", False)
    modbus = _MODBUS + _MODBUS_HINGES * ("outer" in settings["mount"]) + _MODBUS_RTU * has_rs485(settings)
    modbus += _MODBUS_TCP * bool(settings.get("modbus", {}).get("tcp_port"))
    return {
        "MQTT's TLS": tls,
        "[modbus]": modbus * ("modbus" in settings),
        "[remote]": _REMOTE * ("remote" in settings),
        "[mqtt]": (_MQTT + tls) * ("mqtt" in settings),
    }


def check_fit(settings: Settings, board: Board) -> None:
    if "wifi" not in settings:
        return
    over_bytes = live_bytes(settings, board) - board.wifi_budget_bytes
    if over_bytes > 0:
        savings = _savings(settings, board)
        enough = " or ".join(name for name, size in savings.items() if size >= over_bytes)
        raise InputError(
            f"This configuration needs about {-(-over_bytes // 1000)} kB more RAM than the {board.name} has beside its "
            f"radio; turn off {enough or ' and '.join(name for name in savings if savings[name])}, or use a Pico W."
        )
