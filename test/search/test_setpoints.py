"""What must hold of the setpoints under every strategy."""

import math

import numpy as np
import pytest

from support.flying import STREET, Loop, street_city
from uav_relay_search import RelaySearch
from uav_relay_search.fence import Fence
from uav_relay_search.geo.city import City
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.scenario import Scenario


@pytest.fixture(params=['robust', 'paper', 'scout'])
def mission(request, make_mission):
    return make_mission(**STREET, search={'strategy': request.param})


def test_no_setpoint_before_a_pose(mission):
    search = RelaySearch(mission)
    search.add_gain(0.0, -80.0)
    search.add_pose(0.0, (math.nan, 0.0, 50.0))
    assert search.step(0.0) is None
    search.add_pose(0.1, (1, 2, 50))
    assert search.step(0.1).position == (1.0, 2.0, 50.0)


def test_limits_hold_from_the_ground_to_the_optimum(mission):
    loop = Loop(mission, street_city(), 'ideal', start=(-80.0, 120.0, 0.0)).until('hold')
    position, velocity = (np.array([s[i] for s in loop.setpoints]) for i in (0, 1))
    assert np.linalg.norm(velocity, axis=1).max() <= 10.0 + 1e-9
    assert np.linalg.norm(np.diff(velocity, axis=0), axis=1).max() <= 2.5 * STEP_S + 1e-9
    assert np.allclose(np.diff(position, axis=0), velocity[1:] * STEP_S)
    assert (position[position[:, 2] < 47.0, :2] == (-80.0, 120.0)).all()
    assert loop.held_rate() >= 0.98 * loop.scenario.optimum.rate
    assert loop.distance_to(loop.search.best.position) < 0.1


def test_the_paper_flies_its_phases_in_order_without_stopping_at_steps(make_mission):
    mission = make_mission(**STREET, search={'strategy': 'paper'})
    loop = Loop(mission, street_city(), 'ideal').until('right_branch')
    speeds = [math.hypot(*setpoint.velocity) for setpoint in loop.setpoints]
    assert np.mean(speeds) > 8.0
    assert loop.until('hold').phases == ['axis', 'right_branch', 'left_branch', 'approach', 'hold']


def test_the_setpoint_waits_for_a_vehicle_that_is_stuck(mission):
    search = RelaySearch(mission)
    for tick in range(1200):
        search.add_pose(tick * STEP_S, (500.0, 340.0, 50.0))
        setpoint = search.step(tick * STEP_S)
    assert 5.0 < math.dist(setpoint.position, (500.0, 340.0, 50.0)) < 15.0
    assert math.hypot(*setpoint.velocity) < 0.01


def test_bad_readings_change_no_setpoint(mission):
    clean, dirty = (Loop(mission, street_city()) for _ in range(2))

    def feed(t, gain_db, user):
        for junk in (math.nan, math.inf, -math.inf, 180.0):
            dirty.search.add_gain(t, junk)
        dirty.search.add_gain(t, gain_db)
        for wrong_t in (t, t - 0.3, t - 100.0, t + 1e9, math.nan):
            dirty.search.add_gain(wrong_t, -40.0)
        dirty.search.add_pose(t - 0.2, (0.0, 0.0, 0.0))
        dirty.search.add_pose(t, (math.inf, 0.0, 0.0))

    dirty.feed = feed
    assert dirty.until('hold').setpoints == clean.until('hold').setpoints


@pytest.mark.parametrize('jump', [5.0, 3e8, -40.0])
def test_goes_on_from_the_vehicle_after_a_gap_or_a_clock_jump(mission, jump):
    loop = Loop(mission, street_city(), 'ideal').run(45.0)
    east, north, up = loop.vehicle.position
    loop.vehicle.position, loop.vehicle.velocity = (east + 70.0, north - 50.0, up), (0.0, 0.0, 0.0)
    loop.t += jump
    loop.run(0.5)
    assert loop.distance_to(loop.setpoints[-1].position) < 1.0
    assert loop.until('hold').held_rate() >= 0.98 * loop.scenario.optimum.rate


