"""`simulate --strategy`: one flight of a bare search, ours or another's."""

import json
from pathlib import Path

import pytest

from uav_relay_search.cli.main import main
from uav_relay_search.mission.file import dump_mission

EXAMPLE = 'along_the_line:AlongTheLine'
HASTY = """
from along_the_line import AlongTheLine

def hasty(mission):
    return AlongTheLine(mission.updated({'search.speed': 12.0}))
"""


@pytest.fixture
def mission(make_mission, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / 'examples')
    near = make_mission(user={'position': (800.0, 900.0, 0.0)}, search={'speed': 4.0})
    (tmp_path / 'near.yaml').write_text(dump_mission(near))
    return tmp_path / 'near.yaml'


def test_anothers_search_is_flown_and_drawn_under_its_own_name(command, mission, tmp_path):
    status, result, _ = command('simulate', mission, '--strategy', EXAMPLE, '--out', tmp_path)
    assert (status, result['strategy'], result['phase'], result['broke']) == (
        0,
        EXAMPLE,
        'hold',
        '',
    )
    assert json.loads((tmp_path / 'result.json').read_text()) == result
    assert (tmp_path / 'report.png').read_bytes().startswith(b'\x89PNG')


def test_ours_says_that_it_flew_bare_and_keeps_a_low_speed_limit(capsys, mission):
    main(['simulate', str(mission), '--strategy', 'paper', '--duration', '30'])
    text = capsys.readouterr().out
    assert 'the bare search flew' in text and 'speed limit' not in text


def test_a_broken_limit_is_named_and_fails(command, mission, tmp_path, monkeypatch):
    (tmp_path / 'in_a_hurry.py').write_text(HASTY)
    monkeypatch.syspath_prepend(tmp_path)
    status, result, _ = command('simulate', mission, '--strategy', 'in_a_hurry:hasty')
    assert (status, result['phase']) == (1, 'hold')
    assert result['broke'] == 'flew 8.0 m/s over the speed limit of 4 m/s'
    assert result['broke'] in result['notes'][1]


@pytest.mark.parametrize(
    ('options', 'words'),
    [
        ('best', 'MODULE:NAME'),
        ('scout --wind 3,90', 'whole node'),
        ('scout --record b', '--record'),
    ],
)
def test_what_a_bare_search_cannot_do_is_refused(command, options, words):
    status, _, error = command('simulate', '--strategy', *options.split())
    assert (status, words in error) == (2, True)
