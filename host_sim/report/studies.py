"""The tables and report pages of the studies. The command line prints the same tables."""

import calendar
import itertools
import json
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path

import numpy as np

from host_sim.config import Settings
from host_sim.reference.arrays import Array
from host_sim.report.losses import horizon_diagram, loss_diagram
from host_sim.report.page import BLUE, GREEN, GREY, ORANGE, RED, Page, new_plot
from host_sim.studies.compare import Comparison
from host_sim.studies.design import Design
from host_sim.studies.row_files import row_records
from host_sim.studies.rows import RowPlan
from host_sim.studies.sweep import Sweep
from host_sim.studies.yields import Yield, assumed, gain_percent
from host_sim.weather import Weather

# Headings, and rows.
Listing = tuple[Sequence[str], list[list[str]]]

_POA = "On the panel, kWh/m²"
_AC = "Electricity, AC kWh"
_MONTHS = calendar.month_abbr[1:]


class StudyPage(Page):
    def __init__(self, title: str, settings: Settings, weather: Weather, ideal: bool = True) -> None:
        site, tracking = settings["site"], settings["tracking"]
        motor = ", with a motor that takes no time" * ideal
        super().__init__(
            title,
            f"{settings['mount']['kind']} at {site['latitude']:g}, {site['longitude']:g}; {tracking['strategy']} "
            f"tracking, {tracking['sky_model']} sky{motor}. Weather: {weather.label}.",
        )
        for sentence in (*weather.warnings, *assumed(settings, weather)):
            self.text(sentence)

    def curve(self, key: str, values: Array, yields: Array) -> None:
        """A line drawn as SVG, because loading matplotlib takes longer than a whole sweep."""
        order = np.argsort(values)
        x, y = _scaled(values[order], 70, 1010), _scaled(yields[order], 215, 15)
        parts = [f'<svg viewBox="0 0 1040 265" role="img" font-size="13"><title>The yield by {escape(key)}</title>']
        for share in np.linspace(0, 1, 5):
            left, top = 70 + 940 * share, 215 - 200 * share
            parts += [
                f'<path d="M70 {top}H1010M{left} 15V215" stroke="#e6e9ee"/>',
                f'<text x="62" y="{top + 4}" text-anchor="end">{yields.min() + np.ptp(yields) * share:.1f}</text>',
                f'<text x="{left}" y="235" text-anchor="middle">{values.min() + np.ptp(values) * share:.6g}</text>',
            ]
        every = 1 + len(x) // 2000
        points = " ".join(f"{left:.1f},{top:.1f}" for left, top in zip(x[::every], y[::every], strict=True))
        parts += [
            f'<polyline points="{points}" fill="none" stroke="{BLUE}" stroke-width="2"/>',
            f'<circle cx="{x[y.argmin()]:.1f}" cy="{y.min():.1f}" r="5" fill="{ORANGE}"/>',
            f'<text x="540" y="258" text-anchor="middle">{escape(key)}</text></svg>',
        ]
        self._parts.append("".join(parts))


def _scaled(values: Array, start: float, end: float) -> Array:
    return start + (end - start) * (values - values.min()) / (np.ptp(values) or 1)


def yield_listing(result: Yield) -> Listing:
    months = zip(_MONTHS, result.monthly_ghi_kwh_m2, result.monthly_poa_kwh_m2, strict=True)
    total = (f"All {result.days:.4g} days" if result.days != 1 else "1 day", result.ghi_kwh_m2, result.poa_kwh_m2)
    rows = [
        [name, f"{ghi:.1f}", f"{poa:.1f}", f"{gain_percent(poa, ghi):+z.1f}%"] for name, ghi, poa in (*months, total)
    ]
    headings = ("Month", "On the level, kWh/m²", _POA, "Gain over the level")
    if result.monthly_ac_kwh is None:
        return headings, rows
    rows = [[*row, f"{ac_kwh:,.0f}"] for row, ac_kwh in zip(rows, [*result.monthly_ac_kwh, result.ac_kwh], strict=True)]
    return (*headings, _AC), rows


def electricity_figures(result: Yield) -> list[tuple[str, str]]:
    if result.ac_kwh is None:
        return []
    return [
        ("Front, less what the rows hide", f"{result.front_kwh_m2:.1f} kWh/m²"),
        ("Rear", f"{result.rear_kwh_m2:.1f} kWh/m²"),
        ("DC, after losses", f"{result.dc_kwh:,.0f} kWh"),
        ("AC", f"{result.ac_kwh:,.0f} kWh"),
    ]


def expected_text(result: Yield) -> str:
    ac_kwh = result.expected_ac_kwh
    return f"{result.expected_poa_kwh_m2:,.1f} kWh/m²" if ac_kwh is None else f"{ac_kwh:,.0f} kWh"


