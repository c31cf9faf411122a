import pytest

from uav_relay_search.mission import dump_mission


@pytest.fixture
def run(command, tmp_path):
    def on(name, mission, *arguments):
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        return command(name, tmp_path / 'mission.yaml', *arguments)

    return on
