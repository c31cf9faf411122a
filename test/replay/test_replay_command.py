import json
import math
import shutil

import numpy as np
import pytest

from support.readings import survey, write_csv
from uav_relay_search.benchmarks.speed.replay import measure_replay
from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.cli.main import main
from uav_relay_search.mission import load_mission
from uav_relay_search.recording.load import load_recording
from uav_relay_search.replay.report import report
from uav_relay_search.replay.rerun import replay
from uav_relay_search.replay.summary import summary


def read_samples(folder):
    return np.genfromtxt(folder / 'samples.csv', delimiter=',', names=True)


def test_our_recording_replays_to_the_same_setpoints(recorded_flight, command, tmp_path):
    scenario, flight, bag = recorded_flight
    status, result, err = command('replay', bag, '--out', tmp_path / 'a')
    assert (status, err) == (0, '')
    assert result['decisions']['identical']
    assert result['decisions']['setpoints'] == len(flight.times)
    assert result['held_rate'] == pytest.approx(flight.held_rate, rel=0.05)
    assert sum(result['phase_seconds'].values()) == pytest.approx(flight.times[-1])
    assert 'are identical to those flown' in summary(result)
    assert (tmp_path / 'a/report.png').read_bytes().startswith(b'\x89PNG')
    samples = read_samples(tmp_path / 'a')
    assert samples.dtype.names == ('time', 'east', 'north', 'up', 'gain_db', 'segment')
    assert samples['segment'].tolist() == flight.readings[:, 3].tolist()

    _, again, err = command('replay', tmp_path / 'a/samples.csv', mission=scenario.mission)
    assert (again['samples'], again['decisions'], err) == (result['samples'], None, '')
    assert again['best_rate'] == pytest.approx(result['best_rate'], rel=0.02)
    assert command('replay', bag, '--out', tmp_path / 'a')[0] == 2


def test_cut_at_70_percent_it_replays_that_far(recorded_flight, command, tmp_path):
    _, flight, bag = recorded_flight
    file = next(shutil.copytree(bag, tmp_path / 'cut').glob('*.mcap'))
    file.write_bytes(file.read_bytes()[: int(0.7 * file.stat().st_size)])
    status, result, err = command('replay', file.parent)
    assert (status, result['decisions']['identical']) == (0, True)
    assert 0.65 < result['samples'] / len(flight.readings) < 0.8
    assert 'warning' in err and 'cut short' in err


def test_other_settings_show_the_first_difference_and_no_more(recorded_flight, command):
    scenario, flight, bag = recorded_flight
    slower = scenario.mission.updated({'search.speed': 4.0, 'recording.directory': 'elsewhere'})
    _, result, _ = command('replay', bag, mission=slower)
    assert result['decisions']['changed_settings'] == {'search.speed': [10.0, 4.0]}
    first = result['decisions']['first_difference']
    assert 0.0 < first['after_s'] < 10.0
    assert first['recorded_setpoint'] != first['replayed_setpoint']
    assert set(result['phase_seconds']) == set(flight.phases)
    assert np.linalg.norm(flight.track - result['best_position'], axis=1).min() < 10.0
    assert 'where this recording has no signal' in summary(result)


def test_the_segments_agree_with_the_city(recorded_flight):
    scenario, _, bag = recorded_flight
    replayed = replay(load_recording(bag))
    result = report(replayed, scenario.city, None)
    assert result['detector_accuracy'] > 0.9  # the recorded positions are 1.5 m off
    assert result['optimum_gap'] == pytest.approx(scenario.optimum_rate - result['held_rate'])
    replayed.segments[:] = 3 - replayed.segments
    assert report(replayed, scenario.city, None)['detector_accuracy'] < 0.1


def test_a_city_file_and_a_geodetic_log(make_mission, command, tmp_path):
    wall = [[11.999, 55.0002], [12.001, 55.0002], [12.001, 55.0003], [11.999, 55.0003]]
    geometry = {'type': 'Polygon', 'coordinates': [[*wall, wall[0]]]}
    feature = {'type': 'Feature', 'properties': {'height': 20}, 'geometry': geometry}
    city = tmp_path / 'city.geojson'
    city.write_text(json.dumps({'type': 'FeatureCollection', 'features': [feature]}))
    rows = [f'{i},{55.002 if i < 50 else 54.998},12,{-77 if i < 50 else -54}\n' for i in range(100)]
    (tmp_path / 'log.csv').write_text('time,lat,lon,rssi\n' + ''.join(rows))
    mission = make_mission(origin={'latitude': 55, 'longitude': 12}, user={'position': [0, 0, 0]})
    _, result, _ = command('replay', tmp_path / 'log.csv', '--city', city, mission=mission)
    assert result['detector_accuracy'] > 0.95
    assert result['best_latitude'] == pytest.approx(54.998)
    assert 'at 54.998000, 12.000000 (east' in summary(result)


