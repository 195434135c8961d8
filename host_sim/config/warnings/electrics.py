"""Voltages, pins and connections that do not fit one another."""

from collections.abc import Iterator

from host_sim.config.key import Settings
from host_sim.config.mounts import travel_deg
from host_sim.config.pins import roles_in_use

_PIN_V = 3.3
# Of its rating: a battery that is ruined, one at rest and full, and one on charge.
_RUINED, _FULL, _CHARGING = 0.7, 1.07, 1.2
_FULL_SUN_W_M2 = 1000
_PORTS = {1883: False, 8883: True}


def warnings(settings: Settings) -> Iterator[str]:
    yield from _inputs(settings)
    yield from _battery(settings)
    yield from _network(settings)
    in_use = {role.name for role in roles_in_use(settings)}
    for name in (name for name, pin in settings.get("pins", {}).items() if pin is not None and name not in in_use):
        yield f"pins.{name} is given, but no part in this file uses it. Is that part missing from [drive] or [sensors]?"


def _inputs(settings: Settings) -> Iterator[str]:
    for name in travel_deg(settings):
        drive = settings[name]
        limit_v = (drive["current_zero_mv"] + drive["current_mv_per_a"] * drive["current_limit_a"]) / 1000
        if drive["current_sensor"] and drive["current_part"] == "analog" and limit_v >= _PIN_V:
            yield (
                f"{name}.current_limit_a of {drive['current_limit_a']:g} would be {limit_v:.1f} V from the sensor, "
                f"which a pin cannot read. Divide its output down, and {name}.current_mv_per_a and "
                f"{name}.current_zero_mv with it."
            )
    sensors = settings["sensors"]
    sun_v = sensors["irradiance_zero_mv"] / 1000 + _FULL_SUN_W_M2 / sensors["irradiance_w_m2_per_v"]
    if sensors["irradiance"] == "analog" and not 0.1 <= sun_v <= _PIN_V:
        remedy = "Divide it down" if sun_v > _PIN_V else "Amplify it"
        yield (
            f"sensors.irradiance_w_m2_per_v is {sensors['irradiance_w_m2_per_v']:g}, so full sun is {sun_v:.2g} V, "
            f"which a pin cannot read. {remedy}, and give the W/m² for a volt at the pin."
        )


def _battery(settings: Settings) -> Iterator[str]:
    sensors, stow = settings["sensors"], settings["stow"]
    if not sensors["battery"]:
        return
    supply_v = sensors["supply_v"]
    pin_v = _CHARGING * supply_v / sensors["battery_divider"]
    if sensors["battery_part"] == "divider" and pin_v > _PIN_V:
        yield (
            f"sensors.battery_divider of {sensors['battery_divider']:g} puts {pin_v:.1f} V on the pin while a battery "
            f"of {supply_v:g} V charges, which can ruin the board. Use {int(_CHARGING * supply_v / 3) + 1} or more."
        )
    supply = f"sensors.supply_v of {supply_v:g}"
    if not _RUINED <= stow["battery_v"] / supply_v <= _FULL:
        result = "always be stowed" if stow["battery_v"] > supply_v else "go flat before it stows"
        yield (
            f"stow.battery_v is {stow['battery_v']:g}, so with {supply} it would {result}. "
            f"Is that supply right? {22 / 24 * supply_v:.3g} is usual for it."
        )
    elif stow["battery_release_v"] > _CHARGING * supply_v:
        yield f"stow.battery_release_v is {stow['battery_release_v']:g}, which {supply} never reaches on charge."


def _network(settings: Settings) -> Iterator[str]:
    wifi, mqtt, modbus = (settings.get(name, {}) for name in ("wifi", "mqtt", "modbus"))
    if 0 < len(wifi.get("password") or "") < 8:
        yield "wifi.password has under 8 characters, which WPA never allows."
    for key in (key for key in ("ssid", "password") if (wifi.get(key) or "") != (wifi.get(key) or "").strip()):
        yield f"wifi.{key} begins or ends with a space."
    if mqtt and _PORTS.get(mqtt["port"], mqtt["tls"]) != mqtt["tls"]:
        advice = "it is 8883 with mqtt.ca_file" if mqtt["tls"] else "that port needs mqtt.ca_file; it is 1883 without"
        yield f"mqtt.port is {mqtt['port']}, but {advice}."
    if mqtt.get("port") == 8123:
        yield "mqtt.port is 8123, which is Home Assistant's web page. Its broker is usually on 1883."
    fed = mqtt.get("allow_control") or modbus.get("allow_writes")
    if settings["sensors"]["wind"] == "fed" and (mqtt or modbus) and not fed:
        key = "mqtt.allow_control" if mqtt else "modbus.allow_writes"
        yield f'{key} is false, so no wind can come that way. With sensors.wind = "fed", it would stay stowed.'
