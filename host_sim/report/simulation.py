"""The report of a simulation."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from host_sim.reference.electricity import assumptions
from host_sim.reference.sun import mean_solar_s
from host_sim.report.chart import Line, Timeline
from host_sim.report.course import course_html, course_of, timeline_of
from host_sim.report.page import Page
from host_sim.simulation.outcome import SUN_CLEAR_DEG, Outcome
from host_sim.times import utc_text

# Beyond this many days the minutes blur into a block, so later days are shown only as daily sums.
_DETAIL_DAYS = 7
_ORDINARY = ("night", "dawn", "tracking")
_MOST_ROWS = 60
# Less of a row than this in shade lies on its frame.
_NOTABLE_SHADE = 0.01

Pairs = list[tuple[str, str]]


def _lasting(seconds: float) -> str:
    return (
        f"{seconds / 3600:,.1f} h"
        if seconds >= 5400
        else f"{seconds / 60:.0f} min"
        if seconds >= 90
        else f"{seconds:.0f} s"
    )


def gains(outcome: Outcome, figures: dict[str, Any]) -> Pairs:
    plain = "plain backtracking" if "rows" in outcome.settings else "pointing at the sun"
    pairs = [("Electricity", f"{figures['ac_kwh']:,.2f} kWh")] if "ac_kwh" in figures else []
    pairs.append(("Light on the panel", f"{figures['poa_kwh_m2']:,.2f} kWh/m²"))
    if len(outcome.true_deg):
        pairs.append((f"Gain over {plain}", f"{figures['gain_over_backtracking_percent']:+z.1f}%"))
        pairs.append(("Gain over a fixed panel", f"{figures['gain_over_fixed_percent']:+z.1f}%"))
    return pairs


def headline(outcome: Outcome, figures: dict[str, Any]) -> Pairs:
    stows = [f"{_lasting(seconds)} for {name.removesuffix('_stow')}" for name, seconds in figures["stowed_s"].items()]
    count = len(figures["violations"])
    return [
        *gains(outcome, figures),
        ("Motor starts", f"{figures['motor_starts']:,}"),
        ("Stowed in daylight", ", ".join(stows).replace("for manual", "on order") or "never"),
        ("Safety checks", f"{count} violation{'s' * (count > 1)}" if count else "No violation"),
    ]


def details(outcome: Outcome, figures: dict[str, Any]) -> Pairs:
    """Only those that have something to say."""
    error_deg = outcome.error_in_steady_sun_deg()
    pairs = [
        ("Light, against a tracker that is never off its ideal angle", f"{figures['capture_ratio']:.2%}", True),
        ("Pointing error in steady sun, 95th percentile", f"{error_deg or 0:.1f}°", error_deg is not None),
        ("Most of the row shaded", f"{figures['max_shaded_fraction']:.1%}", "rows" in outcome.settings),
        (
            "Motor running",
            f"{_lasting(figures['motor_on_s'])}, {figures['motor_energy_wh']:,.1f} Wh",
            figures["motor_on_s"],
        ),
        ("Exposed, with a stow due", _lasting(figures["exposed_s"]), figures["exposed_s"]),
        ("Lost to needless stows", f"{figures['needless_stow_kwh_m2']:.3f} kWh/m²", figures["needless_stow_s"]),
        *((f"Known limit: {limit['name']}", _lasting(limit["seconds"]), True) for limit in figures["known_limits"]),
    ]
    return [(name, value) for name, value, shown in pairs if shown] + _faults(figures["faults"])


def _faults(raised: list[dict[str, str]]) -> Pairs:
    """Each kind once."""
    counts, firsts = Counter(fault["name"] for fault in raised), {fault["name"]: fault for fault in reversed(raised)}
    return [
        (
            f"Fault: {name}",
            f"{f'{count} times from' if count > 1 else 'At'} {firsts[name]['time']}. {firsts[name]['advice']}",
        )
        for name, count in counts.items()
    ]


def write_report(outcome: Outcome, figures: dict[str, Any], weather_label: str, path: Path) -> None:
    settings, minutes = outcome.settings, len(outcome.scene.times_s)
    site = settings["site"]
    page = Page(
        "sunslew simulation",
        f"{settings['mount']['kind']} mount, {settings['tracking']['strategy']} strategy, at {site['latitude']:g}°, "
        f"{site['longitude']:g}°. {minutes / 1440:.4g} day{'s' * (minutes != 1440)} from "
        f"{utc_text(outcome.scene.times_s[0])}, {weather_label}. Firmware on {outcome.simulation.target.name}, "
        "against a simulated motor. Charts are in local mean solar time.",
    )
    page.figures(headline(outcome, figures))
    if figures["violations"]:
        page.heading("Violations")
        page.table(("Time", "Check", "What happened"), [found.values() for found in figures["violations"][:_MOST_ROWS]])
    if minutes > _DETAIL_DAYS * 1440:
        page.markup(_by_day(outcome))
        page.heading(f"The first {_DETAIL_DAYS} days")
    page.markup(_by_minute(outcome, min(minutes, _DETAIL_DAYS * 1440)))
    page.heading("In detail")
    page.table(("Figure", "Value"), details(outcome, figures))
    page.text(
        "The plain tracker has a motor that takes no time, and shares each stow that had a cause. The fixed panel "
        "faces the equator at the latitude's tilt, in the same rows if they are even. The ideal tracker "
        "never stows, follows every cloud at once and lets no shade fall. A real one can pass 100% of its light, "
        "since it lets a little shade lie on the frames."
    )
    for sentence in assumptions(settings, outcome.scene) if "array" in settings else ():
        page.text(sentence)
    _list_states(page, outcome)
    page.write(path)


def _by_minute(outcome: Outcome, count: int) -> str:
    course = course_of(outcome, count)
    timeline = timeline_of(outcome.settings, course, course.times_s[0], course.times_s[-1] + 60)
    html = course_html(outcome.settings, course, timeline)
    shaded = np.where(outcome.scene.clearance_deg >= SUN_CLEAR_DEG, outcome.shaded, 0)[:count]
    if shaded.max() > _NOTABLE_SHADE:
        times_s = mean_solar_s(outcome.settings, course.times_s)
        html += timeline.chart("Row shaded, %", times_s, [Line("by a neighbour", 100 * shaded, "red")])
    return html


def _by_day(outcome: Outcome) -> str:
    starts, local_s = np.arange(0, len(outcome.poa_w_m2), 1440), mean_solar_s(outcome.settings, outcome.scene.times_s)
    stowed = np.char.endswith(outcome.states, "_stow") & (outcome.scene.clearance_deg > 0)
    captured, offered = (np.add.reduceat(w_m2, starts) / 60e3 for w_m2 in (outcome.poa_w_m2, outcome.reference_w_m2))
    wind_m_s = outcome.trace.column("wind_m_s")[outcome.trace.column("on_minute") > 0][: len(local_s)]
    charts = {
        "Light, kWh/m² a day": [Line("ideal tracker", offered, "orange wide"), Line("on the panel", captured, "blue")],
        "Wind, m/s": [Line("each day's strongest", np.maximum.reduceat(wind_m_s, starts), "green")],
        "Stowed, hours a day": [Line("in daylight", np.add.reduceat(stowed / 60, starts), "orange")],
    }
    timeline = Timeline(local_s[0], local_s[starts[-1]])
    return "".join(timeline.chart(title, local_s[starts], lines) for title, lines in charts.items())


def _list_states(page: Page, outcome: Outcome) -> None:
    states, times_s = outcome.trace.states, outcome.trace.column("time_s")
    changes = [
        (utc_text(times_s[index]), state)
        for index, (before, state) in enumerate(zip(["", *states], states, strict=False))
        if state != before and not (state in _ORDINARY and before in _ORDINARY)
    ]
    page.heading("Changes of state, apart from dusk and dawn")
    page.table(("Time", "State"), changes[:_MOST_ROWS])
    if len(changes) > _MOST_ROWS:
        page.text(f"The other {len(changes) - _MOST_ROWS:,} are in trace.csv.")
