"""Named users: their radios and fixes, and what the ground station is told of them."""

import math

import pytest

from support.bench import StraightSearch
from support.radios import FIRMWARE
from support.teams import teams
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.search.outputs import Margins, Phase, UserStatus
from uav_relay_search.search.relay_search import RelaySearch

EIGHT = [f'Search team number {n}, on the ridge'[:32] for n in range(6)] + ['Équipe', 'Альфа']


class Serving(StraightSearch):
    phase = Phase.HOLD

    def __init__(self, mission):
        super().__init__(mission)
        self.margins = dict.fromkeys(mission.users.names, 10.0)

    @property
    def status(self):
        users = tuple(UserStatus(n, (0.0, 0.0), db, db < 0) for n, db in self.margins.items())
        margins = Margins(min(self.margins.values()), 7.0)
        return super().status._replace(margins_db=margins, users=users)

    def step(self, t):
        self.speed = 0.0
        return super().step(t)


def places(bench):
    return [user.place for user in bench.status.search.users]


def test_each_user_is_moved_by_their_own_fixes_and_by_a_click_near_them(make_bench):
    bench = make_bench(teams(bravo={'system_id': 9}), search=RelaySearch)
    bench.until('active')
    frame = bench.node.mission.frame
    latitude, longitude = (round(1e7 * d) for d in frame.to_geodetic(-200.0, 150.0))
    for _ in range(4):
        bench.publish(UserFix(bench.t, *frame.to_geodetic(300.0, 100.0), 3.0, 0))
        bench.inject(
            mavlink.MAVLink_global_position_int_message(0, latitude, longitude, *[0] * 6), 9
        )
        bench.run(1)
    assert places(bench) == [pytest.approx(at, abs=3.0) for at in ((300, 100), (-200, 150))]
    bench.run(12)
    assert bench.warning("alpha's fixes have ceased")
    assert bench.node.place_user(*frame.to_geodetic(-900.0, 0.0))[0]
    bench.run(0.1)
    assert places(bench) == [pytest.approx(at, abs=3.0) for at in ((300, 100), (-900, 0))]
    assert 'placed bravo' in bench.said()
    assert bench.warning('bravo leads beyond the area')


def test_each_users_readings_count_from_their_own_power(make_bench):
    mission = teams(bravo={'system_id': 8, 'power_dbm': 23.0}, alpha={'system_id': 7})
    bench = make_bench(mission.updated({'signal': {'source': 'mavlink', 'radio': 'wfb_ng'}}))
    bench.until('active')
    for system, dbm in ((8, -70), (7, -60), (3, -50)):
        bench.standin.transport.write(FIRMWARE['wfb_ng'].packet(dbm, system=system))
    bench.run(0.1)
    assert bench.search.gains == [-60.0 - 33.0, -70.0 - 23.0]


def test_one_users_wrong_units_are_named_and_ground_nobody(make_bench):
    bench = make_bench(teams())
    bench.each_tick = lambda: [bench.publish(RawReading(bench.t, *r)) for r in ((-70, 0), (55, 1))]
    assert bench.cruise().warning('wrong units from bravo')


def test_who_is_left_out_is_said_once_and_by_name(make_bench):
    bench = make_bench(teams(), search=Serving)
    bench.until('active')
    bench.run(8)
    bench.sent.clear()
    for alpha, bravo in ((10, -math.inf), (10, -4), (-3, -4), (10, 5)):
        bench.search.margins = {'alpha': alpha, 'bravo': bravo}
        bench.run(10)
    texts = bench.messages('STATUSTEXT')
    assert [m.text for m in texts if m.severity <= mavlink.MAV_SEVERITY_NOTICE] == [
        'Relay left out: bravo',
        'Relay link down: all users',
        'Relay link up',
    ]
    assert 'bravo -4 dB, alpha ' in bench.said()
    values = {m.name: m.value for m in bench.messages('NAMED_VALUE_FLOAT')}
    assert (values['ALPHA_DB'], values['BRAVO_DB'], values['USER_DB']) == (10, 5, 5)


def test_eight_long_names_stay_under_100_bytes_a_second(make_bench):
    bench = make_bench(teams(EIGHT).updated({'safety.endurance': 1200.0}), search=Serving)
    bench.until('active')
    bench.sent.clear()
    for turn in range(10):
        out = EIGHT[-2:] if turn % 2 else EIGHT[1:]
        bench.search.margins = {name: -5.0 if name in out else 5.0 for name in EIGHT}
        bench.run(6)
    kinds = ('STATUSTEXT', 'NAMED_VALUE_FLOAT', 'HEARTBEAT')
    assert sum(len(m.get_msgbuf()) for m in bench.sent if m.get_type() in kinds) / 60 < 100
    assert 'left out: Equipe, user 8' in bench.said()
    assert 'and 4 more' in bench.said()
    assert len({m.name for m in bench.messages('NAMED_VALUE_FLOAT')}) == 3 + 8


def test_a_phase_that_flips_is_said_only_once_it_lasts(make_bench):
    bench = make_bench(teams(), search=Serving)
    bench.until('active')
    bench.run(8)
    bench.sent.clear()
    for phase in [Phase.FOLLOW, Phase.HOLD] * 5 + [Phase.FOLLOW] * 5:
        bench.search.phase = phase
        bench.run(2)
    assert (bench.said().count('active:'), 'active: follow' in bench.said()) == (1, True)
