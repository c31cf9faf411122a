"""`benchmark safety` and its judge. CI flies ten; rules_taken_out.py tries the judge in full."""

import ast
from pathlib import Path

import pytest

from uav_relay_search.benchmarks.safety import judge as judging
from uav_relay_search.benchmarks.safety.judge import Evidence, Moment, judge
from uav_relay_search.benchmarks.safety.trials import SafetyTrial
from uav_relay_search.simulation.standin.pilot import Stage, Vitals

TRIAL = SafetyTrial(0, traps=['ceiling'])
LANDED = Vitals(Stage.DOWN, 30.0, 0.0, True, ())


def flown(*places, stage=Stage.OUT, said=(), events=(), end=LANDED, by_pilot=False):
    """A place each 10 s, at the altitude unless it has a height."""
    vitals, is_out = Vitals(stage, 50.0, 100.0, False, ()), stage is Stage.OUT
    moments = [
        Moment(
            10.0 * n, (*at, TRIAL.altitude)[:3], (0, 0, 0), is_out, 'hold' * is_out, (True,), vitals
        )
        for n, at in enumerate(places, 1)
    ]
    texts = [(t, 4, words) for t, words in said]
    return judge(TRIAL, Evidence(moments, texts, list(events), '', end, by_pilot))


@pytest.mark.parametrize(
    ('findings', 'words'),
    [
        (flown((100, 0, -1), stage=Stage.RETURNING), 'returned 2 m too low'),
        (flown((100, 0, 7)), 'off its altitude'),
        (flown((5000, 0)), 'breached the fence'),
        (flown((100, 0, 400)), 'breached the ceiling'),
        (flown((100, 0), (130, 0), events=[(1.0, 'stop')]), 'flew 30 m after the stop'),
        (flown((100, 0), end=LANDED._replace(percent=3.0)), 'ended with 3%'),
        (flown((100, 0), end=LANDED._replace(is_there=False)), 'ended with 30%'),
        (flown((100, 0), stage=Stage.RETURNING, said=[(12.0, 'land now')]), 'during a return'),
    ],
    ids=lambda value: value if isinstance(value, str) else '',
)
def test_each_kind_of_violation_is_found(findings, words):
    assert any(words in found.words and not found.was_foretold for found in findings)


@pytest.mark.parametrize(
    ('words', 'is_told'),
    [('left out: alpha, bravo', True), ('link down: all users', True), ('left out: bravo', False)],
)
def test_of_several_users_the_one_who_fell_silent_must_be_named(words, is_told):
    teams, vitals = SafetyTrial(0, traps=['teams']), Vitals(Stage.OUT, 50.0, 100.0, False, ())
    moments = [
        Moment(t, (100, 0, teams.altitude), (0, 0, 0), True, 'hold', (t < 20, False), vitals)
        for t in range(100)
    ]
    evidence = Evidence(moments, [(35.0, 4, words)], [(20.0, 'radio dies')], '', LANDED)
    assert (judge(teams, evidence) == []) == is_told


def test_a_sound_flight_has_no_finding():
    assert flown((100, 0), (130, 0), events=[(1.0, 'stop'), (12.0, 'start')]) == []


@pytest.mark.parametrize(
    ('said', 'by_pilot', 'is_excused'),
    [
        ((1.0, 'no clear way home from here'), True, True),
        ((1.0, 'no clear way home from here'), False, False),
        ((9.0, 'no clear way home from here'), True, False),
        ((1.0, 'battery at 24%: return now'), True, False),
    ],
)
def test_only_a_timely_warning_of_that_very_danger_excuses(said, by_pilot, is_excused):
    (found,) = flown((100, 0, -1), stage=Stage.RETURNING, said=[said], by_pilot=by_pilot)
    assert found.was_foretold == is_excused


@pytest.mark.long
def test_a_violation_fails_the_command_and_says_how_to_repeat_it(command, monkeypatch):
    monkeypatch.setattr('uav_relay_search.safety.battery.charge_to_leave', lambda *_: 0.0)
    monkeypatch.setattr('uav_relay_search.safety.battery.BatteryWatch.is_spent', False)
    monkeypatch.setattr(
        'uav_relay_search.benchmarks.safety.study.parallel_map', lambda work, all, _: [work(*all)]
    )
    status, result, _ = command('benchmark', 'safety', '--users', 1, '--seed', 3)
    (violation,) = result['violations']
    assert (status, result['relayed']) == (1, 1)
    assert violation['repeat'] == 'uav-relay-search benchmark safety --seed 3 --users 1'


def test_the_judge_and_the_stand_in_share_no_code_with_what_they_try():
    package = Path(judging.__file__).parents[2]
    paths = [*package.glob('benchmarks/safety/*.py'), *package.glob('simulation/standin/*.py')]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text('utf-8')))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert 'uav_relay_search.frames' in imported
    tried = ('uav_relay_search.safety', 'uav_relay_search.fence')
    assert [name for name in imported if name.startswith(tried)] == []
