"""Several users in a mission file."""

import pytest

from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission, parse_mission
from uav_relay_search.mission.area import Disc

HEAD = 'relay_search:\n  ros__parameters:\n    base_station: {position: [0, 0, 2]}\n'
TWO = """    users:
      names: [Alpha, "Équipe <2>"]
      Alpha: {position: [300, 400, 2], power_dbm: 20}
      Équipe <2>: {position: [-600, 0, 1], topic: /second}
"""


def parsed(text):
    return parse_mission(HEAD + text, 'm.yaml')


def test_each_user_has_their_own_place_power_and_topics():
    mission = parsed(TWO)
    assert mission.users_enu == [(300.0, 400.0, 2.0), (-600.0, 0.0, 1.0)]
    assert [mission.power_dbm(user) for user in range(2)] == [20.0, 33.0]
    assert [(m.name, m.topic, m.fix_topic) for m in mission.members] == [
        ('Alpha', 'users/Alpha/rssi', 'users/Alpha/fix'),
        ('Équipe <2>', '/second', 'users/quipe_2/fix'),
    ]
    assert (mission.span, mission.search.strategy) == (600.0, 'scout')


def test_the_search_area_holds_every_end():
    area = Disc.searched(parsed(TWO))
    assert all(area.outside_m(*end) < -39.0 for end in ((0, 0), (300, 400), (-600, 0)))


def test_they_outlast_a_dump_and_a_change():
    mission = parsed(TWO)
    assert parse_mission(dump_mission(mission), 'dump') == mission
    assert mission.updated({'altitude': 80}).members == mission.members


def test_a_name_that_looks_like_a_number_or_a_switch_stays_text():
    each = '1: {position: [1, 0, 0]}, no: {position: [2, 0, 0]}, "!": {position: [3, 0, 0]}'
    mission = parsed(f'    users: {{names: [1, no, "!"], {each}}}')
    assert [(m.name, m.token) for m in parse_mission(dump_mission(mission), 'dump').members] == [
        ('1', 'user_1'),
        ('no', 'no'),
        ('!', 'user_3'),
    ]


def test_a_cluster_is_one_party():
    cluster = '{topics: [a, b], east: [-5, 5], north: [0, 0]}'
    mission = parsed(f'    user: {{position: [100, 0, 2]}}\n    cluster: {cluster}')
    assert mission.parties == [(100.0, 0.0)]
    assert mission.users_about((0.0, 50.0)) == [(-5.0, 50.0, 2.0), (5.0, 50.0, 2.0)]


@pytest.mark.parametrize(
    ('text', 'words'),
    [
        (TWO + '    user: {position: [1, 1, 1]}', r'm.yaml:8: user.position: stands beside users'),
        (TWO + '      bravo: {position: [1, 1, 1]}', r'm.yaml:8: .*bravo is not in users.names'),
        (TWO.replace('[Alpha,', '[Alpha, bravo,'), r'users.bravo.position: missing'),
        (TWO.replace('[Alpha,', '[Alpha, ALPHA,'), 'stands twice'),
        (TWO.replace('[Alpha,', '[Alpha, a.b,'), 'without a dot'),
        (TWO.replace('[Alpha,', '[Alpha, a, b, c, d, e, f, g,'), 'at most 8'),
        (TWO.replace('power_dbm: 20', 'topic: /second'), r"m.yaml:7: .*is Alpha's too"),
        (TWO.replace('power_dbm', 'power_db'), 'did you mean users.alpha.power_dbm'),
        (TWO.replace('-600', '-60000'), r'm.yaml:7: .*60.0 km from the base station'),
        (TWO + '    search: {strategy: paper}', 'for users, use scout'),
    ],
)
def test_a_mistake_is_named_with_its_cure(text, words):
    with pytest.raises(InputError, match=words):
        parsed(text)
