import numpy as np
import pytest

from host_sim.simulation.angles import Query, angles
from tests.shared_math.runners import RUNNERS, open_runner


@pytest.fixture(params=RUNNERS)
def solve(request):
    """`solve(settings, times_s=... | zenith=..., azimuth=..., light=...)` gives `angles`'s keys as columns."""
    with open_runner(request.param) as target:

        def run(settings, times_s=None, zenith=None, azimuth=None, light=None):
            suns = None if zenith is None else np.column_stack([zenith, azimuth]).astype(float).tolist()
            count = len(suns or times_s)
            lights = [None] * count if light is None else np.column_stack(light).tolist()
            queries = [Query(None, suns[i], lights[i]) if suns else Query(float(times_s[i])) for i in range(count)]
            rows = angles(settings, target, queries)
            return {key: np.array([row[key] for row in rows]) for key in rows[0] if key != "time"}

        yield run
