"""What a battery swap must not forget."""

import math
import shutil
import time

import pytest

from support.released import FOLDER
from support.teams import teams
from uav_relay_search import RelaySearch, load_mission
from uav_relay_search.companion.spot_memory import SpotMemory
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.safety.stop_memory import memory_folder

FAR = (-200.0, 900.0)


@pytest.fixture
def walked(make_bench):
    """Bravo has been reported far from the mission's place."""
    bench = make_bench(teams()).cruise()
    for _ in range(14):
        bench.publish(UserFix(bench.t, *bench.node.mission.frame.to_geodetic(*FAR), None, 1))
        bench.run(1)
    return bench


def later(monkeypatch, seconds):
    now = time.time()
    monkeypatch.setattr(time, 'time', lambda: now + seconds)


def test_the_next_flight_starts_from_each_users_place_and_counts_its_age(walked, monkeypatch):
    walked.node._spots.close()
    later(monkeypatch, 900.0)
    walked.restart()
    walked.run(3)
    assert walked.search.users == [pytest.approx(FAR, abs=0.1)]
    assert walked.warning('bravo is taken to be where they were 15 min ago')
    onward = (FAR[0], FAR[1] + 1300.0)
    walked.publish(UserFix(walked.t, *walked.node.mission.frame.to_geodetic(*onward), None, 1))
    walked.run(0.1)
    assert walked.search.users[-1] == pytest.approx(onward, abs=0.1)


@pytest.mark.parametrize('why', ['too old', 'a day old', 'another mission', 'damaged'])
def test_a_memory_that_does_not_hold_is_ignored_with_a_note(walked, monkeypatch, why):
    walked.node._spots.close()
    later(monkeypatch, {'too old': 4, 'a day old': 25}.get(why, 0) * 3600.0)
    if why == 'another mission':
        walked._launch = (walked._launch[0].updated({'altitude': 51.0}), walked._launch[1])
    if why == 'damaged':
        (file,) = memory_folder().glob('spot_*.json')
        file.write_text(file.read_text().replace('"party": 1', '"party": 0'))
    walked.restart()
    walked.run(3)
    assert walked.search.users == []
    assert 'ignored' in walked.warning(why)


def test_a_good_spot_is_kept_while_following_too(make_bench):
    mission = teams(['alpha'])
    bench = make_bench(mission, search=RelaySearch)
    bench.until('active')
    for second in range(50):
        bench.publish(UserFix(bench.t, *mission.frame.to_geodetic(300.0, 3.0 * second)))
        for _ in range(5):
            bench.publish(RawReading(bench.t, -60.0))
            bench.run(0.2)
    assert bench.status.reason == 'follow'
    here = bench.status.position[:2]
    bench.restart()
    search = bench.search._mission.search
    assert math.dist(search.first_guess, here) < 110.0
    assert math.dist(search.first_guess_user, (300.0, 150.0)) < 35.0


def test_a_file_of_format_1_opens_for_ever(tmp_path, monkeypatch):
    """Never write it again. A new key with a default must not make it another mission's."""
    shutil.copy(FOLDER / 'spot_1.json', tmp_path / 'spot_2.json')
    monkeypatch.setattr(time, 'time', lambda: 1_790_000_600.0)
    mission = load_mission(FOLDER / 'mission_1.yaml')
    memory = SpotMemory(mission, tmp_path)
    search = memory.applied(mission).search
    assert (search.first_guess, search.first_guess_rate) == (pytest.approx((-150, -120)), 4.5)
    assert memory.reports(1000.0, mission) == {0: (400.0, pytest.approx((-400, -300)))}
