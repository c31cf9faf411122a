"""`check` with named users."""

import pytest

from support.hills import hill_mission
from support.teams import teams
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.preflight.summary import summary

IDS = {'alpha': {'system_id': 7}, 'bravo': {'system_id': 8}}


def test_a_user_out_of_reach_or_outside_the_fence_is_a_warning_by_name():
    mission = teams(bravo={'position': (-15_000.0, 0.0, 1.5)})
    found = check_mission(mission.updated({'fence.radius': 600.0}), None)
    warnings = ' '.join(found.warnings)
    assert found.problems == []
    assert 'does not close for bravo' in warnings
    assert 'the fence leaves out bravo,' in warnings
    alpha, bravo = found.as_json()['users']
    assert (alpha['name'], alpha['best_margin_db'] > 0.0 > bravo['best_margin_db']) == (
        'alpha',
        True,
    )


def test_degrees_in_place_of_metres_are_found_for_any_user():
    (problem,) = check_mission(teams(bravo={'position': (55.681, 12.571, 2.0)}), None).problems
    assert 'users.bravo.position' in problem


def test_each_users_ground_is_given():
    users = {'a': {'position': (600.0, 0.0, 1.5)}, 'b': {'position': (300.0, 0.0, 1.5)}}
    mission = hill_mission(
        user={'position': None, 'height': None}, users={'names': ['a', 'b'], **users}
    )
    found = check_mission(mission, None)
    assert [own['ground'] for own in found.users.values()] == pytest.approx([-20, 50], abs=0.5)
    assert 'on ground at 50 m' in summary(found)


@pytest.mark.parametrize(
    ('users', 'signal', 'key'),
    [
        ({'alpha': {'system_id': 7}}, {'source': 'mavlink'}, 'users.bravo.system_id'),
        (IDS, {'source': 'mavlink', 'radio': 'sik'}, 'signal.radio'),
        (IDS, {'source': 'mavlink', 'system_id': 3}, 'signal.system_id'),
        ({'alpha': {'address': '02:00:00:00:00:01'}}, {'source': 'wifi'}, 'users.bravo.address'),
        ({'bravo': {'system_id': 1}}, {}, 'users.bravo.system_id'),
        ({'bravo': {'topic': 'users/alpha/fix'}}, {}, 'users.bravo.topic'),
    ],
)
def test_a_source_that_cannot_tell_users_apart_is_refused(users, signal, key):
    with pytest.raises(ParameterError) as caught:
        check_mission(teams(**users).updated({'signal': signal, 'autopilot.system_id': 1}), None)
    assert caught.value.key == key
