"""The study must run and measure the right things. How fast is for `benchmark speed` to say."""

import json

from uav_relay_search.evaluation import speed_search, speed_study
from uav_relay_search.evaluation.study import StudyOptions
from uav_relay_search.search.relay_search import RelaySearch
from uav_relay_search.simulation.scenario import load_scenario


def test_a_small_study_fills_every_row(tmp_path, monkeypatch):
    monkeypatch.setattr(speed_study, 'ros_is_installed', lambda: False)
    result, text = speed_study.run(StudyOptions(users=4, out=tmp_path))
    assert json.loads((tmp_path / 'speed.json').read_text()) == result
    assert 0.0 < result['step']['median_us'] <= result['step']['p999_us']
    assert result['step']['steps'] > 60 * 20
    assert [row['buildings'] for row in result['city']] == [100, 1000]
    assert 'not measured: rclpy is not installed' in text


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
