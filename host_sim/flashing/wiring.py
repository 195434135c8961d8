"""Which pin does what on a board, refused here if it cannot work."""

from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.config.network import has_rs485
from host_sim.config.pins import ANALOG, I2C, NOT_WIRED, RECEIVE, Role, roles_in_use
from host_sim.errors import InputError
from host_sim.flashing.boards import Board, load_board
from host_sim.plant.gearing import Gearing

_STRONGEST_M_S = 60


def wire(settings: Settings, board: Board) -> dict[str, int]:
    """The GPIO number of each role in use, and the number of each UART."""
    _check_features(settings, board)
    pins: dict[str, int] = {}
    for role in roles_in_use(settings):
        given = settings.get("pins", {}).get(role.name)
        number = board.pins.get(role.name, NOT_WIRED) if given is None else given
        if number == NOT_WIRED and role.optional:
            continue
        if number == NOT_WIRED:
            raise InputError(f"The {board.name} has no default for pins.{role.name}; give it a GPIO under [pins].")
        if problem := _unfit(role, number, board, "wifi" in settings):
            raise InputError(f"pins.{role.name} is GPIO {number}, which {problem}; choose another under [pins].")
        for other in (name for name in pins if pins[name] == number):
            raise InputError(
                f"pins.{other} and pins.{role.name} are both GPIO {number}; move one under [pins], "
                "or switch off what is not fitted."
            )
        pins[role.name] = number
    if board.platform == "rp2":
        _check_pwm_slices(settings, pins)
    return pins | _uarts(pins, board)


def usual_pins(settings: Settings) -> dict[str, int]:
    """A simulated controller has no pins, so it names those that a Pico would use."""
    pins = load_board("pico").pins | {role: pin for role, pin in settings.get("pins", {}).items() if pin is not None}
    return {role.name: pins[role.name] for role in roles_in_use(settings) if role.name in pins}


def _check_features(settings: Settings, board: Board) -> None:
    if "wifi" in settings and not board.wifi:
        raise InputError(f"The {board.name} has no Wi-Fi; remove [wifi] and what needs it, or use another board.")
    for table in (table for table in ("mqtt", "remote") if table in settings and "wifi" not in settings):
        raise InputError(f"[{table}] needs a [wifi] table on a board.")
    if "remote" in settings and settings["remote"]["port"] in (0, settings.get("modbus", {}).get("tcp_port")):
        raise InputError("On a board, remote.port must be neither 0 nor modbus.tcp_port; 7378 is usual.")
    tcp_port = settings.get("modbus", {}).get("tcp_port")
    if tcp_port is not None and not (tcp_port and "wifi" in settings):
        raise InputError("On a board, modbus.tcp_port needs a [wifi] table and a port other than 0, such as 502.")
    if has_rs485(settings) and settings["sensors"]["clock"] == "gps" and board.free_uarts < 2:
        raise InputError(f"The {board.name} has one free UART, so it takes a GPS or [modbus], and not both.")
    if board.most_edges_hz:
        _check_counting(settings, board.name, board.most_edges_hz)


def pulse_rates_hz(settings: Settings) -> dict[str, float]:
    """By role, the fastest pulses of each input that counts one channel."""
    sensors = settings["sensors"]
    rates_hz = {"anemometer": _STRONGEST_M_S / sensors["wind_m_s_per_hz"]} if sensors["wind"] == "anemometer" else {}
    for (name, ends_deg), prefix in zip(travel_deg(settings).items(), ("", "tilt_"), strict=False):
        if settings[name]["feedback"] == "pulse":
            gearing = Gearing(settings[name], sum(ends_deg) / 2)
            rates_hz[f"{prefix}feedback_a"] = gearing.speed_per_s * gearing.counts_per_unit / 2
    return rates_hz


def _check_counting(settings: Settings, board_name: str, most_edges_hz: int) -> None:
    if any(settings[name]["feedback"] == "quadrature" for name in travel_deg(settings)):
        raise InputError(f'The {board_name} has no pulse counter for quadrature; use one channel, as "pulse".')
    for role, hz in pulse_rates_hz(settings).items():
        if 2 * hz > most_edges_hz:
            raise InputError(
                f"pins.{role} can get {2 * hz:.0f} edges a second, and the {board_name} counts only {most_edges_hz}; "
                "use a slower sensor or another board."
            )


def _unfit(role: Role, number: int, board: Board, wifi: bool) -> str | None:
    if number not in board.gpio:
        return f"is not free on the {board.name}"
    if number in board.strapping and not (role.use == I2C and number in board.strapping_for_i2c):
        return f"is a strapping pin: its level at reset decides how the {board.name} boots"
    if role.use == ANALOG:
        if number in board.adc2:
            return "is on ADC2, and ADC2 cannot be read while Wi-Fi is on" if wifi else None
        return None if number in board.adc else "is not an analogue input"
    if number in board.input_only and role.use != RECEIVE:
        return "is input-only, and has no pull-up"
    return None


def _check_pwm_slices(settings: Settings, pins: dict[str, int]) -> None:
    """Two neighbouring pins, and the two 16 above them, share one counter and so one frequency."""
    outputs = []
    for name, prefix in zip(travel_deg(settings), ("", "tilt_"), strict=False):
        motor = settings[name]["motor"]
        roles = {"relay": (), "dual_pwm": ("motor_a", "motor_b")}.get(motor, ("motor_a",))
        outputs += [(prefix + role, motor == "stepper") for role in roles]
    for index, (first, first_steps) in enumerate(outputs):
        for second, second_steps in outputs[:index]:
            apart = (pins[first] ^ pins[second]) & 15
            if apart == 0 or (apart == 1 and (first_steps or second_steps)):
                raise InputError(f"pins.{second} and pins.{first} share one PWM slice; move one under [pins].")


def _uarts(pins: dict[str, int], board: Board) -> dict[str, int]:
    # On an ESP32, UART 0 is the console.
    uarts = {
        f"{name}_uart": min(unit, board.free_uarts)
        for unit, name in enumerate(("gps", "rs485"), 1)
        if f"{name}_tx" in pins
    }
    for key in uarts if board.uart_tx else ():
        name = key.removesuffix("_uart")
        pairs = enumerate(zip(board.uart_tx, board.uart_rx, strict=True))
        units = [unit for unit, (tx, rx) in pairs if pins[f"{name}_tx"] in tx and pins[f"{name}_rx"] in rx]
        if not units:
            raise InputError(
                f"pins.{name}_tx and pins.{name}_rx must belong to one UART: TX on {board.uart_tx[0]} with RX on "
                f"{board.uart_rx[0]}, or TX on {board.uart_tx[1]} with RX on {board.uart_rx[1]}."
            )
        uarts[key] = units[0]
    if len(set(uarts.values())) < len(uarts):
        raise InputError("pins.gps_tx and pins.rs485_tx are on the same UART; move one pair under [pins].")
    return uarts


def off_levels(settings: Settings, pins: dict[str, int]) -> list[tuple[int, int]]:
    """Each output that must not be left on, and the level at which it is off."""
    levels = [(pins["rs485_enable"], 0)] if "rs485_enable" in pins else []
    for name, prefix in zip(travel_deg(settings), ("", "tilt_"), strict=False):
        drive = settings[name]
        idle = int(drive["motor"] == "relay" and drive["relay_active_low"])
        levels += [(pins[f"{prefix}motor_a"], idle), (pins[f"{prefix}motor_b"], idle)]
        if f"{prefix}motor_enable" in pins:
            levels.append((pins[f"{prefix}motor_enable"], int(drive["motor"] == "stepper")))
    return levels
