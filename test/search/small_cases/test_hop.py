"""What one hop is believed to give where the vehicle has not been."""

import numpy as np
import pytest
from written_trail import MISSION, SHADOW, SIGHT, Case, arc, columns, finished, line

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.geo.terrain import Terrain
from uav_relay_search.search.belief.odds import exceeds
from uav_relay_search.search.listening.receiver import SILENT_DB, Level, Reading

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
    finished(case.belief.refresh(end := case.belief.ends[hop]))
    return end.predict(columns(point), 0.0)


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
    # 470 m hold about 15 fresh places, against the 3 that the model counts for.
    expected = case.model_db(0, SIGHT, (300.0, 0.0)) + MARGIN_DB - 6.0 * 15.0 / 18.0
    assert odds(case, (300.0, 0.0)).sight_db == pytest.approx(expected, abs=0.2)


def test_a_deep_shadow_is_expected_elsewhere():
    usual, deep = (Case().mark(arc(150.0), excess_db=db) for db in (0.0, -10.0))
    assert -10.0 < odds(deep, (300.0, 0.0)).shadow_db - odds(usual, (300.0, 0.0)).shadow_db < -6.0


def test_a_lucky_mark_is_remembered_where_it_was_met():
    case = Case().mark(arc(150.0)).mark([(250.0, 0.0)] * 15, excess_db=10.0)
    there, expected = odds(case, (250.0, 0.0)), case.model_db(0, SHADOW, (250.0, 0.0)) + MARGIN_DB
    assert there.shadow_db == pytest.approx(expected + 9.5, abs=0.5)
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


def test_sight_at_one_place_is_no_thin_shadow_beside_it():
    usual, lit = started(), started().mark([(248.0, 0.0)] * 9, user=SIGHT)
    assert odds(lit, (248.0, 0.0)).sight > 0.9
    assert odds(lit, (248.0, 12.0)).shadow_db == pytest.approx(odds(usual, (248.0, 12.0)).shadow_db)


@pytest.mark.parametrize('aside_m', [0.0, 4.0, 8.0])
def test_a_reading_in_a_deep_shadow_promises_no_sight_beside_it(aside_m):
    case = Case().mark(arc(100.0) + arc(150.0) + [(300.0, 0.0)] * 3)
    assert odds(case, (300.0, aside_m)).sight < 0.002


def test_lingering_in_a_lucky_patch_does_not_lift_the_rest():
    usual, lucky = Case(), Case().mark([(250.0, 0.0)] * 120, excess_db=10.0)
    assert 0.0 < odds(lucky, (0.0, 100.0)).shadow_db - odds(usual, (0.0, 100.0)).shadow_db < 1.0


def test_a_streak_runs_on_outward():
    case = Case().mark(arc(150.0, -60.0, -5.0)).mark(arc(150.0, -5.0, 5.0), excess_db=12.0)
    case.mark(arc(150.0, 5.0, 60.0))
    assert odds(case, (300.0, 0.0)).shadow_db > odds(case, (212.0, 212.0)).shadow_db + 2.0


def test_an_even_shadow_narrows_the_spread():
    assert odds(Case(), (300.0, 0.0)).shadow_spread == pytest.approx(8.0, abs=0.1)
    assert odds(Case().mark(arc(150.0) + arc(200.0)), (300.0, 0.0)).shadow_spread < 5.0


def test_a_backhaul_that_is_not_measured_is_equation_1():
    case = Case(MISSION.updated({'backhaul.source': 'model'}))
    there, snr = odds(case, (100.0, 0.0), hop=1), LinkBudget(case.mission).backhaul_snr(100.0, 0.0)
    assert (there.sight, there.sight_db) == (1.0, pytest.approx(10.0 * np.log10(snr), abs=0.01))


def test_woods_that_no_map_shows_are_expected_all_along_their_bearing():
    level = Terrain(np.zeros((200, 200), np.float32), (-1000.0, -1000.0), 10.0)
    usual, wooded = (Case(terrain=level) for _ in range(2))
    wooded.mark(line((0.0, 100.0), (0.0, 400.0)), user=SIGHT, excess_db=-15.0)
    north, south = (
        (odds(wooded, place).mean_db - odds(usual, place).mean_db).item()
        for place in ((0.0, 700.0), (0.0, -700.0))
    )
    assert north < -4.0 < -2.0 < south


def test_a_place_that_has_fallen_silent_is_no_longer_taken_to_be_in_sight():
    """The vehicle has drifted over a shadow's edge, far from the end, where no shadow is heard."""
    case = Case().mark([(390.0, 0.0)] * 40, user=SIGHT)
    for second in range(1, 25):
        case.belief.users[0].update(
            Reading(20.0 + second, (390.0, 0.0, 50.0), Level(SHADOW, SILENT_DB)), second
        )
    assert case.belief.users[0].predict(columns((390.0, 0.0)), 25.0).sight < 0.25
