"""The study must run and measure the right things. How fast is for `benchmark speed` to say."""

import json

import pytest

from support.released import lost_keys
from uav_relay_search.benchmarks.speed import search as speed_search
from uav_relay_search.benchmarks.speed import study as speed_study
from uav_relay_search.benchmarks.study import StudyOptions
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.scenario import load_scenario


@pytest.mark.long
def test_a_small_study_fills_every_row(tmp_path):
    pytest.importorskip('rclpy.node', reason="the node's row needs rclpy")
    result, text = speed_study.run(StudyOptions(users=4, out=tmp_path))
    assert json.loads((tmp_path / 'speed.json').read_text()) == result
    assert 0.0 < result['step']['median_us'] <= result['step']['p999_us']
    assert result['step']['steps'] > 60 * 20
    assert [row['buildings'] for row in result['city']] == [100, 1000]
    assert lost_keys('benchmark speed', result) == set()
    assert 'not measured' not in text
    assert all(0.0 < row['mean_us'] < row['p999_us'] for row in result['scout'].values())
    assert min(row['steps'] for row in result['scout'].values()) == 15 * 20
    assert [row['users'] for row in result['teams']] == [1, 2, 4, 8] * 2
    node = result['node']
    assert min(node['setpoints_per_s'], node['cpu']) > 0.0
    assert 20.0 < node['empty_memory_mib'] < node['memory_mib']


def test_a_row_that_could_not_be_measured_says_why():
    assert 'not measured: no rclpy' in speed_study._node_row({'skipped': 'no rclpy'})


def test_the_hold_measurement_would_show_a_leak(make_mission, monkeypatch):
    class Leaky(RelaySearch):
        def add_gain(self, t, gain_db, user=0):
            super().add_gain(t, gain_db, user)
            kept.append(bytes(1024))

    kept = []
    monkeypatch.setattr(speed_search, 'RelaySearch', Leaky)
    scenario = load_scenario(make_mission(base_station={'position': [350, 405, 45]}))
    readings = 0.6 * 10.0 * speed_search.FAST_RADIO_HZ
    assert readings < speed_search.hold_cost(scenario, 10.0)['growth_kib'] < 1.5 * readings
