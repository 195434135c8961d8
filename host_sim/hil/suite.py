"""The list of scenarios, and running them."""

import time
from collections.abc import Callable, Sequence

from host_sim.config import Settings
from host_sim.errors import InputError, SunslewError, suggest
from host_sim.hil import safety, working
from host_sim.hil.results import Result, Run
from host_sim.hil.rig import CheckError, NotApplicableError, check, summer_s
from host_sim.plant.plant import EPOCH_2000_S
from host_sim.targets.base import Target

# Few enough frames for the emulator, which answers two or three a second.
_SHORT = (
    working.mathematics,
    working.tracking,
    working.backtracking,
    working.homing,
    working.restart,
    safety.wind_stow,
)
_REST = (
    safety.wind_while_homing,
    safety.silent_wind_sensor,
    safety.jam,
    safety.feedback_lost,
    safety.stuck_limit_switch,
    safety.clock_lost,
    safety.low_battery,
    safety.lock_out,
    safety.torn_write,
)
SCENARIOS = {scenario.__name__: scenario for scenario in _SHORT + _REST}


def chosen(only: Sequence[str] | None, short: bool) -> list[str]:
    for name in only or ():
        if name not in SCENARIOS:
            raise InputError(f"There is no scenario {name}; {suggest(name, SCENARIOS)}")
    return list(only or [scenario.__name__ for scenario in _SHORT] if only or short else SCENARIOS)


def run_suite(
    settings: Settings, target: Target, names: Sequence[str], progress: Callable[[float], None] = lambda _: None
) -> Run:
    # Each scenario needs the sun at an hour of its own choosing.
    settings = {name: table for name, table in settings.items() if name != "horizon"}
    run = Run(target.name)
    lost = ""
    for name in names:
        began_s = time.perf_counter()
        try:
            check(not lost, f"Not run. {lost}")
            outcome, detail = "passed", SCENARIOS[name](settings, target)
            if not target.wired:
                _measure(settings, target, run)
        except NotApplicableError as error:
            outcome, detail = "skipped", str(error)
        except CheckError as error:
            outcome, detail = "failed", str(error)
        except SunslewError as error:
            # The line or the target has gone, and waiting for it again in each scenario would look like a hang.
            outcome, detail = "failed", str(error)
            lost = detail
        run.results.append(Result(name, outcome, detail, round(time.perf_counter() - began_s, 2)))
        progress(len(run.results) / len(names))
    return run


def _measure(settings: Settings, target: Target, run: Run) -> None:
    # Early in a quarter of the UTC day, so that the renewal of the ephemeris is measured apart from the usual call.
    day, second = divmod(summer_s(settings, 9) - EPOCH_2000_S, 86400)
    sample = target.call("measure", day, second - 600 if second % 21600 > 21000 else second)
    if sample["ticks"]:
        run.samples.append(sample)
    check(not sample["allocating_ticks"], f"{sample['allocating_ticks']} servo ticks tried to allocate memory.")
