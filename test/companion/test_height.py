"""The height counts from where the vehicle really rested, wherever home and the origin are."""

import shutil

import pytest

from support.hills import hill_mission
from uav_relay_search.mavlink.flight_stacks import PX4

ANCHORED = {'origin': {'latitude': 55.68, 'longitude': 12.57}}


@pytest.mark.parametrize('off_m', [-35.0, 35.0])
def test_a_home_that_is_set_off_the_ground_changes_no_height(make_bench, off_m):
    bench = make_bench({'autopilot.take_off': True}, position=(950.0, 1000.0, 0.0))
    bench.firmware.home, bench.firmware.home_is_locked = (950.0, 1030.0, off_m), True
    bench.until('active')
    assert bench.vehicle.position[2] == pytest.approx(50.0, abs=1.0)
    assert bench.warning(f'home is set 35 m {"above" if off_m > 0 else "below"} the ground')


@pytest.mark.parametrize('stack', [PX4])
@pytest.mark.parametrize('up', [0.0, 40.0])
def test_an_origin_that_moves_over_hills_changes_no_height(make_bench, up):
    def valley(east, north):
        return 0.2 * abs(east + 0.0 * north) * (east > 0.0)

    bench = make_bench(hill_mission(valley)).cruise()
    bench.standin.move_origin((300.0, 0.0, up))
    bench.run(20)
    assert bench.status.state == 'active'
    assert bench.status.position == pytest.approx(bench.vehicle.position, abs=1.0)
    assert bench.vehicle.position[2] == pytest.approx(60.0, abs=1.0)
    assert bench.warning('GNSS') is None


@pytest.mark.parametrize('stack', [PX4])
def test_a_mission_that_counts_from_the_origin_does_not_fly_on_when_that_moves(bench):
    bench.cruise().standin.reporter.place(bench.standin.placement, (47.41, 8.5), 0.0)
    bench.run(10)
    assert (bench.status.state, bench.speed < 0.1) == ('paused', True)
    assert 'origin moved' in bench.status.reason


@pytest.mark.parametrize('remembers', [True, False])
def test_after_a_restart_a_moved_home_is_not_taken_for_the_ground(make_bench, ros_home, remembers):
    bench = make_bench(ANCHORED).cruise()
    bench.firmware.home = bench.vehicle.position
    bench.run(4)
    if not remembers:
        shutil.rmtree(ros_home)
    bench.restart()
    bench.run(6)
    assert bench.node.start()[0] == remembers
    bench.run(15)
    assert bench.vehicle.position[2] == pytest.approx(50.0, abs=1.0)
    assert ('height above the ground is unknown' in bench.status.reason) != remembers


def test_the_ground_of_another_boot_is_not_recalled(make_bench, ros_home):
    bench = make_bench(ANCHORED).cruise()
    (path,) = ros_home.rglob('ground_*')
    boot_time, north, east, _, *origin = path.read_text().split()
    for words in ([1e6, north, east, 30, *origin], [boot_time, north, east, 30, 1, 2, 3], ['?']):
        path.write_text(' '.join(map(str, words)))
        bench.restart(after=0)
        bench.run(3)
        assert bench.status.position[2] == pytest.approx(50.0, abs=1.0)
