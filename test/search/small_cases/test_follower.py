"""Which spot the follower goes to, where the answer is plain."""

import math

import numpy as np
from written_trail import BASE, MISSION, SIGHT, Case, finished

from uav_relay_search.fence.endurance import Battery
from uav_relay_search.search.following.chooser import SpotChooser


def chosen(case, here, curiosity):
    case.nav.restart((*here, 50.0))
    return finished(SpotChooser(case.nav, case.belief).choose(here, curiosity))


def test_it_makes_for_where_a_user_will_be():
    """Under a strong mast the best spot is above the user, who comes 51 m in the next 10 s."""
    mast = {'position': (*BASE, 45.0), 'power_dbm': 60.0}
    case = Case(MISSION.updated({'base_station': mast, 'backhaul.source': 'model'}))
    track = case.belief.users[0].track
    for second in range(1, 11):
        track.advance(1.0)
        track.update((0.0, 6.0 * second))
    assert math.dist(chosen(case, (0.0, 60.0), 0.0), (0.0, 111.0)) < 12.0


def test_it_leaves_a_fair_spot_only_out_of_curiosity():
    case, here = Case(), (40.0, 0.0)
    case.mark([here] * 40, user=SIGHT, base_db=10.0)
    assert math.dist(chosen(case, here, 0.0), here) < 5.0
    assert math.dist(chosen(case, here, 1.0), here) > 5.0


def test_a_fence_that_leaves_no_candidate_sends_it_toward_the_user():
    case = Case(MISSION.updated({'fence': {'centre': (200.0, 600.0), 'radius': 100.0}}))
    east, north = chosen(case, (200.0, 600.0), 1.0)
    assert np.isclose(north / east, 3.0, atol=0.1) and north < 540.0


def test_a_vehicle_that_is_a_little_late_gives_up_its_link_and_makes_for_home():
    case, here = Case(), (40.0, 0.0)
    case.mark([here] * 40, user=SIGHT, base=SIGHT)
    spare_s = Battery(600.0, 700.0).spare_s(case.mission, np.array(here)[:, None]).item()
    case.nav.set_battery(Battery(600.0 - spare_s - 20.0, 700.0))
    assert math.dist(chosen(case, here, 0.0), BASE) < 260.0
