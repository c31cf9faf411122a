"""Paired differences, from saved rows; and the limits that a strategy is held to."""

import math
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from uav_relay_search.benchmarks.flight.settings import Setting
from uav_relay_search.benchmarks.limits import breaches
from uav_relay_search.benchmarks.sortie import settings
from uav_relay_search.cli.main import main

DELIVERED = {
    'scout': (0.2, 0.5, 0.8),
    'mine': (0.3, 0.6, 0.9),
    'midway': (0.1, 0.3, 0.5),
    'above the user': (0.7, 0.0, 0.0),
}
HEAD = 'setting,terrain,seed,case,strategy,delivered,link_minutes\n'
SAVED = HEAD + ''.join(
    f'walk,dense,3,{case},{name},{value},{15.0 * (name == "above the user")}\n'
    for name, values in DELIVERED.items()
    for case, value in list(enumerate(values))[:: -1 if name == 'mine' else 1]
)


@pytest.fixture
def saved(command, tmp_path):
    def read(text, *options):
        (tmp_path / 'saved.csv').write_bytes(text.encode())
        return command('benchmark', 'sortie', '--flights', tmp_path / 'saved.csv', *options)

    return read


def test_differences_are_paired_by_case_against_the_first_and_the_best_simple_choice(saved):
    found = {
        (d['scheme'], d['figure'], d['against']): (d['mean'], d['ci95'])
        for d in saved(SAVED)[1]['differences']
    }
    assert found['mine', 'delivered', 'scout'] == pytest.approx((0.1, 0.0))
    assert found['scout', 'delivered', 'midway'] == pytest.approx((0.2, 0.2484), abs=1e-4)
    assert found['scout', 'link_minutes', 'above the user'] == (-15.0, 0.0)
    assert len(found) == 6


def test_the_table_and_the_plot_come_from_the_rows_alone(capsys, tmp_path):
    (path := tmp_path / 'saved.csv').write_text(SAVED.replace('mine', '$\\mine$'))
    assert main(['benchmark', 'sortie', '--flights', str(path), '--out', str(tmp_path)]) == 0
    line = '| walk | scout | 0.500 ± 0.745 |  | midway: 0.300 ± 0.497 | +0.200 ± 0.248 |'
    assert line in capsys.readouterr().out
    assert (tmp_path / 'distribution.png').read_bytes().startswith(b'\x89PNG')


def test_rows_that_a_spreadsheet_saved_give_the_same(saved):
    resaved = '\ufeff' + SAVED.replace(',', ';').replace('.', ',').replace('\n', '\r\n') + ';;\r\n'
    annotated = SAVED.replace(HEAD, HEAD.title()).replace(',', ', ').replace('\n', ', seen\n')
    assert saved(resaved) == saved(annotated) == saved(SAVED)


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        (HEAD, 'has no flights'),
        (SAVED.replace('delivered', 'held'), 'line 2: has no delivered'),
        (SAVED.replace('0.5', 'nan'), "line 3: delivered is 'nan'"),
        (SAVED + SAVED.removeprefix(HEAD), 'line 14: this flight is there twice'),
    ],
)
def test_rows_that_cannot_be_compared_are_refused(saved, text, words):
    status, _, error = saved(text)
    assert (status, words in error, error.count('\n')) == (2, True, 1)


@pytest.mark.parametrize(
    ('start', 'way', 'expected'),
    [
        ((900, 1000, 50), (-100, 0, 4), {}),
        ((900, 1000, 50), (0, 0, -20), {'altitude': -20.0}),
        ((900, 1000, 50), (-120, 0, 0), {'speed': 2.0}),
        ((50, 1000, 50), (-80, 0, 0), {'fence': 30.0}),
        ((1030, 1000, 47), (-27, 0, 0), {'fence': 7.0}),
    ],
)
def test_each_limit_is_named_with_its_excess(make_mission, start, way, expected):
    mission = make_mission(fence={'radius': 1000.0})
    track = np.linspace(start, np.add(start, way), 201)  # Ten seconds.
    found = {breach.limit: breach.by for breach in breaches(mission, track, track)}
    assert found == pytest.approx(expected, abs=0.1)


def test_speeding_takes_both_a_fast_vehicle_and_a_fast_setpoint(make_mission):
    slow, fast = (np.linspace((0, 0, 50), (metres, 0, 50), 201) for metres in (100, 120))
    far = np.full_like(slow, 1e3)
    pairs = ((fast, slow), (slow, far), (fast, far))
    assert [len(breaches(make_mission(), *pair)) for pair in pairs] == [0, 0, 1]


def test_among_hills_the_altitude_follows_the_ground():
    mission = settings.SORTIES['hills-stand'].scenario(None, 0).mission
    places = np.linspace(mission.base_enu, mission.user_enu, 20_000).tolist()
    track = np.array([mission.surface.over(place) for place in places])
    assert breaches(mission, track, track) == []
    track[:, 2] = track[0, 2]
    assert [breach.limit for breach in breaches(mission, track, track)] == ['altitude']


@pytest.mark.parametrize(
    ('study', 'setting', 'up', 'words'),
    [
        ('flight', 'tripod-120', 400.0, 'flew 28. m above the altitude of 120 m'),
        ('sortie', 'stand', 400.0, 'flew 28. m above the altitude of 120 m'),
        ('sortie', 'stand', math.nan, 'gave a setpoint that is not finite'),
    ],
)
def test_a_strategy_that_breaks_a_limit_is_named_and_scores_nothing(
    capsys, monkeypatch, study, setting, up, words
):
    def rogue(mission):
        setpoint = SimpleNamespace(position=(*mission.base_enu[:2], up), velocity=(0.0, 0.0, 0.0))
        deaf = dict.fromkeys(('add_pose', 'add_gain'), lambda *_: None)
        return SimpleNamespace(phase='hold', step=lambda t: setpoint, **deaf)

    monkeypatch.setitem(sys.modules, 'rogue', SimpleNamespace(Rogue=rogue))
    monkeypatch.setattr(settings, 'SORTIE_S', 40.0)
    monkeypatch.setattr(Setting, 'styles', ('dense',))
    monkeypatch.setattr(Setting, 'strategies', ())
    options = ('--setting', setting, '--users', '1', '--strategy', 'rogue:Rogue')
    assert main(['benchmark', study, *options]) == 0
    text = capsys.readouterr().out
    assert '| rogue:Rogue (broke a limit) | 0.000 |' in text
    assert re.search(f'In case 0, it {words}', text)  # The vehicle overshoots a little.
    assert bool(re.search(r'\| 40. \|', text)) == (study == 'flight')
