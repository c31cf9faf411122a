"""`benchmark sortie`, and another's algorithm in both flight benchmarks."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_relay_search.benchmarks import minutes
from uav_relay_search.benchmarks.flight.settings import Setting
from uav_relay_search.benchmarks.sortie import choices, settings
from uav_relay_search.benchmarks.study import StudyOptions, interval
from uav_relay_search.planning import plan
from uav_relay_search.simulation.flight import hovering_sorties

EXAMPLE = 'along_the_line:AlongTheLine'


@pytest.fixture(autouse=True)
def short_and_beside_the_example(monkeypatch):
    monkeypatch.setattr(settings, 'SORTIE_S', 240.0)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / 'examples')


def flights(folder):
    with (folder / 'flights.csv').open(newline='') as file:
        return list(csv.DictReader(file))


@pytest.mark.long
def test_each_sortie_is_flown_beside_the_simple_choices(command, tmp_path):
    options = ('--users', 1, '--setting', 'stand-map', 'hills-walk', '--strategy', EXAMPLE)
    status, result, _ = command('benchmark', 'sortie', *options, '--out', tmp_path)
    rows = {(row['setting'], row['scheme']): row for row in result['rows']}
    assert status == 0
    schemes = ['scout', EXAMPLE, 'best fixed point', *choices.ALONG, "the plan's point"]
    assert [row['strategy'] for row in flights(tmp_path)] == schemes * 2
    assert [row['broke'] for row in flights(tmp_path) if row['broke']] == []
    assert rows['stand-map', 'best fixed point']['delivered_mean'] == pytest.approx(1.0, abs=0.01)
    assert 0.0 < rows['stand-map', "the plan's point"]['delivered_mean'] <= 1.05
    for setting in ('stand-map', 'hills-walk'):
        above, ours = (
            rows[setting, name]['delivered_mean'] for name in ('above the user', 'scout')
        )
        assert above < ours < 1.0


def test_teams_are_scored_user_by_user_through_the_whole_node_too(command, monkeypatch):
    monkeypatch.setattr(settings, 'SORTIE_S', 40.0)
    both = ('--whole-node', '--strategy', 'scout')
    result = command('benchmark', 'sortie', '--users', 1, '--setting', 'teams', *both)[1]
    rows = {row['scheme']: row for row in result['rows']}
    for scheme in ('scout', 'the whole node'):
        assert rows[scheme]['worst_link_up_mean'] < rows[scheme]['link_up_mean']
    assert command('benchmark', 'sortie', '--setting', 'teams', '--strategy', 'paper')[0] == 2


def test_minutes_that_the_battery_takes_count_against_every_scheme(command, monkeypatch):
    monkeypatch.setitem(settings.BATTERY, 'endurance', 300.0)
    options = ('--users', 1, '--setting', 'field-mast', '--whole-node')
    rows = {row['scheme']: row for row in command('benchmark', 'sortie', *options)[1]['rows']}
    flown = {scheme: row['flight_minutes_mean'] for scheme, row in rows.items()}
    assert flown['above the user'] < flown['midway'] < flown['above the base station'] < 4.0
    assert 0.0 < rows['the whole node']['link_minutes_mean'] <= flown['the whole node'] < 4.0
    for scheme, row in rows.items():
        assert row['link_up_mean'] == pytest.approx(row['link_minutes_mean'] / 4.0)
        assert row['link_minutes_mean'] <= flown[scheme] + 1e-9
        assert row['longest_outage_s_mean'] >= 240.0 - 60.0 * flown[scheme] - 1e-9


def test_the_simple_choices_go_with_the_users_and_the_plan_is_plans(monkeypatch):
    scenario = settings.SORTIES['hills-walk'].scenario(None, 1)
    places = [*choices.ALONG.values()]
    base, midway, user = (track[-1] for _, track in hovering_sorties(scenario, places))
    assert np.allclose([base[:2], 2.0 * midway[:2]], [(0.0, 0.0), user[:2]])
    assert user == pytest.approx(scenario.world.surface.over(scenario.parties_at(240.0)[0]))
    monkeypatch.setattr(plan, 'advice', lambda *_: [])
    for each in (scenario, replace(scenario, walk=None)):
        position = plan.make_plan(each.mission, each.walks)[0]['position']
        assert list(choices.planned(each).point) == position[:2]


def test_a_case_is_flown_again_alone_with_its_report(command, tmp_path, monkeypatch):
    monkeypatch.setattr(Setting, 'styles', ('dense',))
    options = ('--users', 2, '--setting', 'tripod-120', '--strategy', EXAMPLE)
    monkeypatch.setattr(Setting, 'strategies', ())
    result = command('benchmark', 'flight', *options)[1]
    command('benchmark', 'flight', *options, '--case', 1, '--out', tmp_path)
    row = flights(tmp_path)[0]
    assert (row['strategy'], row['case'], row['reached'], row['broke']) == (EXAMPLE, '1', '1.0', '')
    alone = command('benchmark', 'flight', *options, '--case', 0)[1]['rows'][0]['held_rate']
    assert alone + float(row['held_rate']) == pytest.approx(2.0 * result['rows'][0]['held_rate'])
    folder = tmp_path / 'case' / 'tripod-120-dense-along_the_line-AlongTheLine'
    assert json.loads((folder / 'result.json').read_text())['held_rate'] == float(row['held_rate'])
    assert {path.name for path in tmp_path.rglob('*.png')} == {
        'distribution.png',
        'strategies.png',
        'report.png',
    }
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


@pytest.mark.long
def test_a_battery_is_flown_for_as_long_as_it_was_planned(command, monkeypatch):
    monkeypatch.setattr(minutes, '_ENDURANCES_S', (700.0, 700.0))
    flight, link = command('benchmark', 'minutes', '--users', 1, '--seed', 1)[1]['rows']
    assert (flight['weather'], flight['near']) == ('windy', 1)
    assert link['planned_min'] <= flight['planned_min']
