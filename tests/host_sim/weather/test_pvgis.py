"""Against a server on loopback that answers as PVGIS's documentation says."""

import http.server
import json
import threading
import time
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from host_sim.files import pvgis
from tests.host_sim.weather.test_as_they_come import typical


def year():
    """Greensboro's, by UTC, with each month from a year of its own."""
    ghi, _ = typical("723170TYA.CSV")
    hours = pd.date_range("2025-01-01", periods=8760, freq="h")
    rows = [
        {"time(UTC)": f"{2005 + at.month}{at:%m%d:%H%M}", "T2m": 15.0, "G(h)": float(value), "WS10m": 3.0}
        for at, value in zip(hours, [0] * 5 + [*ghi][:-5], strict=True)
    ]
    place = {"latitude": 36.1, "longitude": -79.95, "elevation": 273.0, "irradiance_time_offset": 0.5}
    outputs = {
        "months_selected": [{"month": month, "year": 2005 + month} for month in range(1, 13)],
        "tmy_hourly": rows,
    }
    return {"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}}


class Server(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((urlsplit(self.path).path, parse_qs(urlsplit(self.path).query)))
        points = [{"A": a, "H_hor": 20.0 * (a == -90)} for a in (-180.0, -90.0, 0.0, 90.0, 180.0)]
        good = year() if "/tmy" in self.path else {"outputs": {"horizon_profile": points}, "meta": {}}
        status, body = self.server.answer or (200, json.dumps(good))
        self.send_response(status), self.end_headers()
        for _ in range(20 * (body == "slowly")):
            self.wfile.write(b" "), time.sleep(0.1)
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Server) as made:
        made.asked, made.answer = [], None
        threading.Thread(target=made.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("SUNSLEW_PVGIS_URL", f"http://127.0.0.1:{made.server_port}/api")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
        (tmp_path / "t.toml").write_text("[site]\nlatitude = 36.1\nlongitude = -79.95\n")
        yield made
        made.shutdown()


YIELD = ("yield", "t.toml", "--weather", "pvgis", "--json")


def test_a_place_is_downloaded_once_and_again_only_if_the_copy_is_damaged(sunslew, server, tmp_path):
    status, out, err = sunslew(*YIELD)
    assert (status, err) == (0, "") and sunslew(*YIELD)[1] == out
    assert json.loads(out)["ghi_kwh_m2"] == pytest.approx(typical("723170TYA.CSV")[0].sum() / 1000)
    assert server.asked == [("/api/tmy", {"lat": ["36.1"], "lon": ["-79.95"], "outputformat": ["json"]})]
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_text(kept.read_text().replace("15.0", "51.0"))
    assert sunslew(*YIELD)[1] == out and len(server.asked) == 2


def test_its_hills_are_not_counted_twice(sunslew, server, tmp_path):
    with (tmp_path / "t.toml").open("a") as file:
        file.write('[horizon]\nfile = "pvgis"\n')
    losses = {loss["name"]: loss["percent"] for loss in json.loads(sunslew(*YIELD)[1])["losses"]}
    assert losses["horizon"] < -2 and [path for path, _ in server.asked] == ["/api/printhorizon", "/api/tmy"]
    assert server.asked[1][1]["usehorizon"] == ["0"] and pvgis.horizon(36.1, -79.95)["azimuth_deg"][1] == 90


@pytest.mark.parametrize(
    ("answer", "status", "said"),
    [
        ((400, '{"message": "Location over the sea. Please, select another location", "status": 400}'), 2, "the sea"),
        ((429, "Too Many Requests"), 1, "HTTP 429"),
        ((529, "<html>"), 1, "HTTP 529"),
        ((200, "<html>Sign in to this hotel's Wi-Fi"), 1, "cannot be read"),
        ((200, '{"outputs": {}}'), 1, "cannot be read"),
        ((200, "slowly"), 1, "did not answer within"),
        (None, 1, "cannot be reached"),
    ],
)
def test_a_failure_is_named_and_not_kept(sunslew, server, tmp_path, monkeypatch, answer, status, said):
    server.answer = answer
    if answer is None:
        server.shutdown(), server.server_close()
    elif answer[1] == "slowly":
        monkeypatch.setattr(pvgis, "PATIENCE_S", 0.5)
    result = sunslew(*YIELD)
    assert result[0] == status and said in result[2] and not (tmp_path / "cache").exists()
