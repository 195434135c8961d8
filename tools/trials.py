"""What the long campaigns share: random trackers, a simulation to step by hand, and running on every core."""

import datetime
import multiprocessing
import random
import tomllib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from host_sim.cli.output import progress
from host_sim.config import Settings, validate
from host_sim.config.mounts import KINDS, heading_deg
from host_sim.config.presets import descriptions, preset
from host_sim.plant.plant import Plant
from host_sim.plant.scenario import Event
from host_sim.simulation.loop import Simulation
from host_sim.simulation.sky import minute_scene, sky_of
from host_sim.targets.base import Target
from host_sim.times import solar_midnight_s
from host_sim.weather import clear_sky

Result = TypeVar("Result")

FEEDBACKS = ("pulse", "quadrature", "potentiometer", "adxl345")


def random_drive(chance: random.Random, feedbacks: Sequence[str] = FEEDBACKS) -> dict[str, Any]:
    kind, feedback = chance.choice(("slew", "linear")), chance.choice(feedbacks)
    motor = chance.choice(("pwm_dir", "dual_pwm", "relay", "stepper"))
    limits = ["switches", "switches"]
    limits += ["builtin"] * (kind == "linear" and motor != "stepper")
    limits += ["none"] * (feedback not in ("pulse", "quadrature"))
    limit = chance.choice(limits)
    return {
        "kind": kind,
        "motor": motor,
        "feedback": feedback,
        "limits": limit,
        "current_sensor": limit == "builtin" or chance.random() < 0.7,
        "motor_reversed": chance.random() < 0.5,
        "feedback_reversed": chance.random() < 0.5,
    } | chance.choice([{}] * 5 + [{"run_limit_s": 300, "duty_percent": 10}])


def random_tracker(chance: random.Random, feedbacks: Sequence[str] = FEEDBACKS) -> Settings:
    tables: dict[str, Any] = {
        "site": {"latitude": chance.uniform(-42, 42), "longitude": chance.uniform(-180, 180)},
        "terrain": {"slope_deg": chance.choice((0, 8)), "aspect_deg": chance.uniform(0, 360)},
        "tracking": {"strategy": "astronomical", "backtrack_step_deg": chance.choice((0.5, 1, 1.5))},
        "drive": random_drive(chance, feedbacks),
        "sensors": {"wind": chance.choice(["anemometer"] * 7 + ["fed"])},
        "stow": {"wind_side": chance.choice(("nearest", "fixed")), "hail_over_wind": chance.random() < 0.3},
    }
    kind = chance.choice(["single_axis"] * 6 + ["dual_axis", "dual_axis", "azimuth_linkage"])
    tables["mount"] = {"kind": kind}
    if kind == "single_axis":
        tables["rows"] = chance.choice((None, {"width_m": 2.4, "pitch_m": 6}))
    else:
        tables["drive"] = {"feedback": chance.choice(("pulse", "quadrature"))}
        tables["tilt_drive"] = random_drive(chance, feedbacks) if kind == "dual_axis" else None
    return validate(tables)


def as_owners_have(chance: random.Random, settings: Settings) -> Settings:
    """Mostly with the default strategy and steps: as it is, as a preset, or with other parts that people own."""
    kind = chance.choices(("as it is", "default tracking", "preset", "other parts"), (1, 3, 3, 4))[0]
    if kind in ("as it is", "default tracking"):
        return settings if kind == "as it is" else validate(settings | {"tracking": {}})
    if kind == "preset":
        return preset_at(chance.choice(sorted(descriptions())), settings["site"])
    tables: dict[str, Any] = {name: dict(settings[name]) for name in ("site", "terrain", "mount")}
    tables |= {name: settings[name] for name in ("rows", "drive", "tilt_drive") if name in settings}
    tables["stow"] = {key: settings["stow"][key] for key in ("wind_side", "hail_over_wind")}
    five_volts = {"wind": "voltage", "wind_zero_mv": 0, "wind_full_mv": 5000, "wind_divider": 2}
    winds = [{"wind": settings["sensors"]["wind"]}] * 3 + [{"wind": "voltage"}, five_volts, {"wind": "contact"}]
    tables["sensors"] = chance.choice(winds)
    if chance.random() < 0.5:
        mount = {"kind": "tip_tilt", "outer": chance.choice(("tilt", "rotation"))}
        drives = {"drive": random_drive(chance, FEEDBACKS[:3]), "tilt_drive": random_drive(chance)}
        tables |= {"mount": mount, "rows": None, **drives}
    if "tilt_max_deg" in tables["mount"] or "outer" in tables["mount"]:
        tables["mount"]["one_motor_at_a_time"] = chance.random() < 0.3
    for name in {"tip_tilt": ("drive", "tilt_drive"), "single_axis": ("drive",)}.get(tables["mount"]["kind"], ()):
        tables[name] = chance.choice((tables[name], _bare_actuator(chance), _bare_actuator(chance)))
    return validate(tables)


