import json
from itertools import pairwise

import numpy as np
import pytest
import shapely

from support.city_files import feature, geojson, square
from support.released import lost_keys
from uav_relay_search.benchmarks.baselines import Placer, SightCurve
from uav_relay_search.benchmarks.paper import study as paper_study
from uav_relay_search.benchmarks.study import StudyOptions
from uav_relay_search.geo.city import Building, City


@pytest.fixture(scope='module')
def out(tmp_path_factory):
    return tmp_path_factory.mktemp('paper')


@pytest.fixture(scope='module')
def table(out):
    return paper_study.run(StudyOptions(users=100, out=out))[0]


def test_every_figure_and_the_table_are_written(table, out):
    assert sorted(path.name for path in out.iterdir()) == sorted(paper_study.FILES)
    assert json.loads((out / 'paper.json').read_text())['throughput'] == table['throughput']
    assert lost_keys('benchmark paper', table) == set()


def test_the_schemes_come_in_the_papers_order(table):
    order = ['direct', 'probabilistic', 'hover', 'axis', 'algorithm1', 'optimum']
    for worse, better in pairwise(order):
        for users in ('edge', 'average'):
            assert table['throughput'][worse][users] < table['throughput'][better][users]
        assert table['median_outage_ratio'][worse] > table['median_outage_ratio'][better]


def test_algorithm_1_does_as_well_as_exhaustive_search(table):
    for scheme in ('algorithm1', 'exhaustive'):
        assert 0.99 < table['throughput'][scheme]['share_of_optimum'] < 1.0


def test_line_of_sight_grows_with_elevation(table):
    probability = table['line_of_sight']['probability']
    assert probability[0] < 0.1 and probability[-1] == 1.0
    assert (np.diff(probability[::10]) > 0.0).all()


def test_clusters_lose_with_their_radius_but_beat_the_probabilistic_scheme(table):
    rates = table['clusters']['throughput']
    assert rates['algorithm1'][0] > rates['algorithm1'][-1]
    assert np.mean(rates['algorithm1']) > np.mean(rates['probabilistic']) > np.mean(rates['direct'])


def test_the_search_stays_within_theorem_2(table):
    assert [row['bound'] for row in table['search_length']] == [3.4, 5.8]
    assert all(1.0 < row['longest'] < row['bound'] for row in table['search_length'])


def test_over_a_town_with_a_tower_the_relay_flies_higher_and_a_seed_repeats(tmp_path):
    town = tmp_path / 'town.geojson'
    lots = [square(east, north) for east in range(0, 200, 40) for north in range(0, 200, 40)]
    town.write_text(geojson(*(feature(lot, height=3 * i + 3) for i, lot in enumerate(lots))))
    first, second = (paper_study.run(StudyOptions(users=3, city=town))[0] for _ in range(2))
    assert first['altitude'] == 80
    assert first['throughput'] == second['throughput']


def test_the_baselines_behind_one_wall(make_mission):
    mission = make_mission(base_station={'position': [1000, 0, 45]}, user={'position': [0, 0, 0]})
    placer = Placer(mission, City([Building(shapely.box(60, -900, 70, 900), 10.0)]))
    skyline = placer.skyline((0.0, 0.0))
    # The shadow begins at 60 m * 50 / 10, short of where the two links would balance.
    assert placer.axis_only(skyline) == pytest.approx((299.5, 0.0), abs=0.5)
    assert placer.exhaustive(skyline) == pytest.approx((297.5, 0.0), abs=2.5)
    assert 295.0 <= placer.algorithm1((0.0, 0.0), skyline.segment).best[0] < 300.0
    always_clear = SightCurve(np.array([0.0, 90.0]), np.array([1.0, 1.0]))
    assert placer.probabilistic([(0.0, 0.0)], always_clear)[0] > 450.0
    gain_db = -38.4 - 30.3 * np.log10(np.hypot(1000.0, 45.0))
    assert 10.0 * np.log10(placer.direct_snr((0.0, 0.0))) == pytest.approx(33.0 + gain_db + 80.0)
