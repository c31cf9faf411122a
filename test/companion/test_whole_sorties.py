"""The real companion and search on the stand-in: over a ridge, and back after a battery swap."""

import json
import math
import shutil
from contextlib import closing
from functools import partial

import pytest

from support.flying import STREET, street_city
from support.hills import hill_mission, ridge_mission
from uav_relay_search.geo.city import City
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.scenario import Scenario


def with_radio(bench, scenario):
    radio = scenario.radio()

    def hear():
        for peer, gain_db in radio.poll(bench.t, bench.vehicle.position):
            bench.publish(RawReading(bench.t, gain_db, peer, is_gain=True))

    bench.each_tick = hear
    return bench


def seconds_to_hold(bench):
    bench.until('active')
    began = bench.t
    while bench.search.phase != 'hold':
        assert bench.t < began + 600.0
        assert bench.states_over(1) == {'active'}, bench.status
    return bench.t - began


def test_a_ridge_is_crossed_and_the_bag_replays_without_the_map(make_bench, tmp_path, command):
    (maps := tmp_path / 'maps').mkdir()
    mission = ridge_mission(maps, **{'search.first_guess': (560.0, 0.0)})
    bench = make_bench(mission, search=partial(RecordingSearch, directory=tmp_path / 'bag'))
    with_radio(bench, Scenario(mission, City([]))).until('active')
    offsets, farthest = [], 0.0
    with closing(bench.search):
        for _ in range(130):
            assert bench.states_over(1) == {'active'}, bench.status
            offsets.append(mission.surface.offset(bench.vehicle.position))
            farthest = max(farthest, bench.vehicle.position[0])
    assert farthest > 500.0
    assert max(map(abs, offsets)) < 5.0
    shutil.rmtree(maps)
    status, result, _ = command('replay', tmp_path / 'bag', '--out', tmp_path / 'report')
    assert (status, result['decisions']['identical']) == (0, True)


def test_the_autopilots_own_return_height_narrows_the_flight(make_bench):
    mission = hill_mission(**{'search.first_guess': (560.0, 0.0)})
    bench = make_bench(mission, search=RelaySearch)
    bench.firmware.set_return_height(15.0)
    with_radio(bench, Scenario(mission, City([]))).until('active')
    farthest = 0.0
    for _ in range(100):
        bench.run(1)
        farthest = max(farthest, bench.vehicle.position[0])
    assert 200.0 < farthest < 400.0


def test_the_supervisor_stops_a_search_that_flies_level_at_the_ridge(make_bench):
    def westward(east, north):
        return -0.3 * east + 0.0 * north

    bench = make_bench(hill_mission(westward)).cruise()
    bench.run(30)
    assert bench.status.state != 'active'
    assert bench.vehicle.position[2] - westward(*bench.vehicle.position[:2]) > 25.0


def test_gnss_and_barometer_that_drift_apart_are_reported(make_bench):
    mission = hill_mission()
    bench = with_radio(make_bench(mission, search=RelaySearch), Scenario(mission, City([])))
    bench.run(20)
    assert not bench.warning('GNSS')
    bench.standin.reporter.gnss_error_m = 25.0
    bench.run(60)
    assert bench.warning('GNSS')


@pytest.fixture
def flown(make_bench, make_mission):
    """A first flight has held, and its node is gone."""
    mission = make_mission(**STREET)
    scenario = Scenario(mission, street_city())
    first = with_radio(make_bench(mission, search=RelaySearch), scenario)
    seconds_to_hold(first)
    first.run(15)
    first.node.close()
    return scenario, first.vehicle.position


def test_the_next_battery_flies_straight_to_the_spot(make_bench, flown, tmp_path, command):
    scenario, spot = flown
    recorded = partial(RecordingSearch, directory=tmp_path / 'bag')
    bench = with_radio(make_bench(scenario.mission, search=recorded), scenario)
    straight_s = math.dist(bench.vehicle.position, spot) / scenario.mission.search.speed
    assert seconds_to_hold(bench) < 1.2 * straight_s + 30.0
    assert math.dist(bench.vehicle.position, spot) < 10.0
    bench.search.close()
    assert command('replay', tmp_path / 'bag')[1]['decisions']['identical']


def test_a_memory_that_is_damaged_or_of_another_mission_is_ignored(make_bench, flown, ros_home):
    mission = flown[0].mission
    (path,) = ros_home.rglob('spot_*.json')
    whole = path.read_text()
    forged = json.loads(whole)
    forged['spot']['position'][0] += 100.0
    for text, given, words in (
        (whole[:-20], mission, 'damaged'),
        (json.dumps(forged), mission, 'damaged'),
        (whole, mission.updated({'altitude': 60.0}), 'another mission'),
    ):
        path.write_text(text)
        bench = make_bench(given, search=RelaySearch)
        bench.until('active')
        assert bench.warning(words)
        assert bench.search.phase == 'axis'
    path.write_text(whole)
    grounded = make_bench(mission, search=RelaySearch, position=(500.0, 330.0, 0.0))
    assert 'active' not in grounded.states_over(20)
    assert grounded.flight_commands() == []