def turned_and_narrowed(chance: random.Random, settings: Settings) -> Settings:
    """Now and then a carousel, a post that is off its heading, a range for tracking, or an angle for the battery."""
    tables: dict[str, Any] = {name: dict(table) for name, table in settings.items()}
    if settings["mount"]["kind"] in ("dual_axis", "azimuth_linkage") and chance.random() < 0.3:
        tables |= {"mount": {"kind": "vertical_axis", "tilt_deg": chance.uniform(20, 60)}, "tilt_drive": None}
        tables = validate(tables | {"stow": {key: settings["stow"][key] for key in ("wind_side", "hail_over_wind")}})
    mount = tables["mount"]
    if "heading_deg" in mount and chance.random() < 0.4:
        mount["heading_deg"] = (heading_deg(settings) + chance.uniform(-40, 40)) % 360
    for _, low, high in KINDS[mount["kind"]].DRIVES:
        if chance.random() < 0.15:
            spare_deg = 0.3 * (mount[high] - mount[low])
            tables["tracking"][low] = mount[low] + chance.uniform(0, spare_deg)
            tables["tracking"][high] = mount[high] - chance.uniform(0, spare_deg)
    if chance.random() < 0.2:
        tables["stow"]["battery_deg"] = chance.uniform(mount[low], mount[high])
    return validate(tables)


def preset_at(name: str, site: dict[str, Any]) -> Settings:
    return validate(tomllib.loads(preset(name)) | {"site": site})


def _bare_actuator(chance: random.Random) -> dict[str, Any]:
    feedback, current_sensor = chance.choice((("none", False), ("none", False), ("none", True), ("pulse", False)))
    return {
        "kind": "linear",
        "motor": chance.choice(("relay", "relay", "pwm_dir")),
        "feedback": feedback,
        "limits": "builtin",
        "current_sensor": current_sensor,
        "motor_reversed": chance.random() < 0.5,
    } | chance.choice([{}] * 5 + [{"run_limit_s": 300, "duty_percent": 10}])


def random_start_s(chance: random.Random, settings: Settings) -> int:
    date = datetime.date(2026, 1, 1) + datetime.timedelta(days=chance.randrange(3650))
    return solar_midnight_s(date, settings["site"]["longitude"])


def clear_sky_run(
    settings: Settings,
    target: Target,
    start_s: int,
    minutes: int,
    events: Iterable[Event] = (),
    seed: int = 0,
    built: Settings | None = None,
) -> Simulation:
    sky = sky_of(settings, minute_scene(settings, clear_sky(settings), start_s, minutes))
    return Simulation(settings, target, Plant(settings, start_s, seed, built=built), sky, events)


def belief_error_deg(simulation: Simulation) -> float:
    """The worst difference between where the controller says an axis is and where it is."""
    believed = [axis["angle_deg"] for axis in simulation.target.call("status")["axes"]]
    return max(
        180.0 if angle_deg is None else abs(angle_deg - axis.train.angle_deg())
        for angle_deg, axis in zip(believed, simulation.plant.axes, strict=True)
    )


def on_every_core(label: str, trial: Callable[[int], Result], seeds: Sequence[int]) -> list[Result]:
    results = []
    with multiprocessing.Pool() as pool, progress(label) as show:
        for result in pool.imap(trial, seeds):
            results.append(result)
            show(len(results) / len(seeds))
    return results
