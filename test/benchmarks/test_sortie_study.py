"""`benchmark sortie`, and another's algorithm in both flight benchmarks."""

import csv
from pathlib import Path

import pytest

from uav_relay_search.benchmarks import minutes
from uav_relay_search.benchmarks.sortie import settings
from uav_relay_search.benchmarks.study import StudyOptions, interval

EXAMPLE = 'along_the_line:AlongTheLine'


@pytest.fixture(autouse=True)
def short_and_beside_the_example(monkeypatch):
    monkeypatch.setattr(settings, 'SORTIE_S', 240.0)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / 'examples')


def flights(folder):
    with (folder / 'flights.csv').open(newline='') as file:
        return list(csv.DictReader(file))


def test_each_sortie_is_flown_beside_the_two_relays_that_need_no_search(command, tmp_path):
    options = ('--users', 1, '--setting', 'stand-map', 'hills-walk', '--strategy', EXAMPLE)
    status, result, _ = command('benchmark', 'sortie', *options, '--out', tmp_path)
    rows = {(row['setting'], row['scheme']): row for row in result['rows']}
    assert status == 0
    assert [row['strategy'] for row in flights(tmp_path)] == ['scout', EXAMPLE] * 2
    assert rows['stand-map', 'best fixed point']['delivered_mean'] == pytest.approx(1.0, abs=0.01)
    assert 0.0 < rows['stand-map', "the plan's point"]['delivered_mean'] <= 1.05
    for setting in ('stand-map', 'hills-walk'):
        above, ours = (
            rows[setting, name]['delivered_mean'] for name in ('above the user', 'scout')
        )
        assert above < ours < 1.0


def test_teams_are_scored_user_by_user_through_the_whole_node_too(command, monkeypatch):
    monkeypatch.setattr(settings, 'SORTIE_S', 40.0)
    result = command('benchmark', 'sortie', '--users', 1, '--setting', 'teams', '--whole-node')[1]
    rows = {row['scheme']: row for row in result['rows']}
    for scheme in ('scout', 'the whole node'):
        assert rows[scheme]['worst_link_up_mean'] < rows[scheme]['link_up_mean']
    assert command('benchmark', 'sortie', '--setting', 'teams', '--strategy', 'paper')[0] == 2


def test_the_example_flies_the_flight_study_on_our_cases(command, tmp_path):
    options = ('--users', 1, '--setting', 'tripod-120', '--strategy', 'scout', EXAMPLE)
    result = command('benchmark', 'flight', *options, '--out', tmp_path)[1]
    ours, theirs = flights(tmp_path)[:2]
    assert (theirs['strategy'], theirs['reached'], theirs['span_m']) == (
        EXAMPLE,
        '1.0',
        ours['span_m'],
    )
    assert set(result['shares']) >= {'held', 'of_ceiling'}


@pytest.mark.parametrize(
    ('name', 'words'),
    [
        ('best', 'MODULE:NAME'),
        ('nowhere:X', 'PYTHONPATH'),
        ('math:pi', 'cannot be called'),
        ('math:sqrt', 'TypeError'),
    ],
)
def test_a_strategy_that_cannot_fly_is_refused_in_one_line(command, name, words):
    status, _, error = command(
        'benchmark', 'sortie', '--users', 1, '--setting', 'stand', '--strategy', name
    )
    assert (status > 0, words in error, error.count('\n')) == (True, True, 1)


def test_the_interval_is_students():
    assert interval([1.0, 2.0, 3.0, 4.0]) == pytest.approx(2.054, abs=0.001)
    assert interval([1.0]) is None


def test_a_citys_name_is_no_formula(tmp_path):
    StudyOptions(out=tmp_path).save_flights([{'terrain': '=1+1', 'held': -1.0}])
    assert flights(tmp_path) == [{'terrain': "'=1+1", 'held': '-1.0'}]


def test_a_battery_is_flown_for_as_long_as_it_was_planned(command, monkeypatch):
    monkeypatch.setattr(minutes, '_ENDURANCES_S', (700.0, 700.0))
    flight, link = command('benchmark', 'minutes', '--users', 1, '--seed', 1)[1]['rows']
    assert (flight['weather'], flight['near']) == ('windy', 1)
    assert link['planned_min'] <= flight['planned_min']
