"""Everything that a configuration has wired to its board: each part, and where each of its terminals goes."""

from typing import Any, NamedTuple

from host_sim.config import Settings
from host_sim.config.drive import INCLINOMETERS, MONITORS_V
from host_sim.config.mounts import travel_deg
from host_sim.config.operation import has_live_zero
from host_sim.config.triangle import side_of
from host_sim.config.ways import ways
from host_sim.flashing import advice
from host_sim.flashing.boards import Board
from host_sim.flashing.wiring import off_levels

_FUSES_A = (0.5, 1, 2, 3, 4, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 125, 150, 200, 250, 300)
_BOARD_FUSE_A = 1
_BRIDGES = {
    "pwm_dir": ("Motor driver, PWM and direction", "PWM", "DIR", ""),
    "dual_pwm": ("Motor driver, dual PWM", "RPWM", "LPWM", "R_EN, L_EN"),
    "relay": ("Two changeover relays", "IN1", "IN2", ""),
    "stepper": ("Stepper driver", "STEP", "DIR", "/ENABLE"),
}


class Wire(NamedTuple):
    terminal: str
    # A role in [pins], or the name of a net: all that bear it are joined.
    to: str
    # What stands in the wire, and what goes from its board's end to a rail.
    series: str = ""
    pulls: tuple[tuple[str, str], ...] = ()


class Part(NamedTuple):
    name: str
    wires: list[Wire]
    note: str = ""


def _rails(supply: str = "3V3") -> list[Wire]:
    return [Wire("VCC", supply), Wire("GND", "GND")]


def _fuse_a(least_a: float) -> float:
    return next(size for size in _FUSES_A if size >= least_a)


def _motor_fuse_a(drive: dict[str, Any]) -> float:
    return _fuse_a(1.2 * drive["current_limit_a"])


