"""Scenarios in which something goes wrong. The plant's own checks apply throughout, besides those written here."""

from host_sim.config import Settings
from host_sim.config.drive import INCREMENTAL
from host_sim.config.mounts import travel_deg
from host_sim.hil.rig import Rig, check, needs, needs_frames
from host_sim.hil.working import near_home
from host_sim.targets.base import Target

# The cups must spin up, and a reading is the mean of three seconds.
_GUST_S = 5


def _stows_deg(settings: Settings) -> list[float]:
    wind_deg = settings["stow"]["wind_deg"]
    return [wind_deg, -wind_deg] if settings["stow"]["wind_side"] == "nearest" else [wind_deg]


def _near_the_stow(settings: Settings, target: Target) -> Rig:
    """A few degrees off, so that a slow target has little to do."""
    needs(travel_deg(settings), "a mount that moves")
    wind_deg, high_deg = settings["stow"]["wind_deg"], [*travel_deg(settings).values()][-1][1]
    return Rig(settings, target, angle_deg=wind_deg + (3 if wind_deg + 3 < high_deg else -3))


def _gale(rig: Rig) -> None:
    needs(rig.settings["sensors"]["wind"] != "none", "a wind sensor")
    rig.happen("wind", rig.settings["stow"]["wind_m_s"] + 4)


def wind_stow(settings: Settings, target: Target) -> str:
    rig = _near_the_stow(settings, target)
    _gale(rig)
    rig.until_state("wind_stow", _GUST_S)
    took_s = rig.until_at(_stows_deg(settings))
    # The hold runs from here, however long the way was.
    rig.happen("wind", settings["stow"]["wind_release_m_s"] / 2)
    rig.happen("command", "resume")
    rig.happen("command", f"move {rig.plant.axes[0].travel_deg[0]:g}")
    rig.run(min(settings["stow"]["wind_hold_s"], 3000) - 1)
    check(rig.state == "wind_stow", f"The stow gave way to {rig.state} before its hold time was up.")
    rig.until_at(_stows_deg(settings))
    if settings["stow"]["wind_hold_s"] < 3000:
        rig.until_state("manual", 100)
    return f"stowed in {took_s:.0f} s, and held against resume and move"


def wind_while_homing(settings: Settings, target: Target) -> str:
    rig = near_home(settings, target, placed=False, away_deg=5)
    rig.until(lambda: any(axis.duty for axis in rig.plant.axes), "The first move")
    _gale(rig)
    rig.until_state("wind_stow", _GUST_S)
    return f"stowed in {rig.until_at(_stows_deg(settings)):.0f} s"


def silent_wind_sensor(settings: Settings, target: Target) -> str:
    needs(settings["sensors"]["wind"] not in ("none", "contact"), "a wind sensor that gives a speed")
    silent_s = settings["sensors"]["wind_silent_s"]
    rig = _near_the_stow(settings, target)
    # Held where it is, so that a slow drive has not far to go.
    rig.hold(rig.angle_deg)
    rig.happen("wind_sensor_lost", for_s=silent_s + 900)
    took_s = rig.until_state("wind_stow", silent_s + 5)
    check("wind_sensor" in rig.faults(), "The status does not name the wind sensor.")
    rig.until_at(_stows_deg(settings))
    rig.until_state("manual", 1000)
    return f"stowed after {took_s:.0f} s of silence, and released once it was back"


def _drive_fault(settings: Settings, target: Target, kind: str, names: tuple[str, ...]) -> str:
    rig = _near_the_stow(settings, target)
    needs(not rig.axis.senseless, "a position sensor or a current sensor")
    needs(kind == "jam" or not rig.axis.feedback.timed, "a position sensor")
    rig.happen(kind, for_s=100)
    rig.happen("command", "stow")
    rig.until_state("fault", 40)
    check(set(names) & set(rig.faults()), f"The status names {rig.faults()}, and not {names[0]}.")
    powered_s = rig.axis.on_s
    rig.until_state("manual_stow")
    # A position that the fault has left uncertain is found again once no stow is owed.
    rig.run(100)
    rig.happen("command", "resume")
    rig.until(lambda: rig.state == "tracking" and not rig.axis.duty, "The return to tracking")
    rig.happen("command", "stow")
    rig.until_at(_stows_deg(settings))
    return f"motor off after {powered_s:.1f} s; afterwards right to {rig.belief_error_deg():.2f}°"


def jam(settings: Settings, target: Target) -> str:
    return _drive_fault(settings, target, "jam", ("stall",))


def feedback_lost(settings: Settings, target: Target) -> str:
    # With no current to go by, it cannot be told from a stall.
    return _drive_fault(settings, target, "feedback_lost", ("feedback_lost", "stall"))


def stuck_limit_switch(settings: Settings, target: Target) -> str:
    rig = _near_the_stow(settings, target)
    needs(rig.drive["limits"] == "switches", "wired limit switches")
    rig.happen("command", "stow")
    rig.until_at(_stows_deg(settings))
    far_end = "low" if rig.angle_deg > sum(rig.axis.travel_deg) / 2 else "high"
    rig.happen("limit_stuck", far_end, 30)
    rig.until_state("fault", 5)
    check("limit_stuck" in rig.faults(), "The status does not name the limit switch.")
    rig.run(30)
    # It takes a sound move to end a drive's fault.
    rig.hold(rig.angle_deg + (-5 if far_end == "low" else 5))
    rig.until_state("manual")
    return f"never taken for home; afterwards right to {rig.belief_error_deg():.2f}°"


def clock_lost(settings: Settings, target: Target) -> str:
    # A real board that has had the time runs on by its own crystal.
    needs_frames(target)
    rig = _near_the_stow(settings, target)
    rig.happen("clock_lost", for_s=200)
    rig.until_state("clock_stow", 1)
    rig.until_at(_stows_deg(settings))
    rig.until_state("tracking", 300)
    return "stowed, and tracking once the time was back"


def low_battery(settings: Settings, target: Target) -> str:
    needs(settings["sensors"]["battery"], "a battery sensor")
    rig = Rig(settings, target)
    rig.happen("battery", settings["stow"]["battery_v"] - 0.5)
    took_s = rig.until_state("battery_stow", 60)
    battery_deg = settings["stow"].get("battery_deg")
    rig.until_at(_stows_deg(settings) if battery_deg is None else [battery_deg])
    return f"began to stow after {took_s:.0f} s"


def lock_out(settings: Settings, target: Target) -> str:
    rig = _near_the_stow(settings, target)
    rig.happen("command", "lock")
    rig.run(1)
    _gale(rig)
    rig.happen("power_cut", for_s=5)
    rig.run(120)
    check(rig.state == "locked_out" and not rig.axis.starts, "The motor ran while it was locked out.")
    rig.happen("command", "unlock")
    rig.until_at(_stows_deg(settings))
    return "held through a gale and a power cut, and stowed once unlocked"


def torn_write(settings: Settings, target: Target) -> str:
    needs_frames(target)
    rig = near_home(settings, target, placed=True, away_deg=3)
    needs(rig.drive["feedback"] in INCREMENTAL, "a counted position")
    rig.until(lambda: rig.axis.duty, "A move", 10)
    rig.happen("torn_write", 0.6, 5)
    rig.until_state("power_off", 200)
    rig.until(lambda: rig.state != "power_off", "The restart", 10)
    rig.set_time()
    rig.until_state("homing", 10)
    rig.until_state("tracking")
    return f"position found again, to {rig.belief_error_deg():.2f}°"
