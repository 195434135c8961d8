"""The course of a day or a few: angle, light and wind, with the states as bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.reference.sun import mean_solar_s
from host_sim.report.chart import Band, Line, Timeline
from host_sim.simulation.outcome import Outcome

_COLOURS = {"night": "grey", "wind_stow": "orange", "fault": "red", "power_off": "red", "halted": "red"}


@dataclass(frozen=True)
class Course:
    """One value an instant, or NaN; the angles have a row an axis."""

    times_s: Array
    angles_deg: Array
    targets_deg: Array
    ghi_w_m2: Array
    wind_m_s: Array
    # Each state, and when it was seen.
    states: Sequence[str]
    state_times_s: Array
    # Only a simulation knows these two.
    poa_w_m2: Array | None = None
    reference_w_m2: Array | None = None


def course_of(outcome: Outcome, minutes: int) -> Course:
    trace, first = outcome.trace, slice(minutes)
    rows = np.flatnonzero(trace.column("on_minute"))[: min(minutes, len(outcome.poa_w_m2))]
    targets_deg = np.array([trace.column(name)[rows] for name in ("target_deg", "tilt_target_deg")])
    times_s = trace.column("time_s")
    return Course(
        *(outcome.scene.times_s[first], outcome.true_deg[:, first], targets_deg, outcome.scene.ghi[first]),
        *(trace.column("wind_m_s")[rows], trace.states, times_s),
        *(outcome.poa_w_m2[first], outcome.reference_w_m2[first]),
    )


def timeline_of(settings: Settings, course: Course, start_s: float, end_s: float) -> Timeline:
    """In local mean solar time."""
    states = ["night" if state == "dawn" else state for state in course.states]
    changes = [index for index, state in enumerate(states) if not index or state != states[index - 1]]
    edges_s = mean_solar_s(settings, course.state_times_s[[*changes, -1]].clip(max=end_s)).tolist() if states else []
    bands = [
        Band(begin_s, stop_s, state.replace("_", " "), _COLOURS.get(state, "violet" if "stow" in state else "blue"))
        for state, begin_s, stop_s in zip((states[index] for index in changes), edges_s, edges_s[1:], strict=False)
        if state not in ("tracking", "starting") and stop_s > begin_s
    ]
    local_s = mean_solar_s(settings, np.array([start_s, end_s]))
    return Timeline(local_s[0], local_s[1], bands)


def course_html(settings: Settings, course: Course, timeline: Timeline) -> str:
    times_s = mean_solar_s(settings, course.times_s)
    angles = []
    for name, angle_deg, target_deg, colour in zip(
        ("angle", "tilt"), course.angles_deg, course.targets_deg, ("blue", "green"), strict=False
    ):
        angles += [Line(f"target {name}", target_deg, f"{colour} wide"), Line(name, angle_deg, colour)]
    light = [Line("on the level", course.ghi_w_m2, "grey filled")]
    if course.poa_w_m2 is not None and course.reference_w_m2 is not None:
        light += [
            Line("ideal tracker", course.reference_w_m2, "orange wide"),
            Line("on the panel", course.poa_w_m2, "blue"),
        ]
    wind = [Line("wind", course.wind_m_s, "green")]
    if settings["sensors"]["wind"] != "none" and angles:
        wind.append(Line("a gust of this stows it", np.full(len(times_s), settings["stow"]["wind_m_s"]), "red dashed"))
    charts = (("Angle, °", angles), ("Light, W/m²", light), ("Wind, m/s", wind))
    return timeline.key() + "".join(timeline.chart(title, times_s, lines) for title, lines in charts)
