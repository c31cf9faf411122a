"""Zones in the mission, and the `.plan` files that they come from."""

import json

import pytest
import shapely

from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import LocalFrame
from uav_relay_search.mission import dump_mission, load_mission, parse_mission
from uav_relay_search.mission.qgc_fence import read_plan

FRAME = LocalFrame(55.68, 12.57)
ORIGIN = {'origin': {'latitude': 55.68, 'longitude': 12.57}}
SQUARE = [FRAME.to_geodetic(*c) for c in [(0, 0), (0, 1200), (1200, 1200), (1200, 0)]]
POLYGON = {'inclusion': True, 'polygon': SQUARE, 'version': 1}
CIRCLE = {'inclusion': False, 'circle': {'center': FRAME.to_geodetic(650, 700), 'radius': 60}}


def plan(**fence):
    return json.dumps({'fileType': 'Plan', 'geoFence': {'version': 2, **fence}, 'version': 1})


def test_a_route_goes_around_a_zone_and_keeps_the_margin(make_mission):
    fence = Fence(make_mission(fence={'zones': ['Outside circle m 650 700, 60']}))
    way = shapely.LineString([(1000, 1000), *fence.route((1000, 1000), (310, 405))])
    assert 69.9 < way.distance(shapely.Point(650, 700)) < 72
    assert fence.outline.distance(shapely.Point(650, 700)) == pytest.approx(60)
    assert not fence.is_bounded


@pytest.mark.parametrize(
    'text',
    [
        'circle m 1 2, 3',
        'inside circle m 1 2',
        'inside circle m 1 2, -3',
        'inside polygon m 0 0, 900 0',
        'inside polygon m 0 0, 900 0, nan 900',
        'inside polygon deg 120 55, 120 56, 121 55',
        'inside polygon m 0 0, 900 900, 900 0, 0 900',
        'outside polygon m ' + '1 1, ' * 2001,
    ],
    ids=lambda text: text[:45],
)
def test_a_bad_zone_is_refused(make_mission, text):
    with pytest.raises(InputError, match=r'fence\.zones'):
        make_mission(fence={'zones': [text]})


def test_a_mission_finds_its_plan_beside_it_and_then_no_longer_needs_it(make_mission, tmp_path):
    (tmp_path / 'site.plan').write_text(plan(polygons=[POLYGON], circles=[CIRCLE]), 'utf-16')
    text = dump_mission(make_mission(**ORIGIN)).replace("plan: ''", 'plan: site.plan')
    (tmp_path / 'mission.yaml').write_text(text)
    mission = load_mission(tmp_path / 'mission.yaml')
    (tmp_path / 'site.plan').unlink()
    assert parse_mission(dump_mission(mission), 'bag') == mission
    fence = Fence(mission)
    allowed = [fence.allows(east, 700, 50) for east in (-1, 1, 589, 591, 1199, 1201)]
    assert allowed == [False, True, True, False, True, False]


def test_a_plan_needs_an_origin_on_the_earth(make_mission, tmp_path):
    (tmp_path / 'old.plan').write_text(plan(version=1, polygon=SQUARE))
    mission = make_mission(fence={'plan': str(tmp_path / 'old.plan')})
    assert mission.needs_origin
    assert Fence(mission.anchored(55.68, 12.57)).outline.area == pytest.approx(1200**2, rel=1e-4)


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        ('{\n"fileType": ', ':2: not valid JSON'),
        ('[' * 100_000, 'not valid JSON'),
        ('{"type": "FeatureCollection"}', 'not a plan'),
        (plan(polygons=[], circles=[]), 'holds no fence'),
        (plan(version=3), 'versions 1 and 2'),
        (plan(polygons=7), 'no lists'),
        (plan(polygons=[POLYGON, {'polygon': SQUARE}]), 'polygon 2 of its fence is damaged'),
        (plan(polygons=[{**POLYGON, 'polygon': SQUARE[:2]}]), 'at least 3 corners'),
        (plan(circles=[{**CIRCLE, 'inclusion': 'false'}]), 'circle 1 of its fence is damaged'),
        (plan(polygons=[POLYGON] * 501), 'over the limit'),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_plan_is_refused_by_name(tmp_path, text, words):
    (tmp_path / 'site.plan').write_text(text)
    with pytest.raises(InputError, match=rf'site\.plan.*{words}'):
        read_plan(tmp_path / 'site.plan')


def test_check_takes_a_plan(command, make_mission, tmp_path):
    at_the_user = {'center': FRAME.to_geodetic(310, 405), 'radius': 60}
    (tmp_path / 'site.plan').write_text(plan(circles=[{**CIRCLE, 'circle': at_the_user}]))
    (tmp_path / 'mission.yaml').write_text(dump_mission(make_mission(**ORIGIN)))
    _, result, _ = command('check', tmp_path / 'mission.yaml', '--fence', tmp_path / 'site.plan')
    warnings = ' '.join(result['warnings'])
    assert 'leaves out the user' in warnings
    assert 'no fence around the flight' in warnings
