"""The bench, once for each flight stack."""

import pytest

from support.bench import Bench
from uav_relay_search.mavlink.flight_stacks import ARDUPILOT, PX4


@pytest.fixture(params=[ARDUPILOT, PX4], ids=lambda stack: stack.name)
def stack(request):
    return request.param


@pytest.fixture
def make_bench(stack, make_mission):
    """make_bench(changes to the default mission, or a mission; the stand-in's options)."""
    benches = []

    def make(mission=None, **options):
        if mission is None or isinstance(mission, dict):
            mission = make_mission(**mission or {})
        benches.append(Bench(mission, stack, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def bench(make_bench):
    return make_bench()
