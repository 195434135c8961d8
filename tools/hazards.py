"""What a campaign does to a tracker: how it was really built, its weather, and its faults."""

import random
from typing import Any, NamedTuple

from host_sim.config import Settings
from host_sim.config.drive import INCLINOMETERS
from host_sim.config.mounts import travel_deg
from host_sim.plant.scenario import Event, event


class Span(NamedTuple):
    """A trial's faults begin before the first of these hours, and end before the second."""

    last_start_h: int
    last_end_h: int
    days: int


ORDINARY, DENSE = Span(54, 66, 4), Span(17, 19, 1)
HOUR_S = 3600
_BURSTS = 9
_COMMANDS = ("stow", "stow hail", "stow hail", "stow flood", "stow snow", "stow cleaning", "move 20", "lock", "stop")


def random_build(chance: random.Random, settings: Settings) -> dict[str, dict[str, Any]]:
    """Within what a careful owner would get from data sheets and a tape, with no calibration."""

    def varied(table: str, **shares: tuple[float, float]) -> dict[str, Any]:
        keys = settings[table]
        return {key: keys[key] * chance.uniform(*share) for key, share in shares.items() if key in keys}

    built = {"sensors": varied("sensors", wind_m_s_per_hz=(0.96, 1.04), battery_divider=(0.994, 1.006))}
    for name in travel_deg(settings):
        built[name] = varied(
            name,
            speed_deg_s=(0.75, 1.15),
            speed_mm_s=(0.75, 1.15),
            counts_per_deg=(0.998, 1.002),
            counts_per_mm=(0.998, 1.002),
            arm_mm=(0.998, 1.002),
            limit_margin_deg=(0.85, 1.15),
            potentiometer_high_mv=(0.998, 1.002),
            current_limit_a=(0.9, 1.05),
            current_mv_per_a=(0.96, 1.04),
        ) | {"current_zero_mv": chance.uniform(0, 30), "inclinometer_zero_deg": chance.uniform(-1.2, 1.2)}
    return built


def random_winds(chance: random.Random, span: Span) -> list[float]:
    """The mean for each minute: spells of calm, light air, breeze, gusts about the stow speed, and gale."""
    means: list[float] = []
    while len(means) <= 1440 * span.days:
        spells = [(0, 0), (0.3, 1.5), (2, 8), (9, 15), (15, 26)]
        weights = (2, 1, 12, 2, 1) if len(means) < 60 * span.last_end_h else (1, 1, 6, 0, 0)
        mean_m_s = chance.uniform(*chance.choices(spells, weights)[0])
        before_m_s, rise_min = means[-1] if means else mean_m_s, chance.randint(1, 30)
        means += [before_m_s + (mean_m_s - before_m_s) * step / rise_min for step in range(rise_min)]
        means += [mean_m_s] * chance.randint(20, 240)
    return means


def _values(chance: random.Random, drive: dict[str, Any], supply: float) -> dict[str, Any]:
    """`supply` is the rated voltage over 24 V."""
    end = chance.choice(("low", "high"))
    values = {
        "power_cut": None,
        "torn_write": chance.random(),
        "loop_hang": None,
        "jam": None,
        "overload": chance.uniform(1, 150),
        "slip": chance.uniform(-1, 1),
        "feedback_lost": None,
        "chatter": chance.randrange(1, 9),
        "wind_sensor_lost": None,
        "cups_iced": None,
        "irradiance_sensor_stuck": chance.choice((0, 3000)),
        "battery": chance.uniform(19, 28) * supply,
        "weak_battery": chance.uniform(0.5, 2.5) * supply,
        "battery_sensor_lost": None,
        "clock_lost": None,
        "clock_jump": chance.choice((-1, 1)) * chance.randrange(120, 200_000),
        "tick_wrap": None,
        "command": chance.choice(_COMMANDS),
        "button": chance.choice(("east", "west")),
    }
    if drive["limits"] == "switches":
        values |= {"limit_stuck": end, "limit_dead": end}
    if drive["feedback"] == "none":
        del values["feedback_lost"], values["chatter"]
    elif drive["feedback"] != "pulse":
        values["feedback_reversed"] = None
    if drive["feedback"] in INCLINOMETERS:
        values["vibration"] = chance.uniform(0.01, 0.06)
    if drive["motor"] == "relay":
        values["relay_welded"] = None
    return values


