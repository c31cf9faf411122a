import gc
import os
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from uav_relay_search.simulation.scenario import default_mission

# Not by -p: Jazzy's pytest 7 loads those before it has read `pythonpath`.
pytest_plugins = ['support.bench_fixtures', 'support.command_fixtures', 'support.skips']

os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
os.environ['GZ_IP'] = '127.0.0.1'
# For the workers, which fill the cores already: BLAS's own threads would only spin.
os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

settings.register_profile(
    'seeded',
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile('seeded')
_FLYING = ('benchmarks', 'cli', 'companion', 'radios', 'search', 'sim')


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of ROS spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """The folders with long flights come first, so that the workers end together."""
    items.sort(key=lambda item: item.path.parent.name not in _FLYING)
    gc.freeze()  # What was collected lives to the end, and need not be searched for garbage.


@pytest.fixture(autouse=True)
def ros_home(tmp_path_factory, monkeypatch):
    """The node's memory is there; no test may see another's, or leave one to the user."""
    folder = tmp_path_factory.getbasetemp() / 'ros_homes' / uuid.uuid4().hex
    monkeypatch.setenv('ROS_HOME', str(folder))
    return folder


@pytest.fixture(scope='session')
def shared_data():
    """Real cities, radio maps and recordings; their licences keep them out of the repository."""
    beside = Path(__file__).resolve().parents[2] / 'shared' / 'data'
    folder = Path(os.environ.get('UAV_RELAY_SEARCH_DATA', beside))
    if not folder.is_dir():
        pytest.skip(f'no real data in {folder}; see docs/support.md')
    return folder


@pytest.fixture(scope='session')
def make_mission():
    """The default mission with changes, as in make_mission(search={'speed': 8})."""
    return lambda **changes: default_mission().updated(changes)
