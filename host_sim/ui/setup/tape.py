"""Drawings that show where the tape goes, and each drive going through its travel.

A `frame` is one moment of the travel, and a `data-key` says which key a mark belongs to.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

from host_sim.config import triangle
from host_sim.config.key import Settings
from host_sim.config.mounts import KINDS
from host_sim.config.spelling import owners_unit
from host_sim.config.ways import compass_point, ways
from host_sim.reference.mounts.azimuth_linkage import elevation_deg

_WIDTH, _HEIGHT, _FRAMES = 400, 300, 25
# A point is a complex number of pixels, with the imaginary part downwards.
_UP, _RIGHT = -1j, 1


def drawings(settings: Settings, given: Mapping[str, Any]) -> list[dict[str, str]]:
    """`settings` need not fit together: the drawing is how an owner sees why they do not."""
    mount = settings["mount"]
    makers: list[tuple[str, Callable[[_Sheet], None] | None]] = [
        ("Tilt drive" if table == "tilt_drive" else "Drive", _Drive(settings, table, low, high).draw)
        for table, low, high in KINDS[mount["kind"]].DRIVES
    ]
    makers.append(("Axis", (lambda sheet: _axis(sheet, settings)) if "axis_azimuth_deg" in mount else None))
    makers.append(("Linkage", (lambda sheet: _linkage(sheet, settings)) if "rod_mm" in mount else None))
    makers.append(("Rows", (lambda sheet: _rows(sheet, settings)) if settings.keys() & {"rows", "array"} else None))
    found = []
    for title, draw in makers:
        if draw:
            draw(sheet := _Sheet(given))
            found.append({"title": title, "svg": sheet.svg(title)})
    return found


def _turned(way: complex, clockwise_deg: float) -> complex:
    return way * cmath.rect(1, math.radians(clockwise_deg))


def _steps(low: float, high: float, count: int = _FRAMES) -> list[float]:
    return [low + (high - low) * step / (count - 1) for step in range(count)]


def _path(points: Iterable[complex], style: str) -> str:
    return f'<path class="{style}" d="M{"L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)}"/>'


def _dot(at: complex, style: str = "pivot") -> str:
    return f'<circle class="{style}" cx="{at.real:.1f}" cy="{at.imag:.1f}" r="4"/>'


def _label(at: complex, text: str, leaning: float = 0, style: str = "") -> str:
    """It runs from `at` the way that `leaning` points, and is kept on the sheet."""
    width = 7 * len(text)
    middle = at.real + width / 2 * ((leaning > 0.3) - (leaning < -0.3))
    x, y = min(max(middle, width / 2), _WIDTH - width / 2), min(max(at.imag + 4, 12), _HEIGHT - 4)
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>'


def _keyed(key: str, *marks: str) -> str:
    return f'<g data-key="{key}">{"".join(marks)}</g>'


class _Sheet:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = given
        self.behind: list[str] = []
        self.frames: list[str] = []
        self.in_front: list[str] = []

    def tape(self, key: str, value: float, start: complex, end: complex, aside: float, along: float = 0.5) -> None:
        """A measuring line, so many pixels to the right of the way from `start` to `end`. Its label is `along` it."""
        table, name = key.split(".")
        given = self._given.get(table)
        unit = owners_unit(table, name, given if isinstance(given, dict) else {})[1]
        normal = 1j * ((end - start) or 1) / abs((end - start) or 1)
        off, side = aside * normal, math.copysign(1, aside) * normal
        text = f"{name.rpartition('_')[0].replace('_', ' ')} {value / unit.size:.4g} {unit.symbol}"
        marks = [_path([point, point + off + 3 * side], "witness") for point in (start, end)]
        label = _label(start + along * (end - start) + off + 11 * side, text, side.real)
        if along == 1:
            label = _label(end + off - 8j * normal, text, (-1j * normal).real)
        self.in_front.append(_keyed(key, *marks, _path([start + off, end + off], "tape"), label))

    def svg(self, title: str) -> str:
        frames = (f'<g class="frame">{frame}</g>' for frame in self.frames)
        parts = "".join([*self.behind, *frames, *self.in_front])
        return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title}: where to measure">{parts}</svg>'


class _Drive:
    """Seen along its hinge, with a rising angle to the right."""

    def __init__(self, settings: Settings, table: str, low: str, high: str) -> None:
        self._table, self._drive, self._way = table, settings[table], ways(settings)[table]
        self._ends_deg = {key: settings["mount"][key] for key in (low, high)}
        self._turns = table == "drive" and not settings["mount"].keys() & {"outer", "axis_azimuth_deg"}
        self._hinge, self._reach, self._per_mm = 200 + 150j, 105.0, 0.0
        if self._drive["kind"] == "linear":
            self._per_mm = min(128 / self._drive["base_mm"], 70 / self._drive["arm_mm"])
            self._hinge, self._reach = 200 + 104j, 82

    def draw(self, sheet: _Sheet) -> None:
        hinge, reach, (low_deg, high_deg) = self._hinge, self._reach, self._ends_deg.values()
        fan = [hinge + _turned(reach * _UP, angle_deg) for angle_deg in _steps(low_deg, high_deg, 40)]
        sheet.behind.append(_path([hinge, *fan, hinge], "fan"))
        if self._per_mm or not self._turns:
            sheet.behind.append(_path([hinge, hinge + 130j], "post"))
        sheet.in_front.append(_label(_WIDTH + 12j, "about the vertical", -1) * self._turns)
        for (key, end_deg), name in zip(self._ends_deg.items(), (self._way.low, self._way.high), strict=True):
            out = _turned(_UP, end_deg)
            label = _label(hinge + (reach + 10) * out, f"{end_deg:g}° {name}", out.real or end_deg)
            sheet.in_front.append(_keyed(f"mount.{key}", _path([hinge, hinge + reach * out], "witness"), label))
        sheet.frames = [self._frame(angle_deg) for angle_deg in _steps(low_deg, high_deg)]
        if self._per_mm:
            self._draw_triangle(sheet)
            self._draw_actuator_alone(sheet)
        sheet.in_front.append(_dot(hinge))

    def _moving_pivot(self, opening_deg: float) -> complex:
        return self._hinge + _turned(-_UP * self._drive["arm_mm"] * self._per_mm, opening_deg)

    def _fixed_pivot(self) -> complex:
        return self._hinge - _UP * self._drive["base_mm"] * self._per_mm

    def _frame(self, angle_deg: float) -> str:
        hinge, half = self._hinge, _turned(self._reach * _RIGHT, angle_deg)
        panel = _path([hinge - half, hinge + half], "plate") + _path([hinge, hinge - 1j * half], "facing")
        if not self._per_mm:
            return panel + _label(12j, f"{angle_deg:z.0f}°", 1)
        drive, opening_deg = self._drive, angle_deg + self._drive["offset_deg"]
        fixed, moving, length_mm = (
            self._fixed_pivot(),
            self._moving_pivot(opening_deg),
            triangle.length_mm(drive, opening_deg),
        )
        body = fixed + (moving - fixed) * 0.9 * min(1, drive["retracted_mm"] / max(length_mm, 1))
        out_percent = 100 * (length_mm - drive["retracted_mm"]) / drive["stroke_mm"]
        wrong = "" if 0 <= out_percent <= 100 else " wrong"
        text = f"{angle_deg:z.0f}°: " + ("out of reach" if wrong else f"{out_percent:.0f}% out")
        actuator = _path([fixed, moving], f"ram{wrong}") + _path([fixed, body], f"barrel{wrong}")
        return panel + _path([hinge, moving], "lever") + actuator + _dot(moving) + _label(225j, text, 1, wrong)

    def _draw_triangle(self, sheet: _Sheet) -> None:
        drive, table, hinge, fixed = self._drive, self._table, self._hinge, self._fixed_pivot()
        low_deg, high_deg = self._ends_deg.values()
        side, level = triangle.side_of(drive, (low_deg, high_deg)), self._moving_pivot(drive["offset_deg"])
        needed_deg = [angle_deg + drive["offset_deg"] for angle_deg in _steps(low_deg, high_deg)]
        sheet.behind += [_path(map(self._moving_pivot, needed_deg), "needed"), _path([hinge, level, fixed], "witness")]
        if (reach_deg := triangle.reach_deg(drive))[0] < reach_deg[1]:
            sheet.behind.append(_path((self._moving_pivot(side * each) for each in _steps(*reach_deg)), "reached"))
        for straight_deg in (0, 180):
            at = self._moving_pivot(straight_deg)
            near = min(abs(side * each - straight_deg) for each in needed_deg) < 3 * triangle.DEAD_CENTRE_DEG
            cross = _path([at - 4 - 4j, at + 4 + 4j], "dead") + _path([at - 4 + 4j, at + 4 - 4j], "dead")
            sheet.in_front.append(cross + _label(at + 8 * side, "dead point", side, "wrong") * near)
        sheet.tape(f"{table}.base_mm", drive["base_mm"], hinge, fixed, -18 * side, along=0.7)
        sheet.tape(f"{table}.arm_mm", drive["arm_mm"], hinge, level, 12 * side, along=1)
        sheet.tape(f"{table}.level_mm", triangle.length_mm(drive, drive["offset_deg"]), level, fixed, 20 * side)
        way = _label(_WIDTH + 225j, f"extends: {self._way.high if side > 0 else self._way.low}", -1)
        sheet.in_front += [_dot(fixed), _dot(level, "ghost"), _keyed(f"{table}.extending_lowers", way)]

    def _draw_actuator_alone(self, sheet: _Sheet) -> None:
        retracted_mm, stroke_mm = self._drive["retracted_mm"], self._drive["stroke_mm"]
        start, end = 30 + 262j, 370 + 262j
        shut = start + (end - start) * min(0.7, max(0.3, retracted_mm / (retracted_mm + stroke_mm)))
        sheet.behind += [_path([start, end], "ram"), _path([start, shut - 12], "barrel"), _dot(start), _dot(shut)]
        sheet.behind.append(_dot(end, "ghost"))
        sheet.tape(f"{self._table}.retracted_mm", retracted_mm, start, shut, 14)
        sheet.tape(f"{self._table}.stroke_mm", stroke_mm, shut, end, 14)


def _axis(sheet: _Sheet, settings: Settings) -> None:
    """From the side, with its heading on the right."""
    mount, middle = settings["mount"], 200 + 150j
    tilt_deg = mount["axis_tilt_deg"] or 0
    half = _turned(125 * _RIGHT, tilt_deg)
    low = middle + (half if tilt_deg >= 0 else -half)
    sheet.behind += [_path([middle, middle + 125j], "post"), _path([middle - half, middle + half], "plate")]
    level = _path([low, low - math.copysign(150, tilt_deg)], "witness")
    label = _label(low + 14j - math.copysign(40, tilt_deg), f"dips {abs(tilt_deg):g}°")
    sheet.in_front.append(_keyed(f"mount.{'axis' if 'season_starts' in mount else 'equator'}_tilt_deg", level, label))
    ends = (_label(x + 288j, compass_point(mount["axis_azimuth_deg"] + turn)) for x, turn in ((0, 180), (_WIDTH, 0)))
    sheet.in_front.append(_keyed("mount.axis_azimuth_deg", *ends))


def _linkage(sheet: _Sheet, settings: Settings) -> None:
    """From the side, at noon."""
    mount, hinge = settings["mount"], 130 + 60j
    per_mm = 215 / max(mount["height_mm"], mount["arm_mm"], mount["base_mm"])
    foot = hinge - _UP * mount["height_mm"] * per_mm
    lower = foot + mount["base_mm"] * per_mm
    upper = hinge + _turned(-_UP * mount["arm_mm"] * per_mm, -float(elevation_deg(settings, mount["height_mm"], 0)))
    sheet.behind += [_path([hinge, foot, lower], "post"), _path([hinge - 0.2 * (upper - hinge), upper], "plate")]
    sheet.behind += [_path([lower, upper], "ram"), *map(_dot, (hinge, lower, upper))]
    for key, start, end in (
        ("height", hinge, foot),
        ("base", foot, lower),
        ("rod", lower, upper),
        ("arm", upper, hinge),
    ):
        sheet.tape(f"mount.{key}_mm", mount[f"{key}_mm"], start, end, 12)


def _rows(sheet: _Sheet, settings: Settings) -> None:
    """Along the axes. It is a sketch, and not to scale."""
    rows, own = settings.get("rows", {}), 200 + 150j
    distances = [key for key in rows if key.endswith(("pitch_m", "spacing_m")) and rows[key]] or ["pitch_m"] * bool(
        rows
    )
    hinges = [own, own - 150, own + 150][: 3 if rows else 1]
    sheet.behind += [_path([230j, _WIDTH + 230j], "witness"), *(_path([at, at + 80j], "post") for at in hinges)]
    for angle_deg in _steps(*(settings["mount"].get(key, 0) for key in ("min_deg", "max_deg"))):
        half = _turned(45 * _RIGHT, angle_deg)
        sheet.frames.append("".join(_path([at - half, at + half], "plate") for at in hinges))
    for key in distances:
        ends = (own - 150, own) if key.startswith("minus") else (own, own + 150)
        sheet.tape(f"rows.{key}", rows[key] or 0, *ends, 100)
    if rows:
        sheet.tape("rows.width_m", rows["width_m"], own - 45, own + 45, -60)
    if "array" in settings:
        sheet.tape("array.height_m", settings["array"]["height_m"], own, own + 80j, 14, along=0.75)
