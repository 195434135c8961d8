"""A bounded search for the best angle, where irradiance can have more than one peak."""

from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Merit = Callable[[list[float], list[float], float], float]

# Half of this from a cosine's peak loses 0.14%, so the scan cannot prefer a peak that is lower by more.
_SCAN_STEP = 0.105
_HALVINGS = const(6)


def maximise(merit: "Merit", geometry: list[float], sky: list[float], low: float, high: float) -> float:
    """The angle at which `merit(geometry, sky, angle)` is greatest, in at most 73 calls for a whole turn."""
    steps = int((high - low) / _SCAN_STEP) + 1
    step = (high - low) / steps
    best, most = high, merit(geometry, sky, high)
    for index in range(steps):
        angle = low + index * step
        value = merit(geometry, sky, angle)
        if value > most:
            best, most = angle, value
    for _ in range(2 * _HALVINGS):
        # Try one side, then the other, then halve.
        step = -step if step < 0 else -0.5 * step
        angle = best + step
        if low <= angle <= high:
            value = merit(geometry, sky, angle)
            if value > most:
                best, most = angle, value
    return best