def loss_figures(result: Yield) -> list[tuple[str, str]]:
    steps = [(f"  {loss.name}", f"{loss.percent:+z6.1f}%") for loss in result.losses]
    return [("Level ground", f"{result.ghi_kwh_m2:,.1f} kWh/m²"), *steps, ("Expected", expected_text(result))]


def diagrams(settings: Settings, result: Yield) -> str:
    return loss_diagram(result.losses, f"{result.ghi_kwh_m2:,.0f} kWh/m²", expected_text(result)) + horizon_diagram(
        settings
    )


def wind_listing(prices: list[dict[str, float]]) -> Listing:
    rows = [
        [f"{price['wind_m_s']:g}", f"{price['lost_percent']:z.1f}%", f"{price['stowed_h']:,.0f}"] for price in prices
    ]
    return ("Wind limit, m/s", "Yield lost", "Hours stowed"), rows


def write_yield(path: Path, settings: Settings, weather: Weather, result: Yield) -> None:
    page = StudyPage("Yield", settings, weather, ideal=False)
    headings, rows = yield_listing(result)
    page.figures([("Expected, with its own sensors, steps, stows and motor", expected_text(result))])
    page.markup(diagrams(settings, result))
    page.heading("With an ideal motor, a perfect view of the sky, and no stow")
    page.figures([*electricity_figures(result)[::-1], *zip(headings[1:4], rows[-1][1:4], strict=True)])
    figure, (plot,) = new_plot()
    plot.bar(np.arange(12) - 0.2, result.monthly_ghi_kwh_m2, 0.4, color=GREY, label="On the level")
    plot.bar(np.arange(12) + 0.2, result.monthly_poa_kwh_m2, 0.4, color=BLUE, label="On the panel")
    plot.set_xticks(range(12), _MONTHS)
    plot.set_ylabel("kWh/m²")
    plot.legend(frameon=False)
    page.plot(figure, "Light on the level and on the panel, by month")
    page.table(headings, rows)
    page.write(path)


def compare_listing(result: Comparison) -> Listing:
    """The best first."""
    unit, grid = "Expected kWh/m²" if result.ac_kwh is None else "Expected AC kWh", result.merit
    rows = []
    entries = zip(result.mounts, result.in_rows, grid, strict=True)
    for mount, in_rows, yields in sorted(entries, key=lambda entry: -entry[2].mean()):
        pairs = zip(yields, grid[0], strict=True)
        cells = [f"{value:.1f} ({gain_percent(value, fixed):+z.1f}%)" for value, fixed in pairs]
        rows.append([mount, "in rows" if in_rows else "alone", *cells])
    return (f"{unit} (over fixed)", "Stands", *result.sky_models), rows


def buyers_answer(settings: Settings, result: Comparison) -> str:
    """Of the configured mount and sky, or of the best mount where the configured one is fixed."""
    ac_kwh = result.merit[:, result.sky_models.index(settings["tracking"]["sky_model"])]
    row = result.mounts.index(settings["mount"]["kind"]) or 1 + int(ac_kwh[1:].argmax())
    more_kwh = (ac_kwh[row] - ac_kwh[0]) / (result.days / 365.25 if result.days > 366.5 else 1)
    when = "a year" if result.days > 364 else f"in these {result.days:.4g} days"
    where = "in the same rows" if result.in_rows[0] else "alone"
    return (
        "Mounts that cannot stand in rows are left out. "
        * result.in_rows[0]
        + f"{result.mounts[row]} makes {abs(more_kwh):,.0f} kWh {when} {'more' if more_kwh >= 0 else 'less'} "
        f"than a fixed array {where} ({gain_percent(ac_kwh[row], ac_kwh[0]):+z.1f}%)."
    )


def write_compare(path: Path, settings: Settings, weather: Weather, result: Comparison) -> None:
    page = StudyPage("Every mount under every sky", settings, weather, ideal=False)
    label, grid = f"{_POA if result.ac_kwh is None else _AC}, expected", result.merit
    if result.ac_kwh is not None:
        page.heading(buyers_answer(settings, result))
    figure, (plot,) = new_plot(row_height_in=3.8)
    places = np.arange(len(result.mounts))
    for index, (sky, colour) in enumerate(zip(result.sky_models, (GREY, BLUE, GREEN, ORANGE), strict=True)):
        plot.bar(places + (index - 1.5) * 0.2, grid[:, index], 0.2, color=colour, label=sky)
    plot.set_xticks(places, [mount.replace("single_axis_", "single_axis\n") for mount in result.mounts])
    plot.set_ylabel(label)
    figure.legend(frameon=False, ncols=4, loc="outside upper center")
    page.plot(figure, "The yield of each mount under each sky model")
    page.table(*compare_listing(result))
    page.write(path)


