"""A radio's RADIO_STATUS makes an autopilot slow the port on which it arrives."""

import pytest

from uav_relay_search.mavlink.wire import mavlink


def crowd(bench, txbuf, position_period):
    report = mavlink.MAVLink_radio_status_message(120, 120, txbuf, 0, 0, 0, 0)
    bench.each_tick = lambda: round(bench.t * 20) % 20 or bench.inject(report, 51, 68)
    bench.standin.reporter.set_interval(mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED, position_period)
    bench.run(4)


@pytest.mark.parametrize('source', ['mavlink', 'topic'])
def test_the_warning_and_the_pause_name_the_radio(make_bench, source):
    bench = make_bench({'signal.source': source}).cruise()
    crowd(bench, 30, 0.2)
    assert bench.status.state == 'active'
    assert 'radio 51/68' in bench.warning('slow telemetry')
    crowd(bench, 10, 2.0)
    bench.until('paused', limit=2)
    assert all(words in bench.status.reason for words in ('stale', '51/68', 'RADIO_STATUS'))
    crowd(bench, 100, 0.05)
    assert bench.warning('slow telemetry') is None


@pytest.mark.parametrize(('txbuf', 'position_period'), [(10, 0.05), (80, 2.0)])
def test_a_radio_that_slows_nothing_is_not_blamed(bench, txbuf, position_period):
    crowd(bench.cruise(), txbuf, position_period)
    assert 'RADIO_STATUS' not in bench.said()
    assert bench.warning('slow telemetry') is None
