"""The register map: SunSpec's common model, its tracker model 601, and one vendor block.

IndexError means an illegal address, and ValueError an illegal value.
"""

from struct import pack, unpack

from firmware import VERSION, faults
from firmware.control import states
from firmware.control.pricing import LONGEST_STEP_DEG
from firmware.control.status import angles_deg
from firmware.loader import load, on_demand
from firmware.modbus import layout, vendor
from firmware.modbus.layout import BASE, END, NO_INT32, NO_UINT16, NO_UINT32, TRACKER, VENDOR
from firmware.timing.calendar import DAY_S, date_of, day_number
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.control.controller import Controller

_AUTOMATIC = const(0)
_MANUAL = const(1)
_CALIBRATE = const(2)
_AT_SET_POINT_DEG = const(1)
# The writable points. With one tracker, 601's global controls are its own.
_POINTS = {
    layout.ALBEDO: "albedo",
    layout.ADDRESS: "address",
    TRACKER + 20: "elevation",
    TRACKER + 22: "azimuth",
    TRACKER + 24: "control",
    TRACKER + 44: "elevation",
    TRACKER + 46: "azimuth",
    TRACKER + 48: "control",
    VENDOR + layout.WIND: "wind",
    VENDOR + layout.GHI: "ghi",
    VENDOR + layout.TIME: "time",
    VENDOR + layout.STOW: "stow",
    VENDOR + layout.RESUME: "resume",
    VENDOR + layout.FAULTS: "faults",
    VENDOR + layout.FAULTS + 1: "faults",
}


