"""A set-point and a servo tick, timed by the emulated Pico's own clock."""

from host_sim.config import default_settings, validate
from host_sim.errors import SunslewError
from host_sim.hil.suite import run_suite
from host_sim.targets import open_target


def measure() -> list[tuple[str, str, str]]:
    """The tracker is in rows, under a Hay–Davies sky, and driven by a linear actuator."""
    settings = validate(default_settings() | {"drive": {"kind": "linear"}})
    with open_target("pico-emulator") as target:
        run = run_suite(settings, target, ["wind_stow"])
        target.begin(validate(settings | {"array": {"dc_kw": 10, "bifaciality": 0.8}}))
        # 15:00 UTC on 20 May 2026, which is the morning there.
        with_array = target.call("measure", 9636, 54000)
        target.begin(validate(settings | {"tracking": settings["tracking"] | {"sky_model": "perez"}}))
        under_perez = target.call("measure", 9636, 54000)
    if run.count("failed"):
        raise SunslewError(run.results[0].detail)
    (sample,) = run.samples

    def cost(name: str, sample: dict[str, float] = sample) -> str:
        return f"{sample[name + '_us'] / 1000:.2f} ms, {sample[name + '_bytes'] / 1000:.2f} kB"

    tick = f"{sample['tick_us'] / 1000:.2f} ms mean, {sample['longest_tick_us'] / 1000:.2f} ms at most, 0 bytes"
    return [
        ("A set-point on the emulated Pico", f"the sun alone: {cost('sun')}", cost("setpoint")),
        ("The same with `[array]`", "", cost("setpoint", with_array)),
        ("The first under Perez's sky", "", cost("setpoint", under_perez)),
        ("The dearest of those that renew the ephemeris", "", cost("renewal")),
        # The scenario fails if one tick asks for memory.
        ("A servo tick on the emulated Pico, motor running", "", tick),
    ]
