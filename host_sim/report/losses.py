"""The loss diagram, and the skyline under the sun's paths, for a report and for the page."""

from html import escape

import numpy as np

from host_sim.config import Settings
from host_sim.reference import sun_vectors
from host_sim.reference.arrays import DAY_S
from host_sim.reference.horizon import skyline_of
from host_sim.report.page import BLUE, GREEN, GREY, ORANGE, RED
from host_sim.studies.expected import Loss
from host_sim.weather.base import TYPICAL_START_S

_WIDTH, _LINE = 360, 22
_PATHS = {"June": 171, "March, September": 78, "December": 354}


def _svg(title: str, height: float, parts: list[str]) -> str:
    return (
        f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{title}" font-size="11" fill="currentColor" '
        f'width="540" class="fitted">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def loss_diagram(losses: list[Loss], start: str, result: str) -> str:
    """Each bar is what is left, with what that step gained or lost at its end."""
    left = np.cumprod([1, *(1 + loss.percent / 100 for loss in losses)]).clip(min=0)
    widths = 160 * left / left.max()
    rows = [("Level ground", widths[0], widths[0], start)]
    rows += [
        (loss.name.capitalize(), widths[at], widths[at + 1], f"{loss.percent:+z.1f}%") for at, loss in enumerate(losses)
    ]
    parts = []
    for row, (name, before, after, figure) in enumerate([*rows, ("Expected", widths[-1], widths[-1], result)]):
        top, least, end = _LINE * row + 3, min(before, after), row in (0, len(rows))
        parts += [
            _text(0, top + 12, name),
            f'<rect x="145" y="{top}" width="{least:.1f}" height="16" fill="{BLUE if end else GREY}" opacity=".4"/>',
            f'<rect x="{145 + least:.1f}" y="{top}" width="{abs(after - before):.1f}" height="16" '
            f'fill="{GREEN if after > before else RED}"/>',
            _text(150, top + 12, figure) if end else _text(_WIDTH, top + 12, figure, "end"),
        ]
    return _svg("From the light on level ground to the expected yield", _LINE * (len(rows) + 1), parts)


def horizon_diagram(settings: Settings) -> str:
    """Facing the equator. Empty without a horizon."""
    skyline, first_deg = skyline_of(settings), 0 if settings["site"]["latitude"] >= 0 else 180
    if skyline is None:
        return ""
    across = np.arange(0, 360.1, 0.5)
    outline = " ".join(map("{:.1f},{:.1f}".format, across, 180 - 2 * skyline.height_deg(across + first_deg)))
    parts = [f'<polygon points="0,180 {outline} 360,180" fill="{GREEN}" opacity=".45"/>']
    for name, day in _PATHS.items():
        sun = sun_vectors(settings, TYPICAL_START_S + day * DAY_S + np.arange(0, DAY_S, 600))
        sun = sun[:, sun[2] > 0]
        x, y = (np.degrees(np.arctan2(sun[0], sun[1])) - first_deg) % 360, 180 - 2 * np.degrees(np.arcsin(sun[2]))
        for left, top, clear in zip(x, y, skyline.clearance_deg(sun) > 0, strict=True):
            parts.append(f'<circle cx="{left:.1f}" cy="{top:.1f}" r="1.3" fill="{ORANGE if clear else GREY}"/>')
        parts += [_text(180, max(10, y.min() - 4), name, "middle")] if y.size else []
    parts += [_text(x, 194, "NESW"[(x + first_deg) // 90 % 4], "middle") for x in (90, 180, 270)]
    parts += [_text(0, 184 - 2 * height_deg, f"{height_deg}°") for height_deg in (30, 60)]
    return _svg("The skyline under the paths of the sun", 198, parts)
