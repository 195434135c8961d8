"""What an owner should hear before a valid configuration goes onto a board."""

from pathlib import Path

from host_sim.config import Settings
from host_sim.config.mounts import travel_deg
from host_sim.config.warnings.directions import hours_apart
from host_sim.files.certificates import is_public
from host_sim.flashing.boards import Board
from host_sim.flashing.wiring import pulse_rates_hz
from host_sim.plant.gearing import Gearing

# A gale takes about this share of a drive's speed.
_LOADED = 0.75
# A filter charges through 10 kΩ beside the chip's own 45 kΩ, for three time constants in a quarter of a pulse.
_PULL_UP_OHMS = 8200
_CAPACITORS_NF = (100, 47, 22, 10, 4.7, 2.2, 1)


def warnings(settings: Settings) -> list[str]:
    found = []
    if settings["sensors"]["wind"] == "none":
        found.append('With sensors.wind = "none", this tracker will not stow itself in a gale.')
    for name, ends_deg in [*travel_deg(settings).items()][0 if "rest_deg" in settings["mount"] else -1 :]:
        stow_s, limit_s = _longest_stow_s(settings, name, ends_deg), settings[name]["run_limit_s"]
        # Tracking may use up to half of the motor's run.
        if 2 * stow_s > limit_s:
            found.append(
                f"A wind stow can take {stow_s:.0f} s, which {name}.run_limit_s of {limit_s} s "
                f"{'cannot cover' if stow_s > limit_s else 'covers only if the motor is cool'}, so it may wait for the "
                f"motor's duty rating in a gale. Choose a motor rated to run for {2 * stow_s:.0f} s, or a faster drive."
            )
    return found


def place_warnings(settings: Settings, utc_offset_h: float) -> list[str]:
    """Whoever flashes a board is usually near it. A laptop that keeps UTC may be anywhere."""
    longitude = settings["site"]["longitude"]
    apart_h, mirrored_h = hours_apart(longitude, utc_offset_h), hours_apart(-longitude, utc_offset_h)
    start = f"site.longitude is {longitude:g}, {apart_h:.0f} hours from this computer's time zone."
    if utc_offset_h and mirrored_h < min(2, apart_h - 1.5):
        return [f"{start} East is positive and west is negative: did you mean {-longitude:g}?"]
    return [f"{start} Is that where the tracker stands?"] * bool(utc_offset_h and apart_h > 4)


def host_warnings(settings: Settings) -> list[str]:
    """Right for `serve`, and never on a board."""
    return [
        f"{table}.{key} is this computer's name for itself; the board needs its address on the network."
        for table, key in (("mqtt", "host"), ("wifi", "ntp_host"))
        if table in settings and settings[table][key].lower().startswith(("localhost", "127."))
    ]


def pin_warnings(board: Board, pins: dict[str, int]) -> list[str]:
    doubtful = [name for name, number in pins.items() if number in board.low_voltage and not name.endswith("_uart")]
    free = sorted(set(board.gpio) - {*pins.values(), *board.strapping, *board.low_voltage}, reverse=True)
    moves = " and ".join(f"{name} = {number}" for name, number in zip(doubtful, free, strict=False))
    return [
        f"On an {board.name} whose chip's name ends in V, such as a WROOM-2's, GPIO "
        f"{' and '.join(str(pins[name]) for name in doubtful)} will give only 1.8 V. For one of those, "
        f"put {moves} under [pins]."
    ] * bool(doubtful)


def tls_warnings(settings: Settings, board: Board) -> list[str]:
    mqtt = settings.get("mqtt", {})
    too_slow = board.chip == "RP2040" and mqtt.get("tls") and is_public(Path(mqtt["ca_file"]))
    return [
        f"mqtt.ca_file is a public authority's. A {board.name} is too slow for such a chain of certificates: checking "
        "it holds the loop for 5 to 6 s of the watchdog's 8, and a longer one resets the board. Use a broker with a "
        "certificate of your own, such as a local one that bridges to this."
    ] * bool(too_slow)


def filters(settings: Settings, board: Board) -> dict[str, str]:
    """By role, what an input that counts a switch needs on a board that cannot debounce it."""
    return {
        role: f"; filter a reed switch with {nf:g} nF" if nf else "; too fast for a filter"
        for role, nf in filters_nf(settings, board).items()
    }


def filters_nf(settings: Settings, board: Board) -> dict[str, float]:
    """The largest capacitor that passes each role's fastest pulses, or 0."""
    return {
        role: next((nf for nf in _CAPACITORS_NF if nf <= 1e9 / (4 * hz) / 3 / _PULL_UP_OHMS), 0)
        for role, hz in pulse_rates_hz(settings).items()
        if board.platform != "rp2"
    }


def version_warnings(version: tuple[int, ...], settings: Settings) -> list[str]:
    faults = {
        (1, 24): "can corrupt its heap at a soft reset with a UART open",
        (1, 26): "does not answer to remote.name, only to its address" if "remote" in settings else None,
    }
    return [
        f"MicroPython before {major}.{minor} {fault}; install a later one."
        for (major, minor), fault in faults.items()
        if fault and version[:2] < (major, minor)
    ]


def _longest_stow_s(settings: Settings, name: str, ends_deg: tuple[float, float]) -> float:
    low_deg, high_deg = ends_deg
    wind_deg, gearing = settings["stow"]["wind_deg"], Gearing(settings[name], sum(ends_deg) / 2)
    mirrored = settings["stow"]["wind_side"] == "nearest" and low_deg <= -wind_deg <= high_deg
    journeys = [(low_deg, wind_deg), (high_deg, wind_deg)]
    if name == "drive" and "rest_deg" in settings["mount"]:
        journeys = [(end_deg, settings["mount"]["rest_deg"]) for end_deg in ends_deg]
    elif mirrored:
        journeys = [(low_deg, -abs(wind_deg)), (0, -abs(wind_deg)), (0, abs(wind_deg)), (high_deg, abs(wind_deg))]
    longest = max(abs(gearing.travel(to_deg) - gearing.travel(from_deg)) for from_deg, to_deg in journeys)
    return longest / gearing.speed_per_s / _LOADED