class Parts:
    def __init__(self, settings: Settings, board: Board, pins: dict[str, int]) -> None:
        self._settings, self._sensors, self._pins = settings, settings["sensors"], pins
        self._pico = board.platform == "rp2"
        self._off, self._filters_nf = dict(off_levels(settings, pins)), advice.filters_nf(settings, board)
        self._bus_pulled = False

    def all(self) -> list[Part]:
        parts = self._supply()
        for name, prefix in zip(travel_deg(self._settings), ("", "tilt_"), strict=False):
            found = [*self._motor(name, prefix), *self._position(name, prefix)]
            parts += [part._replace(name="Tilt: " * bool(prefix) + part.name) for part in found]
        return [*parts, *self._weather(), *self._battery(), *self._clock(), *self._switches(), *self._line()]

    def _supply(self) -> list[Part]:
        """The board's own supply pins are named as nets."""
        volts = self._sensors["supply_v"]
        feed = Wire("5 V out", "VSYS", "Schottky") if self._pico else Wire("5 V out", "5V pin")
        converter = [feed, Wire("5 V out", "5V"), Wire("in", "BAT+", f"{_BOARD_FUSE_A} A fuse"), Wire("GND", "GND")]
        note = f"For {volts * 40 / 24:.0f} V in. " + ("" if self._pico else "Disconnect it while USB is in.")
        motors_a = sum(_motor_fuse_a(self._settings[name]) for name in travel_deg(self._settings))
        poles = [Wire("+", "BAT+", f"{_fuse_a(motors_a + _BOARD_FUSE_A):g} A slow fuse"), Wire("−", "GND")]
        parts = [
            Part(
                f"Battery, {volts:g} V", poles, "Its fuse goes at the terminal, and the cable must bear that current."
            ),
            Part("Step-down converter", converter, note),
        ]
        isolator = Part("Isolator", [Wire("in", "BAT+"), Wire("out", "SW+")], "Off before a hand goes near the drive.")
        return parts + [isolator] * bool(travel_deg(self._settings))

    def _held(self, terminal: str, role: str, resistor: str = "4.7 kΩ") -> Wire:
        return Wire(terminal, role, pulls=((resistor, "3V3" if self._off[self._pins[role]] else "GND"),))

    def _on_i2c(self, name: str, more: list[Wire], note: str = "", supply: str = "3V3") -> Part:
        pulls = () if self._bus_pulled else (("4.7 kΩ", "3V3"),)
        note, self._bus_pulled = note + " Most modules carry the pull-ups." * bool(pulls), True
        return Part(
            name, [Wire("SDA", "sda", pulls=pulls), Wire("SCL", "scl", pulls=pulls), *more, *_rails(supply)], note
        )

    def _motor(self, table: str, prefix: str) -> list[Part]:
        drive = self._settings[table]
        name, first, second, enable = _BRIDGES[drive["motor"]]
        net, parts = prefix.upper().replace("_", " "), []
        power = Wire("power", "SW+", f"{_motor_fuse_a(drive):g} A slow fuse")
        if drive["current_sensor"]:
            through = [power._replace(terminal="in +"), Wire("out −", net + "VM")]
            parts, power = [self._ammeter(drive, prefix, through)], Wire("power", net + "VM")
        wires = [self._held(first, prefix + "motor_a"), self._held(second, prefix + "motor_b")]
        wires += [self._held(enable, prefix + "motor_enable")] if prefix + "motor_enable" in self._pins else []
        wires += [Wire("/SLEEP, /RESET", "3V3")] * (drive["motor"] == "stepper")
        leads = [Wire(lead, net + lead) for lead in (("A", "B") if drive["motor"] == "stepper" else ("M1", "M2"))]
        logic = {"relay": "5V", "dual_pwm": "3V3", "stepper": "3V3"}.get(drive["motor"])
        rails = _rails(logic) if logic else [Wire("GND", "GND")]
        tied_on = enable and prefix + "motor_enable" not in self._pins
        note = "Inputs for 3.3 V logic." + " Its enable is tied on." * bool(tied_on)
        switched = [power, *leads]
        if drive["motor"] == "relay":
            commons = [lead._replace(terminal=f"COM{number}") for number, lead in enumerate(leads, 1)]
            switched = [power._replace(terminal="NO1, NO2"), *commons, Wire("NC1, NC2", "GND")]
            note += f" Each closes on a {'low' if drive['relay_active_low'] else 'high'} input."
        if drive["motor"] != "stepper":
            note += (
                f" It must switch the motor's stall current, taken as {2 * drive['current_limit_a']:g} A: "
                f"twice {table}.current_limit_a."
            )
        return [*parts, Part(name, [*wires, *switched, *rails], note), self._mover(table, leads)]

    def _mover(self, table: str, leads: list[Wire]) -> Part:
        drive, way = self._settings[table], ways(self._settings)[table]
        rises, moves = not drive["motor_reversed"], ""
        if drive["kind"] == "linear":
            extends = rises == (side_of(drive, travel_deg(self._settings)[table]) > 0)
            moves = f"{'extend' if extends else 'retract'}, and "
        forward = "With DIR low" if drive["motor"] == "stepper" else "With + on M1 and − on M2"
        swap = "one winding's leads" if drive["motor"] == "stepper" else "them"
        ends = (
            "Its own end switches cut it." if drive["limits"] == "builtin" else "Hard limit switches go in its leads."
        )
        goes = way.rising if rises else way.falling
        note = f"{forward} it must {moves}make the panel {goes}; if not, swap {swap}. {ends}"
        return Part("Linear actuator" if drive["kind"] == "linear" else "Slew drive", leads, note)

    def _ammeter(self, drive: dict[str, Any], prefix: str, through: list[Wire]) -> Part:
        if drive["current_part"] == "analog":
            note = f"{drive['current_mv_per_a']:g} mV/A, and 3.3 V at most."
            return Part("Current sensor", [Wire("signal", prefix + "current"), *through, *_rails()], note)
        bus = [Wire("VBUS", through[1].to)] * (drive["current_part"] == "ina226")
        address = Wire("A0", "3V3" if prefix else "GND")
        return self._on_i2c(
            drive["current_part"].upper(), [*through, *bus, address], f"Shunt of {drive['shunt_ohms']:g} Ω."
        )

    def _counted(self, terminal: str, role: str) -> Wire:
        if nanofarads := self._filters_nf.get(role):
            return Wire(terminal, role, "1 kΩ", (("10 kΩ", "3V3"), (f"{nanofarads:g} nF", "GND")))
        return Wire(terminal, role)

    def _floating(self, terminal: str, role: str) -> Wire:
        """A Pico finds a cut wire by tugging at the pin."""
        return Wire(terminal, role, pulls=() if self._pico else (("470 kΩ", "GND"),))

    def _position(self, table: str, prefix: str) -> list[Part]:
        drive, way = self._settings[table], ways(self._settings)[table]
        kind, parts = drive["feedback"], []
        if kind == "pulse":
            wires = [self._counted("pulses", prefix + "feedback_a"), Wire("common", "GND")]
            parts.append(Part("Reed or Hall sensor", wires, "A Hall sensor needs its supply too."))
        elif kind == "quadrature":
            parts.append(
                Part("Encoder", [Wire("A", prefix + "feedback_a"), Wire("B", prefix + "feedback_b"), *_rails()])
            )
        elif kind == "potentiometer":
            wires = [self._floating("wiper", prefix + "potentiometer"), Wire("high end", "3V3"), Wire("low end", "GND")]
            parts.append(Part("Potentiometer", wires))
        elif kind == "scl3300":
            spi = {"SCK": "spi_sck", "MOSI": "spi_mosi", "MISO": "spi_miso", "CSB": "spi_select"}
            parts.append(Part("SCL3300", [*(Wire(*pair) for pair in spi.items()), *_rails()]))
        elif kind in INCLINOMETERS:
            address = [Wire("address", "3V3" if kind == "mpu6050" else "GND")] + [Wire("CS", "3V3")] * (
                kind != "mpu6050"
            )
            parts.append(self._on_i2c(kind.upper(), address, "Z along the normal, Y along the axis."))
        if drive["limits"] == "switches":
            wires = [Wire(f"{getattr(way, end)} end", f"{prefix}limit_{end}") for end in ("low", "high")]
            parts.append(
                Part("Limit switches", [*wires, Wire("common", "GND")], _normally(drive["limits_normally_closed"]))
            )
        return parts

    def _weather(self) -> list[Part]:
        sensors, parts = self._sensors, []
        if sensors["wind"] == "anemometer":
            parts.append(Part("Anemometer", [self._counted("pulses", "anemometer"), Wire("common", "GND")]))
        elif sensors["wind"] == "contact":
            note = _normally(sensors["wind_contact_normally_closed"])
            parts.append(Part("Wind switch", [Wire("contact", "wind_contact"), Wire("common", "GND")], note))
        elif sensors["wind"] == "voltage":
            signal = (
                self._floating("signal", "wind_voltage") if has_live_zero(sensors) else Wire("signal", "wind_voltage")
            )
            if sensors["wind_divider"] > 1:
                signal = _divided("signal", "wind_voltage", sensors["wind_divider"])
            parts.append(Part("Anemometer", [signal, *_rails("V wind")], "Supply it as its data sheet says."))
        if sensors["irradiance"] == "analog":
            note = "Level and unshaded; 3.3 V at most. Supply it as its data sheet says."
            parts.append(Part("Irradiance sensor", [Wire("signal", "irradiance"), *_rails("V light")], note))
        return parts

    def _battery(self) -> list[Part]:
        part = self._sensors["battery_part"]
        if "battery" in self._pins:
            return [Part("The supply, measured", [_divided("BAT+", "battery", self._sensors["battery_divider"])])]
        shared = travel_deg(self._settings) and self._settings["drive"]["current_part"] == part
        if self._sensors["battery"] and part in MONITORS_V and not shared:
            inputs = [Wire("in +, out −" + ", VBUS" * (part == "ina226"), "BAT+"), Wire("A0", "GND")]
            return [self._on_i2c(f"{part.upper()}, for the voltage", inputs)]
        return []

    def _clock(self) -> list[Part]:
        kind = self._sensors["clock"]
        if kind == "gps":
            return [Part("GPS", [Wire("RX", "gps_tx"), Wire("TX", "gps_rx"), *_rails()])]
        if kind == "ds1307":
            return [self._on_i2c("DS1307 clock", [], "Take off its own pull-ups, which go to 5 V.", "5V")]
        return [self._on_i2c("DS3231 clock", [])] if kind == "ds3231" else []

    def _switches(self) -> list[Part]:
        buttons = [Wire(name, f"button_{name}") for name in ("east", "west", "stow")]
        stop = [Wire("contact", "emergency_stop"), Wire("common", "GND")]
        parts = [Part("Buttons", [*buttons, Wire("common", "GND")], _normally(False))] * self._sensors["buttons"]
        return parts + [Part("Stop switch", stop, _normally(True))] * self._sensors["emergency_stop"]

    def _line(self) -> list[Part]:
        if "rs485_tx" not in self._pins:
            return []
        wires = [Wire("DI", "rs485_tx"), Wire("RO", "rs485_rx")]
        wires += [self._held("DE, /RE", "rs485_enable", "10 kΩ")] if "rs485_enable" in self._pins else []
        bus = [Wire("A", "bus A"), Wire("B", "bus B")]
        return [Part("RS-485 transceiver", [*wires, *bus, *_rails()], "120 Ω across each end of the bus.")]


def _divided(terminal: str, role: str, ratio: float) -> Wire:
    return Wire(terminal, role, f"{10 * (ratio - 1):.3g} kΩ", (("10 kΩ", "GND"),))


def _normally(closed: bool) -> str:
    return f"Normally {'closed' if closed else 'open'}; the pin pulls itself up."