def _fault(chance: random.Random, settings: Settings, at_s: float, latest_s: float) -> list[Event]:
    names = list(travel_deg(settings))
    name = chance.choice(names + names[-1:])
    values = _values(chance, settings[name], settings["sensors"]["supply_v"] / 24)
    kind = chance.choice([*values, "power_cut", "cuts", "cuts"])
    if kind == "cuts":
        return _cuts(chance, at_s)
    # From a second to two hours, and one in twelve for up to two and a half days.
    for_s = min(latest_s - at_s, 10 ** chance.uniform(*((0, 3.857) if chance.random() < 11 / 12 else (3.857, 5.33))))
    if kind == "command":
        undo = "unlock" if values[kind] in ("lock", "stop") else "resume"
        return _order(at_s, values[kind], for_s, undo)
    fault = event(
        at_s, kind, values[kind], min(for_s, {"button": 60, "loop_hang": 7, "torn_write": 7200}.get(kind, for_s)), name
    )
    # Wires do not uncross themselves, and whoever uncrosses them clears the fault.
    return [fault, event(at_s + for_s + 1, "command", "clear")] if kind == "feedback_reversed" else [fault]


def _order(at_s: float, line: str, for_s: float, undo: str) -> list[Event]:
    """Each is sent again ten minutes later, in case a power cut swallowed it."""
    sent = [(0, line), *[(600, line)] * (for_s > 600), (for_s, undo), (for_s + 600, undo)]
    return [event(at_s + after_s, "command", text) for after_s, text in sent]


def _cuts(chance: random.Random, at_s: float) -> list[Event]:
    """A failing supply."""
    cuts = []
    for _ in range(chance.randint(2, 12)):
        cuts.append(event(at_s, "power_cut", None, chance.uniform(0.2, 5)))
        at_s += cuts[-1].for_s + chance.uniform(0.5, 30)
    return cuts


def _stow(chance: random.Random, at_s: float, supply_v: float) -> list[Event]:
    for_s = chance.uniform(60, 3600)
    kind = chance.choice(["gale"] * 6 + ["hail", "flood", "battery", chance.choice(("snow", "cleaning", "manual"))])
    if kind not in ("gale", "battery"):
        return _order(at_s, f"stow {kind}", for_s, f"resume {kind}")
    if kind == "battery":
        return [event(at_s, "battery", chance.uniform(19, 22) * supply_v / 24, for_s)]
    return [event(at_s, "wind", chance.uniform(14, 35), for_s)]


def _calibration(chance: random.Random, settings: Settings, at_s: float) -> list[Event]:
    """Someone begins one just before the trouble, and gives it up. Each is sent whether or not the last was taken."""
    name, end = chance.choice(list(travel_deg(settings))), chance.choice(("low", "high"))
    steps = [(0, f"start {name}"), (5, f"jog {chance.choice((-3, 3))}"), (30, f"seek {end}"), (900, "cancel")]
    return [event(at_s + after_s, "command", f"calibrate {step}") for after_s, step in steps]


def random_events(chance: random.Random, settings: Settings, start_s: int, span: Span) -> list[Event]:
    """In bursts, so that they overlap. Most bursts fall around the start of a stow, and some on the first homing."""
    events = []
    latest_s = start_s + span.last_end_h * HOUR_S
    for _ in range(_BURSTS):
        burst_s = start_s + (0 if chance.random() < 0.06 else chance.uniform(0, span.last_start_h * HOUR_S))
        spread_s = chance.choice((200, 200, 1800))
        if chance.random() < 0.8:
            events += _stow(chance, burst_s + chance.uniform(0, 0.6) ** 2 * spread_s, settings["sensors"]["supply_v"])
        if chance.random() < 0.08:
            events += _calibration(chance, settings, max(start_s, burst_s - chance.uniform(0, 200)))
        for _ in range(chance.randint(0, 4)):
            events += _fault(chance, settings, burst_s + chance.uniform(0, 1) ** 2 * spread_s, latest_s)
    return events
