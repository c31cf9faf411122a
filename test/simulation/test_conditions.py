"""The simulator does what its named conditions say."""

import math

import numpy as np
import pytest

from support.flying import STREET, street_city
from uav_relay_search.errors import InputError
from uav_relay_search.search.outputs import Setpoint
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.scenario import load_scenario
from uav_relay_search.simulation.shadowing import ShadowField
from uav_relay_search.simulation.vehicle import Drift, Vehicle

LIT, DARK = (200.0, 0.0, 50.0), (500.0, 340.0, 50.0)


def listen(make_mission, conditions, position):
    radio = Radio(make_mission(**STREET), street_city(), CONDITIONS[conditions], 0)
    times = np.arange(4000) / 20
    heard = [(t, gain) for t in times for _, gain in radio.poll(t, position)]
    return np.reshape(heard, (-1, 2)).T, radio.true_gain_db(position)


@pytest.mark.parametrize(('position', 'spread'), [(LIT, 2.26), (DARK, 5.57)])
def test_field_readings_fade_about_the_true_gain(make_mission, position, spread):
    (_, gains), true_db = listen(make_mission, 'field', position)
    assert len(gains) == 4000
    assert gains.std() == pytest.approx(spread, rel=0.06)
    assert 10 * np.log10(np.mean(10 ** (gains / 10))) == pytest.approx(true_db, abs=0.3)


def test_cheap_readings_are_sparse_late_whole_and_silent_in_the_noise(make_mission):
    (times, gains), _ = listen(make_mission, 'cheap', LIT)
    assert times[:3] == pytest.approx([0.3, 0.8, 1.3])
    assert (gains == np.round(gains)).all()
    (_, faint), _ = listen(make_mission, 'cheap', DARK)
    assert len(faint) < 200
    assert (faint >= -113.0).all()


def test_shadowing_has_unit_variance_and_its_correlation():
    rng = np.random.default_rng(0)
    pairs = [
        (field.at(east, 0.0), field.at(east + 9.0, 12.0))
        for field in (ShadowField(rng) for _ in range(100))
        for east in range(0, 4000, 100)
    ]
    assert np.std(pairs) == pytest.approx(1.0, abs=0.04)
    assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(math.exp(-1.0), abs=0.05)


def test_drift_has_its_spread_and_time_constant():
    drift = Drift(1.5, 0)
    east = np.array([drift.true_position((0.0, 0.0, 50.0), 10.0)[0] for _ in range(30_000)])
    assert east.std() == pytest.approx(1.5, rel=0.05)
    assert np.corrcoef(east[6:], east[:-6])[0, 1] == pytest.approx(math.exp(-1.0), abs=0.05)


def test_the_vehicle_keeps_its_limits():
    vehicle, speeds = Vehicle((0.0, 0.0, 50.0)), [0.0]
    for _ in range(200):
        vehicle.follow(Setpoint((900.0, 0.0, 50.0), (0.0, 0.0, 0.0)), 0.05)
        speeds.append(vehicle.velocity[0])
    assert max(speeds) == pytest.approx(12.0)
    assert np.diff(speeds).max() == pytest.approx(4.0 * 0.05)


@pytest.mark.parametrize(
    ('number', 'rate'), enumerate([5.27, 5.04, 5.08, 4.14, 5.80, 8.03, 5.95], 1)
)
def test_the_known_optima_of_the_munich_maps(shared_data, make_mission, number, rate):
    path = shared_data / 'radio_maps' / f'munich_0{number}.npz'
    with np.load(path) as file:
        ends = {'base_station.position': (450, 450, 45), 'user.position': file['user']}
    scenario = load_scenario(make_mission(**ends), radio_map_path=path)
    assert scenario.optimum_rate == pytest.approx(rate, rel=0.012)


MAP = {
    'east': [0.0, 3.0, 6.0],
    'north': [3.0, 0.0],
    'gain_db': [[-70.0, np.nan, -72.0], [-80.0, -81.0, -82.0]],
    'user': [310.0, 405.0, 0.0],
    'altitude': 50.0,
}


def test_a_survey_with_gaps_and_north_on_top(tmp_path, make_mission):
    np.savez(tmp_path / 'map.npz', **MAP)
    radio_map = load_scenario(make_mission(), radio_map_path=tmp_path / 'map.npz').radio_map
    points = [(6.4, 3.0), (0.0, -1.0), (3.0, 3.0), (50.0, 0.0)]
    assert [radio_map.gain_at(*point) for point in points] == [-72.0, -80.0, -160.0, -160.0]


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        ({'gain_db': np.full((3, 2), -80.0)}, r'index it \[north, east\]'),
        ({'gain_db': np.full((2, 3), 80.0)}, 'give path gains'),
        ({'east': [0.0, 3.0, 9.0]}, 'evenly spaced'),
        ({'user': [0.0, 0.0, 1.5]}, r'set user\.position to \[0.0, 0.0, 1.5\]'),
        ({'altitude': 80.0}, 'set altitude to 80'),
        ({'altitude': None}, r'not an \.npz of numbers'),
    ],
)
def test_a_bad_map_is_refused(tmp_path, make_mission, change, words):
    np.savez(tmp_path / 'map.npz', **{**MAP, **change})
    with pytest.raises(InputError, match=rf'map\.npz: .*{words}'):
        load_scenario(make_mission(), radio_map_path=tmp_path / 'map.npz')
