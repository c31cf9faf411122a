"""Several users who stand apart, on open ground whose gains are written down here."""

import math

import pytest

from uav_relay_search import RelaySearch
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.simulation.vehicle import Vehicle

STEP_S = 0.1


class Field:
    """Each hop reaches about 450 m."""

    def __init__(self, *places, **more):
        users = {f'team {n}': {'position': (*at, 2.0)} for n, at in enumerate(places)}
        self.mission = mission_from_dict(
            {
                'base_station': {'position': (0.0, 0.0, 2.0), 'alpha': 2.14, 'log10_beta': -3.69},
                'users': {'names': list(users), **users},
                'link.sensitivity_dbm': -60.8,
                'backhaul.source': 'topic',
                **more,
            }
        )
        self.search, self.vehicle, self.t = RelaySearch(self.mission), Vehicle((0, 15, 50)), 0.0

    def gain_db(self, end):
        return SegmentModel.of(self.mission).gain_db(1, math.dist(self.vehicle.position, end))

    @property
    def served(self):
        base_db = self.gain_db(self.mission.base_enu)
        return [min(self.gain_db(user), base_db) + 33.0 >= -60.8 for user in self.mission.users_enu]

    def fly(self, seconds, off=()):
        for tick in range(round(seconds / STEP_S)):
            self.t += STEP_S
            self.search.add_pose(self.t, self.vehicle.position)
            for user, antenna in enumerate(self.mission.users_enu):
                if user not in off and tick % 2:
                    self.search.add_gain(self.t, self.gain_db(antenna), user)
            if tick % 2:
                self.search.add_backhaul_gain(self.t, self.gain_db(self.mission.base_enu))
            self.vehicle.follow(self.search.step(self.t), STEP_S)
        return self

    def until_it_holds(self, off=()):
        while self.fly(5.0, off).search.phase != 'hold':
            assert self.t < 900.0
        return self.fly(40.0, off)

    @property
    def left_out(self):
        return [user.name for user in self.search.status.users if user.is_left_out]


def test_a_link_for_one_more_comes_before_more_rate_for_another():
    field = Field((-80.0, 0.0), (600.0, 0.0)).until_it_holds()
    assert (field.search.phase, field.served, field.left_out) == ('hold', [True, True], [])


def test_a_user_out_of_reach_is_named_and_does_not_drag_it_away():
    field = Field((-500.0, 0.0), (1100.0, 0.0)).until_it_holds()
    assert (field.search.phase, field.served) == ('hold', [True, False])
    assert field.left_out == ['team 1']


def test_a_user_who_switches_on_late_is_served_too():
    field = Field((-80.0, 0.0), (600.0, 0.0)).until_it_holds(off=[1])
    assert (field.search.phase, field.served, field.left_out) == ('hold', [True, False], ['team 1'])
    assert field.until_it_holds().served == [True, True]


def test_a_fix_moves_only_its_own_user():
    search = Field((-80.0, 0.0), (600.0, 0.0)).fly(1.0).search
    search.move_user(1.0, (500.0, 100.0), user=1)
    assert [user.place for user in search.status.users] == [(-80.0, 0.0), (500.0, 100.0)]
    with pytest.raises(ValueError, match='users 0 to 1'):
        search.move_user(1.0, (0.0, 0.0), user=2)


def test_it_works_its_way_home_before_the_battery_would_call_it():
    """It must have left 300 m out after 310 s, and home after 380."""
    field = Field((600.0, 0.0), **{'safety.endurance': 560.0}).fly(200.0)
    assert field.served == [True]
    assert field.fly(160.0).vehicle.position[0] < 150.0
    assert Field((600.0, 0.0)).fly(360.0).served == [True]
