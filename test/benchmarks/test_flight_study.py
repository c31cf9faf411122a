import json
import math

import numpy as np
import pytest
import shapely

from support.released import lost_keys
from uav_relay_search.benchmarks.flight import cases
from uav_relay_search.benchmarks.flight.scores import HOVERS
from uav_relay_search.benchmarks.flight.settings import Setting
from uav_relay_search.cli.main import main
from uav_relay_search.fence.obstacles import city_problems, search_disc


def study(capsys, *arguments):
    assert main(['benchmark', 'flight', '--json', *map(str, arguments)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert lost_keys('benchmark flight', result) == set()
    assert all(row['reached_hold'] == row['flights'] for row in result['rows'])
    return result['rows']


def by_scheme(rows):
    return {row['scheme']: row for row in rows}


def munich(shared_data, *numbers):
    return [shared_data / 'radio_maps' / f'munich_0{number}.npz' for number in numbers]


@pytest.mark.long
def test_robust_beats_the_paper_and_hovering_in_a_dense_city(capsys, monkeypatch):
    monkeypatch.setattr(Setting, 'styles', ('dense',))
    chosen = ('--setting', 'above', '--strategy', 'robust', 'paper')
    rows = by_scheme(study(capsys, '--users', 8, *chosen))
    robust = rows.pop('robust')
    assert robust['held_mean'] > 0.97
    assert 0.88 < robust['of_ceiling_mean'] < min(1.0, robust['held_mean'])
    assert robust['of_ceiling_mean'] > max(row['of_ceiling_mean'] for row in rows.values())
    assert robust['flown_per_span'] < min(2.5, rows['paper']['flown_per_span'])


def test_robust_finds_the_reflections_of_munich(capsys, shared_data):
    maps = munich(shared_data, 1, 3)
    rows = by_scheme(study(capsys, '--users', 1, '--strategy', 'robust', '--radio-map', *maps))
    # No point in line of sight gives more than 87% on these two.
    assert rows['robust']['held_p5'] > 0.9


def test_a_backhaul_map_is_flown_and_its_table_is_made_again_from_the_saved_rows(
    capsys, shared_data, tmp_path
):
    user, base = munich(shared_data, 1, 6)
    maps = ('--radio-map', user, '--backhaul-map', base)
    rows = study(capsys, '--users', 1, '--strategy', 'robust', *maps, '--out', tmp_path)
    assert json.loads((tmp_path / 'flight.json').read_text())['rows'] == rows
    assert [row['scheme'] for row in rows] == ['robust', *HOVERS]
    assert study(capsys, '--flights', tmp_path / 'flights.csv') == rows
    assert main(['benchmark', 'flight', '--flights', str(tmp_path / 'flights.csv')]) == 0
    share, text = rows[0]['held_rate'] / rows[0]['ceiling_rate'], capsys.readouterr().out
    assert f'| pairs | radio maps | robust | {share:.3f} |' in text and 'ceiling' not in text


def test_pairs_are_ordered_and_far_apart(shared_data):
    pairs = cases.pair_cases(munich(shared_data, 1, 3, 6), 2, 0)
    names = [(case.backhaul_map.stem[-1], case.terrain.stem[-1]) for case in pairs[::2]]
    assert names == [('1', '6'), ('3', '6'), ('6', '1'), ('6', '3')]
    assert len({case.seed for case in pairs}) == 8


def test_near_tripods_share_a_square_kilometre_with_their_user():
    for case in cases.tripod_cases('dense', 120.0, 20, 0, 'near'):
        ends = np.array([case.mission.base_enu[:2], case.mission.user_enu[:2]])
        assert case.scenario().surroundings.on_street(ends).all()
        assert np.ptp(ends, axis=0).max() <= 1000.0
        assert case.mission.span >= cases.SHORTEST_M


def test_tripods_stand_in_the_streets_of_a_city_that_covers_the_search():
    drawn = cases.tripod_cases('dense', 120.0, 30, 0)
    spans = [case.mission.span for case in drawn]
    assert 200.0 < min(spans) < 400.0 and 1300.0 < max(spans) < 1500.0
    for scenario in (case.scenario() for case in drawn):
        mission, city = scenario.mission, scenario.city
        assert shapely.box(*city.bounds).covers(search_disc(mission))
        assert city.building_at(*mission.base_enu[:2]) is None and not city_problems(city, mission)
        assert (mission.base_enu[2], mission.altitude, mission.measures_backhaul) == (2, 120, True)
        assert math.dist(scenario.start[:2], mission.base_enu[:2]) == pytest.approx(15.0)


@pytest.mark.parametrize(
    ('arguments', 'words'),
    [
        ('flight --setting pairs', 'add --radio-map'),
        ('flight --backhaul-map base.npz', 'add --radio-map'),
        ('flight --radio-map user.npz --setting tripod-50', 'choose pairs or maps'),
        ('paper --strategy scout', 'only "benchmark flight"'),
        ('paper --case 0', 'only "benchmark flight"'),
        ('flight --setting above --users 2 --case 2', 'there are 2'),
        ('flight --flights flights.csv --case 0', 'nothing is flown'),
    ],
)
def test_options_that_do_not_fit_are_refused(capsys, arguments, words):
    assert main(['benchmark', *arguments.split()]) == 2
    assert words in capsys.readouterr().err
