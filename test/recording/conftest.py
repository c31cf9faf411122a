import pytest

from support.logged_flight import GEODETIC
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.log import Selection


@pytest.fixture
def load(tmp_path):
    """Read a log that has this text or these bytes."""

    def load(content, mission=GEODETIC, name='log', **selection):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_recording(tmp_path / name, mission, Selection(**selection))

    return load