class Registers:
    @on_demand
    def __init__(self, modbus: dict, controller: "Controller", serial_number: str) -> None:
        self._controller = controller
        self._remote = load("firmware.control.remote").Remote(controller)
        self._serial_number = serial_number
        self._utc_offset_h = modbus.get("utc_offset_h")
        self._configured = modbus["address"]
        # A configuration installed since a master wrote the address, with another, is the later word.
        written = controller.memory.orders.get("modbus_address", (0, 0))
        self.address: int = written[1] if written[0] == self._configured else self._configured
        mount, axes = controller.settings["mount"], len(controller.axes)
        # Which axis each of 601's two angles is. A mount with no axis heading turns about the vertical.
        platform = axes and "axis_azimuth_deg" not in mount
        self._axis_of = {"azimuth": 0 if platform else None, "elevation": axes - 1 if axes > platform else None}
        tilted = mount.get("axis_tilt_deg") or controller.seasons
        self._type = 1 if not axes else 5 if axes == 2 else 4 if platform else 3 if tilted else 2
        # A platform's bearing at zero, in hundredths, and the way that it goes as the angle rises.
        self._clockwise = 1 if controller.settings["site"]["latitude"] >= 0 else -1
        heading_deg = mount.get("heading_deg")
        self._heading = 9000 * (1 + self._clockwise) if heading_deg is None else round(100 * heading_deg)
        # The manual angles as last written, which take effect while the control is Manual.
        self._wanted_deg: list = list(controller.orders.manual_deg)
        self._hinges = load("firmware.modbus.hinges").Hinges(controller.settings) if "outer" in mount else None
        if self._hinges:
            self._wanted_facing = self._hinges.facing(self._wanted_deg)

    def read(self, address: int, count: int) -> bytes:
        if address == layout.ALBEDO and count == 1:
            return pack(">H", round(1000 * self._controller.aiming.albedo))
        if layout.UNCERTAINTY <= address <= layout.UNCERTAINTY + 2 - count:
            return vendor.uncertainties(self._controller)[2 * (address - layout.UNCERTAINTY) :][: 2 * count]
        if address < BASE or address + count > END:
            raise IndexError
        data = b""
        for start, end, block in (
            (BASE, TRACKER, self._common),
            (TRACKER, VENDOR, self._tracker),
            (VENDOR, END, self._vendor),
        ):
            if address < end and address + count > start:
                data += block()[2 * max(0, address - start) : 2 * (address + count - start)]
        return data

    @on_demand
    def _common(self) -> bytes:
        mount = self._controller.settings["mount"]["kind"].encode()
        names = pack("32s32s16s16s32s", b"sunslew", mount, b"", VERSION.encode(), self._serial_number.encode())
        return b"SunS" + pack(">HH", 1, 66) + names + pack(">HH", self.address, 0x8000)

    def _hundredths(self, name: str, angles_deg: list) -> int:
        if self._hinges:
            facing = self._wanted_facing if angles_deg is self._wanted_deg else self._hinges.facing(angles_deg)
            return NO_INT32 if facing[name == "azimuth"] is None else facing[name == "azimuth"]
        index = self._axis_of[name]
        if index is None or angles_deg[index] is None:
            return NO_INT32
        if name == "azimuth":
            return (self._heading + self._clockwise * round(100 * angles_deg[index])) % 36000
        return round(100 * angles_deg[index])

    def _local_time(self) -> tuple[str, str, int]:
        clock = self._controller.clock
        if clock.fault or self._utc_offset_h is None:
            return "", "", NO_UINT16
        days, second = divmod(clock.second + round(3600 * self._utc_offset_h), DAY_S)
        date = date_of(clock.day + days)
        time = "%02d%02d%02d" % (second // 3600, second // 60 % 60, second % 60)
        return "%04d%02d%02d" % date, time, clock.day + days - day_number(date[0], 1, 0)

    def _alarms(self, pairs: list) -> int:
        """Bit 0: it is not at its set-point. Bits 1 and 2: something blocks the elevation or the azimuth."""
        controller, alarms = self._controller, 0
        action = states.ROWS[controller.mode][1] if controller.mode else states.OFF
        allowed_deg = _AT_SET_POINT_DEG + LONGEST_STEP_DEG * (action == states.FOLLOW)
        for index, (angle_deg, target_deg, _) in enumerate(pairs):
            fault = controller.axes[index].fault
            away = angle_deg is None or (target_deg is not None and abs(angle_deg - target_deg) > allowed_deg)
            alarms |= bool(fault or away or action == states.OFF)
            if fault & (faults.STALL | faults.OVERCURRENT):
                alarms |= 2 if index == self._axis_of["elevation"] else 4
        return alarms

    def _tracker(self) -> bytes:
        controller = self._controller
        date, time, day_of_year = self._local_time()
        pairs = [angles_deg(controller, index) for index in range(len(controller.axes))]
        angles = [
            self._hundredths(name, values)
            for values in ([pair[1] for pair in pairs], [pair[0] for pair in pairs], self._wanted_deg)
            for name in ("elevation", "azimuth")
        ]
        control = _MANUAL if controller.orders.conditions & states.MANUAL else _AUTOMATIC
        control = _CALIBRATE if controller.state in (states.HOMING, states.CALIBRATING) else control
        alarms = self._alarms(pairs)
        head = pack(
            ">HH16sH10s6sH",
            601,
            VENDOR - TRACKER - 2,
            b"sunslew",
            self._type,
            date.encode(),
            time.encode(),
            day_of_year,
        )
        shared = pack(">iiHHhH", angles[4], angles[5], control, alarms, -2, 1)
        return head + shared + pack(">16siiiiiiHH", b"tracker", *(angles + [control, alarms]))

    def _vendor(self) -> bytes:
        return vendor.block(self._controller)

    def write(self, address: int, data: bytes) -> None:
        """A value that is marked as missing is passed over, so a master can send just what it has."""
        given: dict[str, int] = {}
        first = address
        while data:
            name = _POINTS.get(address)
            form = ">i" if name in self._axis_of else ">I" if name == "time" else ">H"
            size = 2 if form == ">H" else 4
            if not name or len(data) < size:
                raise IndexError
            value = unpack(form, data[:size])[0]
            if value != (NO_UINT16 if size == 2 else NO_UINT32):
                given[name] = value or given.get(name, 0)
            address, data = address + size // 2, data[size:]
        if first >= VENDOR:
            vendor.obey(self._controller, self._remote, given)
        elif first >= TRACKER:
            self._control(given)
        elif given:
            self._readdress(given["address"])

    @on_demand
    def _readdress(self, address: int) -> None:
        if not 1 <= address <= 247:
            raise ValueError
        self.address = address
        self._controller.orders.keep("modbus_address", [self._configured, address])

    @on_demand
    def _control(self, given: dict) -> None:
        controller = self._controller
        control = given.get("control", _MANUAL if controller.orders.standing & states.MANUAL else None)
        if self._hinges:
            facing = self._facing(given)
            # Neither number alone says where a hinge must be, so they are judged together, when they take effect.
            ordered = control == _MANUAL and facing != [None, None]
            wanted_deg = self._hinges.angles_deg(facing) if ordered else self._wanted_deg
        else:
            wanted_deg = self._angles_deg(given)
        if control == _MANUAL:
            self._remote.move(wanted_deg)
        elif control in (_AUTOMATIC, _CALIBRATE):
            self._remote.end_manual()
            for axis in controller.axes if control == _CALIBRATE else ():
                axis.homing.check()
        elif control is not None:
            raise ValueError
        self._wanted_deg = wanted_deg
        if self._hinges:
            self._wanted_facing = facing

    def _facing(self, given: dict) -> list:
        facing = list(self._wanted_facing)
        for place, name, most in ((0, "elevation", 9000), (1, "azimuth", 36000)):
            if given.get(name, NO_INT32) != NO_INT32:
                if not 0 <= given[name] <= most:
                    raise ValueError
                facing[place] = given[name]
        return facing

    def _angles_deg(self, given: dict) -> list:
        wanted_deg = list(self._wanted_deg)
        for name, index in self._axis_of.items():
            if given.get(name, NO_INT32) != NO_INT32:
                # A master that writes both angles at once may put zero in the one that this mount lacks.
                if index is not None:
                    wanted_deg[index] = self._checked_deg(name, index, given[name])
                elif given[name]:
                    raise ValueError
        return wanted_deg

    def _checked_deg(self, name: str, index: int, hundredths: int) -> float:
        if name == "azimuth":
            if not 0 <= hundredths <= 36000:
                raise ValueError
            hundredths = self._clockwise * (hundredths - self._heading)
            hundredths += 36000 * ((hundredths < -18000) - (hundredths > 18000))
        low_deg, high_deg = self._controller.axes[index].travel_deg
        if name == "azimuth":
            # A platform may turn further than the half circle that a bearing gives.
            hundredths += 36000 * ((hundredths / 100 < low_deg) - (hundredths / 100 > high_deg))
        if not low_deg <= hundredths / 100 <= high_deg:
            raise ValueError
        return hundredths / 100
