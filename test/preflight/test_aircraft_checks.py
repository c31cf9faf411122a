import pytest

from uav_relay_search.preflight.check import check_mission


def test_check_allows_for_a_link_that_is_cut_while_accelerating(make_mission):
    """ArduCopter ran on for 37 m."""

    def warnings(margin):
        mission = make_mission(search={'speed': 8}, fence={'radius': 1200, 'margin': margin})
        return ' '.join(check_mission(mission, None).warnings)

    assert 'fence.margin' in warnings(37)
    assert 'fence.margin' not in warnings(45)


@pytest.mark.parametrize('action', ['hover', 'return'])
def test_check_warns_if_nothing_brings_it_home(make_mission, action):
    found = check_mission(make_mission(safety={'battery_action': action}), None)
    assert any('battery_action' in text for text in found.warnings) == (action == 'hover')


def test_a_scout_may_fly_far_even_between_ends_that_are_close(make_mission):
    def longest(strategy):
        mission = make_mission(user={'position': [950, 1000, 0]}, search={'strategy': strategy})
        return check_mission(mission, None).figures['longest_flight_m']

    assert longest('robust') < 400 < 900 < longest('scout')


@pytest.mark.parametrize('hop', ['signal', 'backhaul'])
def test_the_battery_must_last_for_a_scout_that_a_telemetry_radio_slows(make_mission, hop):
    def outlasts(radio):
        hops = {'backhaul': {'source': 'topic'}, hop: {'source': 'mavlink', 'radio': radio}}
        mission = make_mission(safety={'endurance': 1550}, **hops)
        return any('battery_stop' in text for text in check_mission(mission, None).problems)

    assert outlasts('sik')
    assert not outlasts('expresslrs')
