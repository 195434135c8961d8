"""MQTT 3.1.1 with Home Assistant discovery. No I/O: `firmware.net` carries the bytes."""
