"""The entities that Home Assistant is told of. A board loads this for each connection, and then drops it."""

import json

from firmware import VERSION
from firmware.control.orders import STOW_REASONS
from firmware.mqtt.state import base_topic
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

# Platform, key, name, unit and device class. One string takes less RAM than many.
_ENTITIES = """sensor,state,State,,
sensor,angle_deg,Angle,°,
sensor,target_deg,Target,°,
sensor,tilt_deg,Tilt,°,
sensor,wind_m_s,Wind,m/s,wind_speed
sensor,ghi_w_m2,Irradiance,W/m²,irradiance
sensor,battery_v,Battery,V,voltage
sensor,faults,Faults,,
binary_sensor,problem,Problem,,problem
sensor,current_a,Motor current,A,current
sensor,starts_today,Starts today,,
sensor,last_event,Last event,,
sensor,answer,Last answer,,
button,stow,Stow,,
button,resume,Resume,,
select,stow_reason,Stow for,,
button,clear,Clear faults,,
number,move,Move to,°,
number,tilt,Tilt to,°,
number,wind,Wind feed,m/s,wind_speed
number,ghi,Irradiance feed,W/m²,irradiance
number,albedo,Albedo,,"""
# Where each kind of entity begins.
_DIAGNOSTICS = const(9)
_COMMANDS = const(13)
_CONTROLS = const(16)


def announcement(mqtt: dict, controller: "Controller", index: int) -> tuple[str, str]:
    """One entity's topic and payload. An empty payload removes one that an earlier configuration announced."""
    platform, key, name, unit, device_class = _ENTITIES.split("\n")[index].split(",")
    device, base = "sunslew_" + mqtt["id"], base_topic(mqtt)
    topic = "%s/%s/%s/%s/config" % (mqtt["discovery_prefix"], platform, device, key)
    allowed = index < _COMMANDS or mqtt.get("allow_commands" if index < _CONTROLS else "allow_control")
    if not allowed or len(controller.axes) < (2 if key[:4] == "tilt" else key == "move"):
        return topic, ""
    config = _reader(base, key, unit) if index < _COMMANDS else _control(base, platform, key, controller)
    config.update({"name": name, "unique_id": device + "_" + key, "availability_topic": base + "/availability"})
    config["device"] = {
        "identifiers": [device],
        "name": mqtt["id"],
        "manufacturer": "sunslew",
        "model": controller.settings["mount"]["kind"],
        "sw_version": VERSION,
    }
    category = "diagnostic" if _DIAGNOSTICS <= index < _COMMANDS else ""
    for setting, value in (
        ("unit_of_measurement", unit),
        ("device_class", device_class),
        ("entity_category", category),
    ):
        if value:
            config[setting] = value
    return topic, json.dumps(config)


def _reader(base: str, key: str, unit: str) -> dict:
    config = {"state_topic": base + "/state", "value_template": "{{ value_json.%s }}" % key}
    if key == "answer":
        config = {
            "state_topic": base + "/answer",
            "value_template": "{{ value_json.command }}: {{ value_json.answer }}",
        }
    elif unit or key == "starts_today":
        config["state_class"] = "measurement" if unit else "total_increasing"
    return config


def _control(base: str, platform: str, key: str, controller: "Controller") -> dict:
    # At QoS 1, so that the broker keeps a command through a dropout.
    config: dict = {"command_topic": base + "/command", "qos": 1}
    if platform == "button":
        config["payload_press"] = key
    elif platform == "select":
        config.update(_reader(base, key, ""))
        config["options"] = ("off",) + STOW_REASONS
        config["command_template"] = "{{ 'resume' if value == 'off' else 'stow ' ~ value }}"
    elif key in ("wind", "ghi"):
        config = {"command_topic": base + "/" + key, "min": 0, "max": 150 if key == "wind" else 2000, "step": 0.1}
    else:
        config["min"], config["max"] = (0, 1) if key == "albedo" else controller.axes[key == "tilt"].travel_deg
        config.update({"step": 0.01 if key == "albedo" else 0.1, "command_template": key + " {{ value }}"})
    if key == "albedo":
        config.update(_reader(base, key, ""))
    if platform == "number":
        # A slider would send each value that it passes.
        config["mode"] = "box"
    return config