def design_listing(result: Design) -> Listing:
    rows = [[key, json.dumps(value)] for key, value in result.best.items()]
    figures = {
        "poa_kwh_m2": result.poa_kwh_m2,
        "configured_poa_kwh_m2": result.configured_poa_kwh_m2,
        "gain_over_configured_percent": gain_percent(result.poa_kwh_m2, result.configured_poa_kwh_m2),
    }
    if result.ac_kwh is not None and result.configured_ac_kwh is not None:
        figures |= {"ac_kwh": result.ac_kwh, "configured_ac_kwh": result.configured_ac_kwh}
        figures["ac_gain_over_configured_percent"] = gain_percent(result.ac_kwh, result.configured_ac_kwh)
    return ("Best design", "Value"), rows + [[name, f"{v:.2f}"] for name, v in (figures | result.details).items()]


def write_design(path: Path, settings: Settings, weather: Weather, result: Design) -> None:
    page = StudyPage("Design", settings, weather)
    page.table(*design_listing(result))
    label, curve = (_POA, result.curve_poa_kwh_m2) if result.curve_ac_kwh is None else (_AC, result.curve_ac_kwh)
    page.heading(f"{label}, with one {result.curve_key} all year")
    page.curve(result.curve_key, result.curve_values, curve)
    page.write(path)


def sweep_listing(result: Sweep) -> Listing:
    """The ten best layouts."""
    flat = result.merit.ravel()
    rows = []
    for index in np.argsort(-flat, kind="stable")[:10]:
        at = zip(result.values.values(), np.unravel_index(index, result.poa_kwh_m2.shape), strict=True)
        rows.append(
            [*(f"{values[i]:g}" for values, i in at), *(f"{grid.flat[index]:.2f}" for grid in result.grids.values())]
        )
    return (*result.values, *result.grids), rows


def write_grid(path: Path, result: Sweep) -> None:
    """Each value is spelt once, since the `csv` module takes longer over a large grid than working it out did."""
    layouts = itertools.product(*(map(repr, values.tolist()) for values in result.values.values()))
    yields = zip(*(map(repr, map(float, grid.round(4).flat)) for grid in result.grids.values()), strict=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*result.values, *result.grids]) + "\n")
        file.writelines(",".join(layout + found) + "\n" for layout, found in zip(layouts, yields, strict=True))


def write_sweep(path: Path, settings: Settings, weather: Weather, result: Sweep) -> None:
    page = StudyPage("Sweep", settings, weather)
    grid, best = result.merit, result.best_index
    label, unit = (_POA, "kWh/m²") if result.ac_kwh is None else (_AC, "kWh")
    page.figures(
        [("Layouts", f"{grid.size:,}"), ("Best", f"{grid.max():.1f} {unit}"), ("Worst", f"{grid.min():.1f} {unit}")]
    )
    for axis, (key, values) in enumerate(result.values.items()):
        page.heading(f"{label}, by {key}" + (", with the other keys at their best" if grid.ndim > 1 else ""))
        page.curve(key, values, np.moveaxis(grid, axis, -1)[best[:axis] + best[axis + 1 :]])
    page.heading("The best layouts")
    page.table(*sweep_listing(result))
    page.write(path)


def rows_listing(plan: RowPlan) -> Listing:
    shade = (plan.max_shaded_fraction, plan.shared_slope_max_shaded_fraction, plan.shared_slope_beam_lost_fraction)
    rows = [[r["row"], r["file"], *(f"{s[row]:.2%}" for s in shade)] for row, r in enumerate(row_records(plan))]
    return ("Row", "File", "Most shade", "With one shared slope", "Its loss of beam"), rows


def write_rows_report(path: Path, settings: Settings, weather: Weather, plan: RowPlan) -> None:
    page = StudyPage("Rows on uneven ground", settings, weather)
    figure, (ground, shade) = new_plot(2, row_height_in=2.4)
    ground.plot(plan.position_m, plan.height_m, "o-", color=GREY)
    ground.set_ylabel("Height of the axis, m")
    shade.plot(plan.position_m, 100 * plan.shared_slope_max_shaded_fraction, "o", color=RED, label="One shared slope")
    shade.plot(plan.position_m, 100 * plan.max_shaded_fraction, "s", color=GREEN, label="Each row's own neighbours")
    shade.set(xlabel="Position across the axes, m", ylabel="Most shade, %")
    shade.legend(frameon=False)
    page.plot(figure, "The rows' heights, and the most shade that each receives")
    page.table(*rows_listing(plan))
    page.write(path)


# Each study's table, and the writer of its page.
STUDIES: dict[str, tuple[Callable[..., Listing], Callable[..., None]]] = {
    "yield": (yield_listing, write_yield),
    "compare": (compare_listing, write_compare),
    "design": (design_listing, write_design),
    "sweep": (sweep_listing, write_sweep),
    "rows": (rows_listing, write_rows_report),
}