FENCES = {
    'cuts the street': {
        'fence.east': [-60, 180, 560, 560, -60],
        'fence.north': [-60, -60, 300, 400, 400],
    },
    'cuts the axis': {
        'fence.east': [-60, 560, 560, 440, 440, -60],
        'fence.north': [-60, -60, 400, 400, 80, 80],
    },
    'shuts the user out': {'fence.radius': 420.0},
    'mast above the altitude': {'base_station.position': (300.0, 5.0, 60.0)},
}


@pytest.mark.parametrize('fence', FENCES)
def test_finds_the_best_point_inside_the_fence(mission, fence):
    mission = mission.updated(FENCES[fence])
    loop = Loop(mission, street_city(), 'ideal', start=(450.0, 300.0, 50.0)).until('hold')
    limits = Fence(mission)
    assert all(limits.allows(*setpoint.position) for setpoint in loop.setpoints)
    assert loop.held_rate() >= 0.97 * Scenario(mission, street_city()).optimum.rate


@pytest.mark.parametrize('strategy', ['robust', 'scout'])
@pytest.mark.parametrize('centre', [(500.0, 340.0), (60.0, 40.0), (380.0, 0.0)])
def test_open_ground_inside_a_small_fence_is_soon_searched(make_mission, centre, strategy):
    mission = make_mission(**STREET, fence={'radius': 120.0, 'centre': centre})
    mission = mission.updated({'search.strategy': strategy})
    loop = Loop(mission, City([]), 'ideal').until('hold', limit=300.0)
    assert loop.held_rate() >= 0.97 * loop.scenario.optimum.rate


@pytest.mark.parametrize('strategy', ['robust', 'scout'])
@pytest.mark.parametrize('seed', range(8))
def test_hold_is_reached_inside_any_fence(make_mission, seed, strategy):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(100.0, 450.0, 7) * np.exp(1j * np.linspace(0.0, math.tau, 7, False))
    corners += complex(*rng.uniform((0.0, 0.0), (500.0, 340.0)))
    mission = make_mission(**STREET, fence={'east': corners.real, 'north': corners.imag})
    mission = mission.updated({'search.strategy': strategy})
    loop = Loop(mission, street_city() if seed % 2 else City([]), 'ideal').until('hold', 500.0)
    fence = Fence(mission)
    assert all(fence.allows(*setpoint.position) for setpoint in loop.setpoints)


def test_waits_above_a_silent_user_and_searches_once_heard(mission):
    loop = Loop(mission, street_city(), 'ideal')
    loop.feed = lambda *reading: None
    loop.until('no_signal').run(30.0)
    assert loop.search.phase == 'no_signal'
    assert 'nothing is heard' in loop.search.note
    assert loop.search.best is None
    assert loop.distance_to((0.0, 0.0)) < 0.5
    loop.feed = loop.search.add_gain
    assert loop.until('hold').held_rate() >= 0.98 * loop.scenario.optimum.rate
    assert loop.search.note == ''


def test_a_time_limit_ends_at_the_best_point_so_far(mission):
    loop = Loop(mission.updated({'search.time_limit': 62.0}), street_city(), 'ideal').run(62.0)
    best = loop.search.best
    loop.until('hold', limit=20.0)
    assert loop.distance_to(best.position) < 2.0
    assert 'time limit' in loop.search.note
    assert 0.6 < loop.held_rate() / loop.scenario.optimum.rate < 0.95


def test_told_to_stop_before_anything_was_heard_it_stays(mission):
    loop = Loop(mission, street_city())
    loop.feed = lambda *reading: None
    here = loop.run(10.0).vehicle.position
    loop.search.finish()
    assert loop.until('no_signal', limit=20.0).run(30.0).distance_to(here) < 25.0
    assert 'hold' not in loop.phases


def test_a_user_at_the_foot_of_the_mast(mission):
    mission = mission.updated({'base_station.position': (0.0, 0.0, 45.0)})
    loop = Loop(mission, street_city(), 'ideal').until('hold')
    assert loop.held_rate() >= 0.99 * loop.scenario.optimum.rate
