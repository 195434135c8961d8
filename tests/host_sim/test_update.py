"""`sunslew update`, on a served tracker."""

import contextlib
import json

import pytest

from host_sim.config import load_settings
from host_sim.plant.scenario import event
from tests.standins.proxy import relayed
from tests.support import MIDNIGHT_S, eventually, served

FILE = '[site]\nlatitude = 38\nlongitude = 0\n[wifi]\nssid = "home"\npassword = "hunter2hunter2"\n[remote]\nport = 0\n'


@pytest.fixture
def serving(tmp_path):
    @contextlib.contextmanager
    def start(**options):
        (tmp_path / "t.toml").write_text(FILE)
        with served(load_settings(tmp_path / "t.toml"), speed=200, **options) as farm:
            yield farm

    return start


@pytest.fixture
def update(sunslew, tmp_path):
    def run(port, text, *flags):
        (tmp_path / "t.toml").write_text(text)
        status, out, error = sunslew("update", "t.toml", "--port", port, "--json", *flags)
        assert "hunter" not in out + error
        return status, json.loads(out or "null"), error

    return run


def angle_deg(farm):
    return farm.trackers[0].simulation.plant.axes[0].train.angle_deg()


@pytest.mark.parametrize("way", ["remote_url", "port"])
def test_a_stowed_tracker_stays_stowed_at_the_new_angle_with_its_log(sunslew, serving, update, way):
    with serving() as farm:
        port, text = farm.ports[way], FILE + "[stow]\nwind_deg = 12\n"
        sunslew("stow", "--port", port)
        assert update(port, text, "--check")[1]["changed"] == ["stow.wind_deg"]
        status, result, error = update(port, text)
        assert (status, result) == (0, {"changed": ["stow.wind_deg"], "firmware": False, "warnings": []})
        assert "stow.wind_deg: 30 → 12" in error
        eventually(lambda: abs(angle_deg(farm) + 12) < 0.3)
        events = [entry["event"] for entry in json.loads(sunslew("log", "--port", port, "--json")[1])]
        assert events[events.index("state manual_stow") :] == ["state manual_stow", "start power", "state manual_stow"]
        assert update(port, text)[1]["changed"] == [] and farm.trackers[0].controller.now_s > 5


def test_a_new_password_is_named_and_not_shown(serving, update):
    with serving() as farm:
        assert update(farm.ports["remote_url"], FILE.replace("2h", "3h"))[1]["changed"] == ["wifi.password"]


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (FILE + "[drive]\ncounts_per_deg = 60", 1, "drive.counts_per_deg makes its calibration"),
        (FILE + "[pins]\nmotor_a = 16", 2, "no way back"),
        (FILE.partition("[remote]")[0], 2, "out of reach"),
    ],
)
def test_what_would_leave_it_wrong_or_out_of_reach_is_not_sent(serving, update, text, status, words):
    with serving() as farm:
        controller = eventually(lambda: farm.trackers[0].controller)
        refused = update(farm.ports["remote_url"], text)
        assert refused[0] == status and words in refused[2] and farm.trackers[0].controller is controller
        assert update(farm.ports["remote_url"], text, "--yes")[0] == (0 if status == 1 else 2)


def test_it_waits_for_a_stow_and_restarts_in_a_gale_only_when_told_to(serving, update):
    with serving(hour=7, events=[event(MIDNIGHT_S + 7 * 3600 + 20, "wind", 25)]) as farm:
        eventually(lambda: farm.trackers[0].simulation.state == "wind_stow")
        controller, text = farm.trackers[0].controller, FILE + "[stow]\nwind_deg = 20\n"
        status, _, error = update(farm.ports["remote_url"], text)
        assert status == 1 and "--in-gale" in error and farm.trackers[0].controller is controller
        assert angle_deg(farm) == pytest.approx(-30, abs=0.5)
        assert update(farm.ports["remote_url"], text, "--in-gale")[0] == 0
        eventually(lambda: abs(angle_deg(farm) + 20) < 0.5)
        assert farm.trackers[0].simulation.state == "wind_stow"


def test_a_link_that_drops_in_mid_transfer_changes_nothing_and_the_next_try_works(serving, update):
    text = FILE + "[stow]\nwind_mph = 30\n"
    with serving() as farm:
        with relayed(farm.ports["remote_url"], lambda data, upwards: None if upwards and len(data) > 900 else data) as (
            url,
            _,
        ):
            status, _, error = update(url, text)
        assert status == 1 and "Lost the connection" in error
        assert update(farm.ports["remote_url"], text)[1]["changed"] == ["stow.wind_m_s", "stow.wind_release_m_s"]
