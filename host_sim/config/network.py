"""The optional tables that connect a tracker to a plant or a home."""

import re

from host_sim.config.key import REQUIRED, Derived, Key, Settings, Table, choice, flag
from host_sim.errors import InputError
from host_sim.line.keys import KEY_FILE, PORT

_LAST_ADDRESS, _LONGEST_ID = 247, 32

# The keys that name a file, relative to the configuration.
PATHS = (("mqtt", "ca_file"), ("remote", "key_file"))


def _check_modbus(settings: Settings, name: str) -> None:
    if not settings[name]["rtu"] and settings[name]["tcp_port"] is None:
        raise InputError("modbus.rtu is false and there is no modbus.tcp_port, so nothing would be served.")


def has_rs485(settings: Settings) -> bool:
    return "modbus" in settings and settings["modbus"].get("rtu", True)


def own_names(settings: Settings, index: int, count: int) -> Settings:
    """The keys that tell one of `count` like trackers from the rest: its Modbus address, MQTT id and name."""
    own: Settings = {}
    if "modbus" in settings:
        first = settings["modbus"]["address"]
        if first + count - 1 > _LAST_ADDRESS:
            raise InputError(f"{count} trackers from modbus.address of {first} would take it past {_LAST_ADDRESS}.")
        own["modbus"] = {"address": first + index}
    for table, key in (("mqtt", "id"), ("remote", "name")):
        if table in settings and count > 1:
            own[table] = {key: f"{settings[table][key][: _LONGEST_ID - 1 - len(str(count))]}-{index + 1}"}
    return own


MODBUS = Table(
    "modbus",
    "Modbus RTU on RS-485, and Modbus TCP, with the SunSpec tracker model. Without this table it is off.",
    (
        Key("address", 1, "This tracker's address on the bus", 1, _LAST_ADDRESS, kind=int),
        Key("baud", 9600, "Speed of the line", kind=int, choices=(4800, 9600, 19200, 38400, 57600, 115200)),
        choice("parity", "none", "Parity, with eight data bits and one stop bit", "none", "even", "odd"),
        flag("allow_writes", False, "Obey writes and broadcasts. Modbus has no authentication"),
        Key("tcp_port", None, "Also serve Modbus TCP, usually on 502. For `serve`, 0 is any port", 0, 65535, kind=int),
        flag("rtu", True, "Serve the RS-485 line. Without it, its pins are free"),
        Key("utc_offset_h", None, "Local time less UTC, for SunSpec's date and time", -12, 14),
    ),
    optional=True,
    check=_check_modbus,
)


def _check_text(settings: Settings, name: str, longest: dict[str, int]) -> None:
    for key, most in longest.items():
        if len((settings[name][key] or "").encode()) > most:
            raise InputError(f"{name}.{key} is too long; it may have {most} bytes.")


def _check_host(host: str, label: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9-]{1,63}(\.[A-Za-z0-9-]{1,63})*", host) or len(host) > 120:
        # Not quoted back: a pasted URL may hold a password.
        raise InputError(f"{label} must be just a host name or an IPv4 address, with no scheme, user or port.")
    if host.lower().endswith(".local"):
        raise InputError(f"{label} is a .local name, which the board cannot look up; give the IP address.")


def _check_wifi(settings: Settings, name: str) -> None:
    _check_text(settings, name, {"ssid": 32, "password": 64})
    if settings[name]["ntp"]:
        _check_host(settings[name]["ntp_host"], "wifi.ntp_host")


WIFI = Table(
    "wifi",
    "Wi-Fi, for remote use, MQTT, Modbus TCP and NTP. Without this table the radio is off.",
    (
        Key("ssid", REQUIRED, "The network's name", kind=str),
        Key("password", None, "Its password", kind=str, secret=True),
        flag("ntp", True, "Set the clock from the network"),
        Key("ntp_host", "time.cloudflare.com", "The time server", kind=str),
    ),
    optional=True,
    check=_check_wifi,
)


def _check_remote(settings: Settings, name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9-]{0,30}[A-Za-z0-9])?", settings[name]["name"]):
        raise InputError("remote.name may have only letters, digits and -, 32 at most, with no .local.")


REMOTE = Table(
    "remote",
    "The console, updates and history over Wi-Fi, for the holder of a key. Without this table nothing listens.",
    (
        Key("key_file", KEY_FILE, "The key, relative to this file; `flash` and `serve` make it", kind=str),
        Key("port", PORT, "For `serve`, 0 is any port", 0, 65535, kind=int),
        Key("name", "sunslew", "The board answers to NAME.local; each needs its own", kind=str),
    ),
    optional=True,
    check=_check_remote,
)


def _check_mqtt(settings: Settings, name: str) -> None:
    mqtt = settings[name]
    _check_host(mqtt["host"], "mqtt.host")
    _check_text(settings, name, {"username": 128, "password": 256})
    for key in ("id", "discovery_prefix"):
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", mqtt[key]):
            raise InputError(f"mqtt.{key} is {mqtt[key]!r}, but may have only letters, digits, _ and -, 32 at most.")
    if mqtt["password"] is not None and mqtt["username"] is None:
        raise InputError("mqtt.password needs mqtt.username.")
    if mqtt["tls"] and mqtt["ca_file"] is None:
        raise InputError("mqtt.tls needs mqtt.ca_file, the certificate against which the broker's is verified.")
    if mqtt["ca_file"] is not None and not mqtt["tls"]:
        raise InputError("mqtt.ca_file is given but mqtt.tls is false, so nothing would be verified; remove one.")


MQTT = Table(
    "mqtt",
    "MQTT with Home Assistant discovery. Without this table it is off.",
    (
        Key("host", REQUIRED, "The broker's name or IPv4 address", kind=str),
        Key("ca_file", None, "The broker's certificate authority, PEM or DER, relative to this file", kind=str),
        flag("tls", Derived("true with `ca_file`", lambda _, mqtt: mqtt["ca_file"] is not None), "Use TLS"),
        Key(
            "port",
            Derived("1883, or 8883 with TLS", lambda _, mqtt: 8883 if mqtt["tls"] else 1883),
            "The broker's port",
            1,
            65535,
            kind=int,
        ),
        Key("username", None, "The user name", kind=str),
        Key("password", None, "Its password", kind=str, secret=True),
        Key("id", "tracker", "This tracker's name in topics; each needs its own", kind=str),
        Key("discovery_prefix", "homeassistant", "Where Home Assistant looks for devices", kind=str),
        Key("keepalive_s", 30, "A broker silent for this long is given up", 2, 600, kind=int),
        flag("allow_commands", True, "Obey `stow` and `resume`"),
        flag("allow_control", False, "Also obey `move`, `tilt`, `clear` and `albedo`, and take the wind and GHI feeds"),
    ),
    optional=True,
    check=_check_mqtt,
)
