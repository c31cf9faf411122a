"""What the ground station is told, read back from the bytes, and the user placed from there."""

import json
import math
from pathlib import Path

import pytest

from support.bench import StraightSearch, packed
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.radios.levels import LevelLog
from uav_relay_search.radios.reports import Gain, RawReading
from uav_relay_search.radios.sources import Radios
from uav_relay_search.search.outputs import Margins, Phase
from uav_relay_search.search.relay_search import RelaySearch

ANCHORED = {'origin': {'latitude': 55.68, 'longitude': 12.57}}
NODE = (1, 191)
FOR_THE_OPERATOR = ('STATUSTEXT', 'NAMED_VALUE_FLOAT')


class Serving(StraightSearch):
    phase, margins = Phase.HOLD, Margins(12.0, 7.0)

    @property
    def status(self):
        return super().status._replace(margins_db=self.margins)

    def step(self, t):
        setpoint = super().step(t)
        self.speed = 0.0
        return setpoint


def spoken(bench):
    """QGroundControl speaks from NOTICE up."""
    texts = bench.messages('STATUSTEXT')
    return [m.text for m in texts if m.severity <= mavlink.MAV_SEVERITY_NOTICE]


def values(bench):
    return {message.name: message.value for message in bench.messages('NAMED_VALUE_FLOAT')}


def test_margins_count_from_the_sensitivity(make_bench):
    bench = make_bench(
        {'link.sensitivity_dbm': -90.0, 'safety.endurance': 1200.0}, search=RelaySearch
    )
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, -70.0))
    bench.until('active')
    bench.run(35)
    assert values(bench)['USER_DB'] == pytest.approx(20.0, abs=0.5)
    assert values(bench)['BASE_DB'] > 20.0
    assert values(bench)['MIN_LEFT'] == pytest.approx(0.75 * 20.0, abs=1.0)
    assert 'user +20 dB, base +' in bench.said()
    assert not any('user +' in text for text in spoken(bench))


def test_only_a_lasting_change_of_the_link_is_spoken(make_bench):
    bench = make_bench(search=Serving)
    bench.until('active')
    bench.run(10)
    bench.sent.clear()
    for seconds, margins in ((2, (-3, 7)), (10, (12, 7)), (10, (12, -4)), (10, (12, 7))):
        bench.search.margins = Margins(*margins)
        bench.run(seconds)
    assert spoken(bench) == ['Relay link down: base', 'Relay link up']


def test_a_radio_that_dies_in_hold_shows_as_silent_at_once_and_is_spoken_after_5_s(make_bench):
    bench = make_bench(
        {'search.first_guess': (980.0, 1000.0), 'link.noise_dbm': -110.0}, search=RelaySearch
    )
    bench.each_tick = lambda: bench.publish(RawReading(bench.t, -60.0))
    bench.run(30)
    assert (bench.status.reason, bench.status.search.margins_db.user > 20.0) == ('hold', True)
    bench.each_tick, bench.sent = lambda: None, []
    bench.run(0.7)
    assert bench.status.search.margins_db.user == -math.inf
    bench.run(4)
    assert values(bench)['USER_DB'] == -99.0
    assert 'link down' not in bench.said()
    bench.run(2.3)
    assert 'link down: user' in bench.said()


def test_leaving_is_announced_once(make_bench):
    bench = make_bench({'safety.endurance': 200.0}, search=Serving)
    bench.until('active')
    bench.run(60)
    assert len([text for text in spoken(bench) if 'leaving in' in text]) == 1


def test_a_link_that_flaps_stays_under_100_bytes_a_second(make_bench):
    bench = make_bench({'safety.endurance': 1200.0}, search=Serving)
    bench.until('active')
    bench.sent.clear()
    for turn in range(10):
        bench.search.margins = Margins(5.0 if turn % 2 else -5.0, 7.0)
        bench.run(6)
    told = [m for m in bench.sent if m.get_type() in (*FOR_THE_OPERATOR, 'HEARTBEAT')]
    assert 20 < sum(len(message.get_msgbuf()) for message in told) / 60 < 100


def place(bench, command, east, north, target=NODE):
    latitude, longitude = (
        round(1e7 * d) for d in bench.node.mission.frame.to_geodetic(east, north)
    )
    mode = mavlink.MAV_ROI_LOCATION if command == mavlink.MAV_CMD_DO_SET_ROI else 0
    message = mavlink.MAVLink_command_int_message(
        *target, 0, command, 0, 0, mode, 0, 0, 0, latitude, longitude, 0
    )
    bench.sent.clear()
    bench.standin.transport.write(packed(message, 255, 190))
    bench.run(0.2)
    return [ack.result for ack in bench.messages('COMMAND_ACK')]


@pytest.mark.parametrize(
    'command', [mavlink.MAV_CMD_DO_SET_ROI, mavlink.MAV_CMD_DO_SET_ROI_LOCATION]
)
def test_a_region_of_interest_places_the_user(make_bench, command):
    bench = make_bench(ANCHORED).cruise()
    assert place(bench, command, 400.0, 500.0, target=(1, 1)) == []
    assert place(bench, command, 400_000.0, 500.0) != [mavlink.MAV_RESULT_ACCEPTED]
    assert bench.search.users == []
    assert place(bench, command, 400.0, 500.0) == [mavlink.MAV_RESULT_ACCEPTED]
    assert bench.search.users[-1] == pytest.approx((400.0, 500.0), abs=0.1)


def test_the_shipped_buttons_do_what_they_say(bench):
    text = (Path(__file__).parents[2] / 'config' / 'qgc_relay_actions.json').read_text()
    actions = {action['label']: action for action in json.loads(text)['actions']}
    bench.cruise()
    for label, state in (('stop', 'stopped'), ('start', 'active'), ('finish', 'active')):
        action = actions[f'Relay {label}']
        message = mavlink.MAVLink_command_long_message(
            1, action['compId'], action['mavCmd'], *[0] * 8
        )
        bench.standin.transport.write(packed(message, 255, 190))
        bench.run(6)
        assert bench.status.state == state
    assert bench.search.finished


def test_listen_shows_the_margin_that_the_user_has(make_mission):
    mission = make_mission(user={'power_dbm': 23.0}, link={'sensitivity_dbm': -90.0})
    log = LevelLog(mission, Radios(mission).feeds[0])
    for t in (0.0, 1.0):
        log.add(Gain(t, -103.0, 0))
    assert ' -80 dBm,  20 dB to spare' in log.line(1.0)
    assert log.figures(1.0).margin_db == 20.0
