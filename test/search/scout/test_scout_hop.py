"""What one hop is believed to give where the vehicle has not been."""

import numpy as np
import pytest
from scout_cases import SHADOW, SIGHT, USER, Case, arc, finished

from uav_relay_search.search.knowing.odds import exceeds
from uav_relay_search.search.scout.hop import HopBelief

MARGIN_DB = 33.0 + 80.0  # The mission's power over its noise.
NORTH_EAST, SOUTH_EAST = (80.0, 80.0), (80.0, -80.0)


class Walls:
    """A map on which sight reaches 300 m north of the antenna, and 20 m south of it."""

    def __init__(self):
        self.asked = []

    def sight_radii(self, antenna, up, bearings, guesses, reach_m):
        self.asked.append((antenna, up))
        return np.where(np.arange(bearings) < bearings / 2, 300.0, 20.0)[None]

    def indoors(self, antenna):
        return 0.0

    def was_read_at(self, place):
        return True

    def taller_than(self, height):
        return [], np.zeros(0)


def odds(case, point, hop=0):
    antenna = (case.mission.user_enu, case.mission.base_enu)[hop]
    known = (case.knowledge.user, case.knowledge.base)[hop]
    belief = HopBelief(case.mission, known, antenna, case.area.centre)
    finished(case.knowledge.look(known, USER))
    belief.learn_levels(case.passes)
    points = case.centred(point)
    return belief.odds(points, *case.passes.nearest(points)[:2])


def started(**options):
    """With one mark, which says nothing of the places that are asked about."""
    return Case(**options).mark([(400.0, 0.0)], base=SIGHT)


def test_the_tail_is_a_normal_distributions():
    tails = exceeds(np.array(10.0), 2.0, np.array([8.0, 10.0, 14.0]))
    assert tails == pytest.approx([0.8413, 0.5, 0.0228], abs=0.001)


def test_each_hop_learns_sight_from_its_own_readings():
    case = Case().mark(arc(150.0), user=SIGHT, base=SHADOW)
    assert odds(case, (110.0, 0.0)).sight > 0.95
    assert odds(case, (110.0, 0.0), hop=1).sight < 0.05


def test_a_weak_line_of_sight_is_expected_elsewhere():
    case = Case().mark(arc(150.0), user=SIGHT, excess_db=-6.0)
    expected = case.model_db(0, SIGHT, (300.0, 0.0)) + MARGIN_DB - 6.0
    assert odds(case, (300.0, 0.0)).sight_db == pytest.approx(expected, abs=0.2)


def test_a_deep_shadow_is_expected_elsewhere():
    usual, deep = (Case().mark(arc(150.0), excess_db=db) for db in (0.0, -10.0))
    assert -10.0 < odds(deep, (300.0, 0.0)).shadow_db - odds(usual, (300.0, 0.0)).shadow_db < -6.0


def test_a_lucky_mark_is_remembered_where_it_was_met():
    case = Case().mark(arc(150.0)).mark([(250.0, 0.0)], excess_db=10.0)
    there, expected = odds(case, (250.0, 0.0)), case.model_db(0, SHADOW, (250.0, 0.0)) + MARGIN_DB
    assert there.shadow_db == pytest.approx(expected + 9.0, abs=0.5)
    assert there.shadow_spread < 0.6 * odds(case, (250.0, 100.0)).shadow_spread


def test_a_map_shifts_the_first_belief():
    mapped, plain = started(buildings=(walls := Walls())), started()
    assert 0.05 < 1.0 - odds(mapped, NORTH_EAST).sight < (1.0 - odds(plain, NORTH_EAST).sight) / 2.0
    assert odds(mapped, SOUTH_EAST).sight < odds(plain, SOUTH_EAST).sight / 4.0
    assert walls.asked == [((0.0, 0.0, 0.0), 50.0), ((400.0, 0.0, 2.0), 50.0)]


def test_readings_outweigh_a_wrong_map():
    case = Case(buildings=Walls())
    for radius in (70.0, 80.0):
        case.mark(arc(radius, 10.0, 80.0), user=SHADOW)
    for radius in (150.0, 160.0):
        case.mark(arc(radius, -80.0, -10.0), user=SIGHT)
    assert odds(case, NORTH_EAST).sight < 0.1
    assert odds(case, SOUTH_EAST).sight > 0.9
