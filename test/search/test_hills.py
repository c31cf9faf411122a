"""Over hills: the height is kept, the way home is clear, and the ridge is found."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from support.hills import hill_mission, ridge
from uav_relay_search import RelaySearch
from uav_relay_search.fence import Fence
from uav_relay_search.fence.by_map import RETURN_CLEARANCE_M, clearance_m
from uav_relay_search.geo.city import City
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.search.relay_search import STEP_S, give_gain
from uav_relay_search.simulation.flight import fly, hovering_rate
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.vehicle import Vehicle

AXIS = np.arange(-800.0, 801.0, 10.0)


def rough_ground(seed, has_cliff, has_void):
    rng, (east, north) = np.random.default_rng(seed), np.meshgrid(AXIS, AXIS)
    up = gaussian_filter(rng.normal(size=east.shape), 9.0)
    up *= rng.uniform(10.0, 45.0) / up.std()
    up += has_cliff * rng.choice([-70.0, 25.0, 70.0]) * (east + 0.4 * north > rng.uniform(150, 400))
    up -= up[80, 80]
    # Home is on a level spot, or no flight could begin.
    up *= np.clip(np.hypot(east, north) / 100.0 - 0.6, 0.0, 1.0)
    if has_void:
        up[np.hypot(east - rng.uniform(200, 400), north - rng.uniform(-60, 60)) < 50.0] = np.nan
    return Terrain(up.astype(np.float32), (AXIS[0], AXIS[0]), 10.0)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 1000),
    has_cliff=st.booleans(),
    has_void=st.booleans(),
    strategy=st.sampled_from(['scout', 'robust', 'paper']),
    climb=st.sampled_from([0.7, 3.0]),
    return_height=st.sampled_from([15.0, 60.0]),
)
@pytest.mark.long
def test_no_setpoint_is_too_low_and_no_position_lacks_a_way_home(
    seed, has_cliff, has_void, strategy, climb, return_height
):
    terrain = rough_ground(seed, has_cliff, has_void)
    changes = {'search.strategy': strategy, 'safety.return_height': return_height}
    mission = hill_mission(**changes).with_maps(Maps(terrain))
    scenario, search = Scenario(mission, City([]), seed=seed), RelaySearch(mission)
    radio, vehicle, places, setpoints = scenario.radio(), Vehicle(scenario.start), [], []
    for t in np.arange(0.0, 100.0, STEP_S).tolist():
        search.add_pose(t, before := vehicle.position)
        for peer, gain_db in radio.poll(t, before):
            give_gain(search, t, gain_db, peer)
        vehicle.follow(setpoint := search.step(t), STEP_S)
        # Like PX4, it goes on forward however far it falls behind in height.
        rise = np.clip(vehicle.position[2] - before[2], -climb * STEP_S, climb * STEP_S)
        vehicle.position = (*vehicle.position[:2], before[2] + rise)
        places.append(vehicle.position)
        setpoints.append(setpoint.position)
    east, north, up = np.transpose(setpoints)
    heights = up - terrain.elevation(east, north)
    assert clearance_m(mission) <= heights.min() <= heights.max() <= mission.altitude + 5.0
    assert all(terrain.covers(*place[:2]) for place in places[::10])
    east, north, up = np.transpose(places[::10])[..., None]
    shares = np.linspace(0.0, 1.0, 200)
    highest = terrain.elevation(east * shares, north * shares).max(axis=1)
    assert (np.maximum(up[:, 0], return_height) - highest).min() >= RETURN_CLEARANCE_M
    assert np.hypot(east, north).max() > 20.0


@pytest.mark.parametrize('strategy', ['scout', 'robust', 'paper'])
def test_each_strategy_holds_at_its_altitude_and_beats_hovering_over_the_user(strategy):
    scenario = Scenario(hill_mission(**{'search.strategy': strategy}), City([]))
    flight = fly(scenario)
    assert flight.phase == 'hold'
    assert scenario.mission.surface.offset(flight.position) == pytest.approx(0.0, abs=2.0)
    assert flight.clearance_m > 50.0
    assert flight.held_rate > 1.3 * hovering_rate(scenario)


def test_it_serves_where_the_true_ridge_is_not_as_high_as_the_map_has_it():
    truth = hill_mission(
        lambda east, north: ridge(east, north) * (1.0 + 0.5 * np.tanh(north / 100))
    )
    scenario = replace(Scenario(hill_mission(), City([])), terrain=truth.maps.terrain)
    assert fly(scenario).held_rate > 0.75 * scenario.ceiling_rate


def test_the_valley_behind_the_ridge_opens_with_the_return_height():
    def is_open(**safety):
        return Fence(hill_mission(safety=safety)).allows(600.0, 0.0, 0.0)

    assert not is_open(return_height=15.0)
    assert is_open(return_height=90.0)
    assert not is_open(return_height=90.0, ceiling=80.0)
    assert is_open()
