"""`calibrate` fits what a flight met, at whatever level, and keeps the mission for the rest."""

import numpy as np
import pytest

from support.readings import ALPHA, LOG10_BETA, survey, write_csv
from uav_relay_search import load_mission
from uav_relay_search.recording.write.recording_search import RecordingSearch


def open_field(level_db, alpha=2.2, spread_db=4.2, count=900):
    """A spiral at 50 m with a radio that averages, as an LTE modem does."""
    rng, rho = np.random.default_rng(0), np.linspace(25.0, 900.0, count)
    offsets = np.column_stack([rho * np.cos(rho / 25), rho * np.sin(rho / 25), np.full(count, 50)])
    mean_db = level_db - 10.0 * alpha * np.log10(np.linalg.norm(offsets, axis=1))
    return offsets, np.round(mean_db + rng.normal(scale=spread_db, size=count))


def shadow_only(shift_db):
    offsets, gain_db, truth = survey(6)
    return offsets[truth == 2][:1500], gain_db[truth == 2][:1500] + shift_db


@pytest.fixture
def calibrated(make_mission, command, tmp_path):
    def calibrated(offsets, gain_db, told_db=None):
        log = write_csv(tmp_path / 'log.csv', make_mission(), offsets, gain_db)
        status, result, err = command(
            'calibrate', log, mission=make_mission(link={'antenna_null_db': told_db})
        )
        assert status == 0, err
        return result

    return calibrated


@pytest.mark.parametrize('level_db', [-62.5, -80.0, -20.0])
def test_an_open_field_is_line_of_sight_at_any_level(calibrated, level_db):
    result = calibrated(*open_field(level_db))
    assert result['segment_samples'] == [900, 0]
    assert result['alpha'][0] == pytest.approx(2.2, abs=0.1)
    assert result['log10_beta'][0] == pytest.approx(level_db / 10.0, abs=0.15)


def test_steep_and_scattered_readings_are_shadow_at_any_level(calibrated):
    result = calibrated(*open_field(-15.0, alpha=3.1, spread_db=8.0))
    assert result['segment_samples'] == [0, 900]


def test_line_of_sight_that_was_never_met_stays_the_missions(calibrated):
    result = calibrated(*shadow_only(-10.0))
    sight = [result[key][0] for key in ('alpha', 'log10_beta', 'sigma_db', 'level_error_db')]
    assert (sight, result['rician_k_db']) == ([ALPHA[0], LOG10_BETA[0], 3.0, None], 9.0)
    at_150_m = 10.0 * (result['log10_beta'][1] - result['alpha'][1] * np.log10(150.0))
    assert at_150_m == pytest.approx(-48.4 - 30.3 * np.log10(150.0), abs=3.0)
    assert any('line of sight, was not seen' in warning for warning in result['warnings'])


def test_it_is_raised_if_the_shadow_would_outshine_it(calibrated):
    result = calibrated(*shadow_only(30.0))
    assert result['log10_beta'][0] == pytest.approx(LOG10_BETA[0] + 3.0, abs=0.3)
    assert any('shifted' in warning for warning in result['warnings'])


def with_whips(null_db, seed=0):
    """A true half-wave dipole, not the product's approximation of it."""
    offsets, gain_db, truth = survey(seed)
    sine = np.minimum(offsets[:, 2] / np.linalg.norm(offsets, axis=1), 1.0 - 1e-9)
    floor, dipole = 10.0 ** (-null_db / 20.0), np.cos(np.pi / 2 * sine) ** 2 / (1.0 - sine**2)
    return offsets, gain_db + np.where(truth == 1, 20, 10) * np.log10(floor + (1 - floor) * dipole)


@pytest.mark.parametrize(('true_db', 'told_db'), [(18.0, None), (0.0, None), (0.0, 16.0)])
def test_the_null_is_measured_whatever_the_mission_says(calibrated, true_db, told_db):
    offsets, gain_db = with_whips(true_db)
    result = calibrated(offsets, gain_db, told_db)
    assert (result['antenna_null_db'] or 0.0) == pytest.approx(true_db, rel=0.3)
    assert result['alpha'][0] == pytest.approx(ALPHA[0], abs=0.25)


@pytest.mark.parametrize('told_db', [None, 16.0])
def test_a_flight_that_was_never_overhead_keeps_the_missions_null(calibrated, told_db):
    offsets, gain_db = with_whips(told_db or 0.0)
    aside = np.hypot(*offsets.T[:2]) > 52.0
    result = calibrated(offsets[aside], gain_db[aside], told_db)
    assert (result['antenna_null_db'], result['antenna_null_range_db']) == (told_db, None)
    assert any('cannot tell whether the antennas' in warning for warning in result['warnings'])
    assert result['alpha'][0] == pytest.approx(ALPHA[0], abs=0.25)


def test_the_take_off_is_left_out(calibrated):
    offsets, gain_db = open_field(-40.0)
    ground = np.tile(offsets[-1] * (1, 1, 0), (300, 1))
    result = calibrated(np.vstack([offsets, ground]), np.r_[gain_db, gain_db[-300:] - 20])
    assert result['segment_samples'] == [900, 0]
    assert '300 readings from take-off or landing are left out' in result['warnings']


@pytest.mark.parametrize('heard', [900, 20])
def test_a_measured_backhaul_is_fitted_too(make_mission, command, tmp_path, heard):
    ends = {'base_station.position': [0.0, 0.0, 2.0], 'user.position': [100.0, 0.0, 0.0]}
    mission = make_mission(backhaul={'source': 'topic'}, search={'strategy': 'robust'}, **ends)
    track, user_db = open_field(-40.0)
    track += mission.user_enu
    base_db = -50.0 - 24.0 * np.log10(np.linalg.norm(track - mission.base_enu, axis=1))
    base_db += np.random.default_rng(1).normal(size=len(track))
    search = RecordingSearch(mission, tmp_path / 'bag')
    for t, position in enumerate(track.tolist()):
        search.add_pose(t, position)
        search.add_gain(t, user_db[t])
        if t < heard:
            search.add_backhaul_gain(t, base_db[t])
    search.close()
    status, result, err = command('calibrate', tmp_path / 'bag', '--out', tmp_path / 'fit')
    base = load_mission(tmp_path / 'fit' / 'mission.yaml').base_station
    assert (status, result['backhaul']['samples_used']) == (0, heard)
    if heard == 20:
        assert base == mission.base_station and 'the backhaul is not fitted' in err
    else:
        assert (base.alpha, base.log10_beta) == pytest.approx((2.4, -5.0), abs=0.1)
        assert result['backhaul']['alpha'] == base.alpha
