"""The board's record of its days, against the simulated tracker's own counts."""

import csv
import datetime
import json
import random

import numpy as np
import pytest

from firmware.bench.files import RamFiles
from firmware.control.controller import Controller
from host_sim.operation import history
from host_sim.operation.tracker import Tracker
from host_sim.plant.scenario import event
from host_sim.targets.local import LocalTarget
from tests.support import MIDNIGHT_S, MIDSUMMER, Day, served, tracker
from tools.trials import clear_sky_run

DAY_MS = 86_400_000


def days_of(target):
    return history.history(Tracker(target))


def date(day):
    return str(MIDSUMMER + datetime.timedelta(days=day))


def test_a_month_agrees_with_the_plant_through_cuts_and_a_clock_that_is_set_back():
    chance, target = random.Random(1), LocalTarget()

    def at(day, hour, *rest):
        return event(MIDNIGHT_S + 86400 * day + 3600 * hour, *rest)

    cuts = [
        at(chance.randrange(30), chance.uniform(0.1, 23.5), "power_cut", None, chance.uniform(1, 600))
        for _ in range(40)
    ]
    troubles = [at(3, 11, "wind", 25, 7200), at(5, 22, "battery", 21, 3600), at(7, 9, "jam", None, 1800)]
    orders = [at(9, 20, "command", "stow snow"), at(10, 4, "command", "resume")]
    # For six hours of the 21st day it believes that it is the 19th.
    times = [at(20, 9, "command", f"time {date(18)}T09:00:00Z"), at(20, 15, "command", f"time {date(20)}T15:00:00Z")]
    simulation = clear_sky_run(tracker(), target, MIDNIGHT_S, 1440 * 30, cuts + troubles + orders + times)
    axis, counts = simulation.plant.axes[0], [(0, 0)]
    for day in range(30):
        simulation.run_until((day + 1) * DAY_MS - 1000)
        counts.append((axis.starts, axis.on_s))
    starts, on_s = np.diff(counts, axis=0).T
    minutes = np.array(simulation.trace.states)[simulation.trace.column("on_minute") > 0]
    stowed_s = 60 * (np.char.endswith(minutes, "_stow") & (minutes != "clock_stow")).reshape(30, -1).sum(axis=1)
    restarts = np.bincount([int(cut.at_s + cut.for_s - MIDNIGHT_S) // 86400 for cut in cuts], minlength=30)

    days = days_of(target)
    assert [day["date"] for day in days] == [date(day) for day in range(30)]
    true = {
        "motor_starts": (starts, 3),
        "motor_on_s": (on_s, 20),
        "stowed_s": (stowed_s, 360),
        "restarts": (restarts, 0),
    }
    plain = [day for day in range(30) if day not in (18, 20)]
    for key, (expected, within) in true.items():
        got = np.array([day[key] for day in days])
        print(key, got.sum(), expected.sum())
        assert got[plain] == pytest.approx(expected[plain], abs=within), key
        assert got.sum() == pytest.approx(expected.sum(), rel=0.02), key
    assert (days[3]["max_wind_m_s"], days[5]["min_battery_v"]) == pytest.approx((25, 21), abs=0.3)
    assert days[7]["faults"] == ["stall"] and days[1]["stowed_s"] == 0 and days[1]["min_battery_v"] > 23


def test_a_drive_that_grows_stiffer_is_plain_to_see():
    target = LocalTarget()
    loads = [event(MIDNIGHT_S + 86400 * day, "overload", 1 + 2 * day, 86400) for day in range(15)]
    clear_sky_run(tracker(), target, MIDNIGHT_S, 1440 * 15, loads).run_until(15 * DAY_MS - 1000)
    days = days_of(target)
    for key in ("s_per_deg", "mean_current_a"):
        assert (np.diff([day[key] for day in days[1::3]]) > 0).all(), key
    assert "more current" in history.wear(days)[-1] and history.wear(days[:1] * 15) == []


class Days:
    """A history that is only told the date."""

    def __init__(self):
        self.files = RamFiles()
        self.restart()

    def restart(self):
        self.history = Controller(tracker(), self.files).history

    def live(self, days):
        for day in days:
            self.history.store(9000 + day, 0)
        return self

    def dates(self):
        found = history.days_in(map(self.history.page, range(23)))
        return [(datetime.date.fromisoformat(day["date"]) - datetime.date(2000, 1, 1)).days - 9000 for day in found]


def test_at_least_400_days_are_always_kept_in_a_bounded_space():
    days = Days().live(range(400))
    for last in range(400, 900, 7):
        assert days.live(range(last, last + 7)).dates()[-400:] == [*range(last - 393, last + 7)]
    assert len(days.files.contents) == 24 and max(map(len, days.files.contents.values())) < 2000


@pytest.mark.parametrize("name", ["today.a", "today.b", "history.1"])
@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
def test_a_torn_write_loses_a_day_at_most(name, kept):
    days = Days().live(range(25))
    before = days.files.contents[name] if name == "history.1" else b""
    after = days.live([25]).files.contents[name]
    days.files.contents[name] = after[: len(before) + int(kept * (len(after) - len(before)))]
    days.restart()
    assert set(range(30)) - set(days.live(range(25, 30)).dates()) <= {24}


def test_with_todays_record_lost_the_old_days_are_not_written_over():
    days = Days().live(range(30))
    days.files.remove("today.a"), days.files.remove("today.b"), days.restart()
    assert days.live(range(30, 60)).dates() == [day for day in range(60) if day != 29]


def test_a_night_costs_few_writes():
    day = Day().until(21.5)
    before = sum(day.target.bench.files.writes.values())
    assert sum(day.until(27).target.bench.files.writes.values()) - before < 25


def test_the_command_prints_and_saves_it(sunslew, tmp_path):
    with served(tracker(), hour=24.5) as farm:
        status, out, _ = sunslew("history", "--port", farm.ports["port"], "--out", "days.csv", "--json")
        table = sunslew("history", "--port", farm.ports["port"])[1]
    rows = [*csv.DictReader((tmp_path / "days.csv").read_text().splitlines())]
    assert [row["date"] for row in rows] == [day["date"] for day in json.loads(out)] == [date(0), date(1)]
    assert status == 0 and date(1) in table and "Tilt" not in table and int(rows[0]["motor_starts"]) > 0