def test_the_figures_of_a_log_with_known_answers(make_mission, command, tmp_path):
    """20 s in line of sight towards the base station, 10 s of silence, 10 s in shadow, a hover."""
    mission, t = make_mission(), np.arange(800) / 10.0
    reach = 5.0 * np.minimum(t, 40.0)
    offsets = np.column_stack([reach, reach, np.full(len(t), 50.0)])
    log_d = np.log10(np.linalg.norm(offsets, axis=1))
    gain_db = np.where(t < 20.0, -36.9 - 21.4 * log_d, -38.4 - 30.3 * log_d)
    gain_db[200:300] = np.nan
    log = write_csv(tmp_path / 'log.csv', mission, offsets, gain_db, period=0.1)
    _, result, _ = command('replay', log, mission=mission)
    assert result['samples'] == 700
    assert result['segment_seconds'] == pytest.approx([20.0, 50.0], abs=0.5)
    assert result['dropouts'] == pytest.approx({'count': 1, 'seconds': 10.1, 'longest_s': 10.1})
    assert math.dist(result['best_position'], (409.5, 504.5, 50.0)) < 0.1
    hover_rate = LinkBudget(mission).rate(510.0, 605.0, float(gain_db[-1]))
    assert result['held_rate'] == pytest.approx(hover_rate, rel=0.01)
    assert [fit['spread_db'] for fit in result['model_fit']] == pytest.approx([0, 0], abs=0.01)


def test_one_reading_is_enough_for_a_report(make_mission, command, tmp_path):
    (tmp_path / 'log.csv').write_text('x,y,rssi\n300,400,-50\n')
    status, result, _ = command(
        'replay', tmp_path / 'log.csv', '--out', tmp_path, mission=make_mission()
    )
    assert (status, result['samples'], result['held_rate']) == (0, 1, None)


def test_only_a_bag_of_ours_needs_no_mission(command, tmp_path):
    (tmp_path / 'log.csv').write_text('x,y,rssi\n300,400,-50\n')
    status, _, err = command('replay', tmp_path / 'log.csv')
    assert (status, err.count('\n')) == (2, 1)
    assert 'give --mission' in err


def test_the_benchmark_measures_a_replay():
    (row,) = measure_replay([0.005])
    assert row['readings'] == 360
    assert min(row['cpu_s'], row['peak_mib'], row['bag_mib']) > 0.0


def test_calibrate_writes_a_mission_that_differs_only_in_its_segments(
    make_mission, command, tmp_path
):
    mission = make_mission(search={'speed': 7.0})
    offsets, gain_db, truth = survey(1, log10_beta=(-4.7, -4.8))
    logs = [
        write_csv(tmp_path / f'{i}.csv', mission, offsets[part], gain_db[part])
        for i, part in enumerate((slice(4000), slice(4000, None)))
    ]
    status, result, _ = command('calibrate', *logs, '--out', tmp_path / 'fit', mission=mission)
    fitted = load_mission(tmp_path / 'fit/mission.yaml')
    assert (status, fitted.search) == (0, mission.search)
    assert list(fitted.segments.log10_beta) == result['log10_beta']
    at_300_m = 10.0 * (result['log10_beta'][0] - result['alpha'][0] * math.log10(300.0))
    assert at_300_m == pytest.approx(-47.0 - 21.4 * math.log10(300.0), abs=1.5)
    assert np.mean(read_samples(tmp_path / 'fit')['segment'] == truth) > 0.97
    assert (tmp_path / 'fit/fit.png').read_bytes().startswith(b'\x89PNG')


def test_calibrate_writes_no_mission_without_a_fit(make_mission, command, tmp_path):
    noise = np.random.default_rng(0).normal(-95.0, 3.0, 900)
    log = write_csv(tmp_path / 'log.csv', make_mission(), survey()[0][::10], noise)
    status, result, err = command('calibrate', log, '--out', tmp_path, mission=make_mission())
    assert (status, result['alpha']) == (1, None)
    assert 'does not fall with distance' in err
    assert not (tmp_path / 'mission.yaml').exists()


def test_calibrate_never_writes_over_its_input(recorded_flight, make_mission, tmp_path, capsys):
    log = write_csv(tmp_path / 'samples.csv', make_mission(), *survey()[:2])
    before = log.read_bytes()
    arguments = ['calibrate', recorded_flight[2], log, '--out', tmp_path, '--force']
    assert main(list(map(str, arguments))) == 2
    assert 'is also an input' in capsys.readouterr().err
    assert log.read_bytes() == before
