"""A controller's days, as charts."""

from typing import Any

import numpy as np

from host_sim.operation.history import wear
from host_sim.report.chart import Line, Timeline

# For each chart, its lines: a key, a label, a colour, and the key's units in one of the chart's.
_CHARTS = {
    "Seconds for a degree": [("s_per_deg", "drive", "blue", 1), ("tilt_s_per_deg", "tilt drive", "green", 1)],
    "Mean current, A": [("mean_current_a", "drive", "blue", 1), ("tilt_mean_current_a", "tilt drive", "green", 1)],
    "Motor": [("motor_starts", "starts", "blue", 1), ("motor_on_s", "minutes", "violet", 60)],
    "Stowed, hours": [("stowed_s", "for safety or on order", "orange", 3600)],
    "Strongest gust, m/s": [("max_wind_m_s", "wind", "green", 1)],
    "Least battery, V": [("min_battery_v", "at rest", "violet", 1)],
    "Restarts": [("restarts", "restarts", "red", 1)],
}
_MOST_NOTES = 8


def history_html(days: list[dict[str, Any]]) -> str:
    """Each day is a level step, so that one day alone shows, and a missing one is a gap."""
    if not days:
        return ""
    starts_s = np.array([day["date"] for day in days], "datetime64[s]").astype(float)
    times_s, timeline = (starts_s[:, None] + [0, 86400, 86400]).ravel(), Timeline(starts_s[0], starts_s[-1] + 86400)
    joins = np.where(np.diff(starts_s, append=0) == 86400, 1, np.nan)

    def line(key: str, label: str, colour: str, size: float) -> Line:
        values = np.array([day[key] for day in days], float) / size
        return Line(label, np.stack([values, values, values * joins], axis=1).ravel(), colour)

    return "".join(timeline.chart(title, times_s, [line(*each) for each in lines]) for title, lines in _CHARTS.items())


def history_notes(days: list[dict[str, Any]]) -> list[str]:
    faulty = [f"{day['date']}: {', '.join(day['faults'])}" for day in reversed(days) if day["faults"]]
    return [*wear(days), *faulty[:_MOST_NOTES]] if days else ["There is no day yet, since its clock has not been set."]
