"""A latitude or a longitude as maps and phones show it."""

import re

from host_sim.errors import InputError

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_SIDE = r"(north|south|east|west|[nsew])?"
# Keyboards have many lookalikes for each of the three marks.
_DEGREES, _MINUTES, _SECONDS = r"(?:[°º˚:]|deg(?:rees?)?)", "['′’‘´`:]", "(?:[\"″”“]|['′’]{2})"
_FORM = re.compile(
    rf"{_SIDE} ?([-+−–])? ?{_NUMBER} ?{_DEGREES}? ?"
    rf"(?:(?<!\d){_NUMBER} ?{_MINUTES}? ?(?:(?<!\d){_NUMBER} ?{_SECONDS}? ?)?)?{_SIDE}"
)


def latitude_deg(text: str, label: str) -> float:
    return _degrees(text, label, "ns", '-33.87, "33 52.2 S" or "33°52\'12\\"S"')


def longitude_deg(text: str, label: str) -> float:
    return _degrees(text, label, "ew", '151.21, "151.21° E" or "151°12\'36\\"E"')


def _degrees(text: str, label: str, sides: str, examples: str) -> float:
    """`sides` has the letter of the positive side, and then of the negative."""
    found = _FORM.fullmatch(" ".join(text.lower().split()))
    if not found or (found[1] and found[6]):
        raise InputError(f"{label} is {text!r}, but must be a number or one coordinate, like {examples}.")
    side, sign = (found[1] or found[6] or "")[:1], found[2]
    parts = [float(part.replace(",", ".")) for part in found.groups()[2:5] if part]
    if side not in sides:
        raise InputError(f"{label} is {text!r}, but must be {' or '.join(sides.upper())}; are the two swapped?")
    if side and sign:
        raise InputError(f"{label} is {text!r}, with both a sign and a letter for its side; keep one.")
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise InputError(f"{label} is {text!r}, but minutes and seconds are under 60, and only the last has decimals.")
    size_deg = sum(part / 60**place for place, part in enumerate(parts))
    return -size_deg if side == sides[1] or sign not in (None, "+") else size_deg
