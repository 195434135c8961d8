"""Every table, in the order in which they are read: a default may depend on any table above its own."""

from host_sim.config import array, drive, horizon, layout, mounts, network, operation, pins
from host_sim.config.key import Table

TABLES: tuple[Table, ...] = (
    layout.SITE,
    layout.TERRAIN,
    horizon.HORIZON,
    mounts.MOUNT,
    layout.ROWS,
    array.ARRAY,
    operation.TRACKING,
    drive.DRIVE,
    drive.TILT_DRIVE,
    operation.SENSORS,
    operation.STOW,
    network.MODBUS,
    network.WIFI,
    network.REMOTE,
    network.MQTT,
    pins.PINS,
)
