"""A place's typical year and horizon from PVGIS, the European Commission's service. Each is downloaded once."""

import contextlib
import hashlib
import json
import os
import threading
from collections.abc import Callable
from typing import Any

from host_sim.errors import InputError, SunslewError

WORD = "pvgis"
PATIENCE_S = 60.0
_COLUMNS = ("ghi", "dni", "dhi", "wind_speed", "temp_air")
Answer = dict[str, Any]


def typical_year(latitude: float, longitude: float, open_sky: bool) -> Answer:
    """`times_s`, pvlib's columns, and the `location` as PVGIS gives it. Unless `open_sky`, its hills cast shade."""

    def ask(*place: float, **server: Any) -> Answer:
        from pvlib.iotools import get_pvgis_tmy

        data, meta = get_pvgis_tmy(*place, usehorizon=not open_sky, coerce_year=None, **server)
        if len(data) != 8760:
            raise ValueError(f"{len(data)} hours")
        columns = {name: data[name].astype(float).tolist() for name in _COLUMNS if name in data or name == "ghi"}
        times_s = [moment.timestamp() for moment in data.index]
        return {"times_s": times_s, "columns": columns, "location": meta["inputs"]["location"]}

    return _kept("year" if not open_sky else "open-year", latitude, longitude, ask)


def horizon(latitude: float, longitude: float) -> Answer:
    """`azimuth_deg` from north and `elevation_deg`, of the terrain alone."""

    def ask(*place: float, **server: Any) -> Answer:
        from pvlib.iotools import get_pvgis_horizon

        heights, _ = get_pvgis_horizon(*place, **server)
        return {"azimuth_deg": [*map(float, heights.index)], "elevation_deg": [*map(float, heights)]}

    return _kept("horizon", latitude, longitude, ask)


def _kept(kind: str, latitude: float, longitude: float, ask: Callable[..., Answer]) -> Answer:
    import platformdirs

    place, url = (round(latitude, 4), round(longitude, 4)), os.environ.get("SUNSLEW_PVGIS_URL", "")
    # Another server's answers are kept apart.
    server = hashlib.sha256(url.encode()).hexdigest()[:8] if url else WORD
    path = platformdirs.user_cache_path("sunslew") / f"{server}-{kind}_{place[0]}_{place[1]}.json"
    with contextlib.suppress(OSError, ValueError):
        digest, _, text = path.read_text(encoding="utf-8").partition("\n")
        if digest == _digest(text):
            return dict(json.loads(text))
    answer = _downloaded(lambda: ask(*place, timeout=PATIENCE_S, **({"url": url.rstrip("/") + "/"} if url else {})))
    # A cache that cannot be written only costs another download.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{_digest(json.dumps(answer))}\n{json.dumps(answer)}", encoding="utf-8")
    return answer


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _downloaded(ask: Callable[[], Answer]) -> Answer:
    """In a thread, because a time-out of `requests` starts again with each byte."""
    results: list[Answer | Exception] = []

    def work() -> None:
        try:
            results.append(ask())
        except Exception as error:
            results.append(error)

    # Loading it is no part of the wait.
    import pvlib.iotools  # noqa: F401

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(PATIENCE_S)
    result = results[0] if results else TimeoutError()
    if isinstance(result, Exception):
        raise _explained(result) from None
    return result


def _explained(error: Exception) -> Exception:
    import requests

    if isinstance(error, TimeoutError | requests.Timeout):
        return SunslewError(f"PVGIS did not answer within {PATIENCE_S:g} s; try again later, or give a file.")
    if isinstance(error, requests.ConnectionError):
        return SunslewError(
            "PVGIS cannot be reached, and this place is not kept from before; go online, or give a file."
        )
    if not isinstance(error, requests.HTTPError):
        return SunslewError("PVGIS's answer cannot be read; check SUNSLEW_PVGIS_URL if it is set, or give a file.")
    if error.response is not None:
        return SunslewError(f"PVGIS is busy or broken (HTTP {error.response.status_code}); try again later.")
    said = " ".join(str(error).split())[:200].rstrip(".")
    if any(word in said.lower() for word in ("sea", "coverage", "location")):
        return InputError(
            f"PVGIS has nothing for this place ({said!r}); check the signs of its latitude and longitude."
        )
    return SunslewError(f"PVGIS refused ({said!r}); try again later, or give a file.")
