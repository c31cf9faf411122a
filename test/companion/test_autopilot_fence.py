"""The search keeps the autopilot's fence as well as the mission's."""

import math
import threading

import pytest
import shapely

from support.bench import is_brake
from support.hills import with_map
from uav_relay_search.companion import fencing
from uav_relay_search.fence import Fence
from uav_relay_search.geo.city import Building, City
from uav_relay_search.mavlink.configuration.download import FENCE, RALLY, zones_of
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import dump_mission, parse_mission
from uav_relay_search.mission.zones import Zone
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.search.relay_search import RelaySearch

NEAR = {'user': {'position': [860, 1000, 0]}}
ANCHORED = {**NEAR, 'origin': {'latitude': 55.68, 'longitude': 12.57}}
WALL = shapely.box(920, 970, 940, 1020)


def limit(bench, *, radius=None, ceiling=None):
    if bench.firmware.stack is PX4:
        values = {'GF_MAX_HOR_DIST': radius or 0.0, 'GF_MAX_VER_DIST': ceiling or 0.0}
    else:
        kinds = 4 | 2 * bool(radius) | bool(ceiling)
        values = {
            'FENCE_TYPE': kinds,
            'FENCE_RADIUS': radius or 1.0,
            'FENCE_ALT_MAX': ceiling or 1.0,
        }
    bench.firmware.parameters.update(values)


def zone(bench, inside, points, radius=None):
    earth = bench.node.mission.frame or bench.firmware.stack.projection(47.4, 8.5)
    return Zone(inside, tuple(earth.to_geodetic(*point) for point in points), radius)


def track(bench, seconds):
    points = []

    def listen():
        bench.publish(RawReading(bench.t, -85.0, is_gain=True))
        points.append(bench.vehicle.position[:2])

    bench.each_tick = listen
    assert bench.states_over(seconds) <= {'waiting', 'active'}
    return shapely.LineString(points)


def test_it_searches_inside_a_circle_about_home(make_bench):
    bench = make_bench(NEAR, search=RelaySearch, position=(990.0, 1000.0, 50.0))
    limit(bench, radius=60.0)
    reach = max(math.dist(point, (990, 1000)) for point in track(bench, 20).coords)
    assert 40 < reach < 55
    assert bench.warning('leaves out the user')


@pytest.mark.parametrize(('ceiling', 'is_open'), [(None, True), (70.0, False)])
def test_its_ceiling_keeps_a_return_from_clearing_a_tower(
    make_bench, make_mission, ceiling, is_open
):
    mission, tower = make_mission(**ANCHORED), Building(shapely.box(840, 1020, 850, 1060), 60.0)
    bench = make_bench(with_map(mission, City([tower])), search=RelaySearch)
    bench.firmware.set_return_height(100.0)
    limit(bench, ceiling=ceiling)
    bench.until('active')
    assert Fence(bench.node.mission).allows(780.0, 1055.0, 50.0) == is_open


@pytest.mark.parametrize('mission', [NEAR, ANCHORED], ids=['local', 'geodetic'])
def test_it_goes_around_exclusion_zones_and_the_mission_holds_them(make_bench, mission):
    bench = make_bench({**mission, 'user': {'position': [700, 1000, 0]}}, search=RelaySearch)
    bench.firmware.zones = [
        zone(bench, False, WALL.exterior.coords[:-1]),
        zone(bench, False, [(945, 1030)], 20.0),
        zone(bench, True, [(900, 1000)], 400.0),
    ]
    flown = track(bench, 25)
    assert flown.bounds[0] < 915
    assert flown.distance(WALL | shapely.Point(945, 1030).buffer(20)) > 5
    assert len(bench.node.mission.fence.zones) == 3
    assert parse_mission(dump_mission(bench.node.mission), 'bag') == bench.node.mission


def test_a_fence_beyond_the_missions_or_switched_off_changes_nothing(make_bench, stack):
    wide, off = make_bench({'fence': {'radius': 200}}), make_bench()
    limit(wide, radius=300.0, ceiling=100.0)
    wide.firmware.zones = [zone(wide, False, [(500, 500)], 50.0)]
    limit(off, radius=20.0, ceiling=20.0)
    off.firmware.parameters['GF_ACTION' if stack is PX4 else 'FENCE_ENABLE'] = 0
    for bench in (wide, off):
        search = bench.search
        assert bench.cruise().search is search


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        (lambda bench: limit(bench, ceiling=40.0), 'ceiling at 40 m, and altitude is 50 m'),
        (lambda bench: limit(bench, radius=10.0), 'no room'),
        (lambda b: b.firmware.zones.append(zone(b, False, [(1000, 1000)], 30.0)), 'excludes'),
        (
            lambda b: b.firmware.zones.append(zone(b, True, [(0, 0), (9, 9), (9, 0), (0, 9)])),
            'sides cross',
        ),
    ],
)
def test_it_refuses_where_the_fence_allows_no_flight(bench, change, words):
    change(bench)
    assert bench.states_over(4).isdisjoint({'climbing', 'active'})
    accepted, reason = bench.node.start()
    assert not accepted
    assert words in reason
    assert words in bench.status.reason
    assert bench.speed == 0


def test_it_does_not_set_off_from_a_part_that_a_zone_cuts_off(make_bench):
    bench = make_bench({'fence': {'radius': 200}}, position=(880.0, 1000.0, 50.0))
    bench.firmware.zones = [zone(bench, False, shapely.box(920, 700, 940, 1300).exterior.coords)]
    bench.run(3)
    assert 'cuts this place off' in bench.status.reason


def test_a_fence_uploaded_just_before_the_hand_over_counts(bench):
    bench.firmware.select(bench.pilot_mode)
    bench.run(4)
    limit(bench, ceiling=40.0)
    bench.firmware.select(bench.control_mode)
    assert bench.states_over(2).isdisjoint({'climbing', 'active'})
    assert 'ceiling' in bench.status.reason
    bench.firmware.select(bench.pilot_mode)
    bench.run(4)
    limit(bench, ceiling=60.0)
    bench.firmware.select(bench.control_mode)
    bench.cruise().node.stop()
    bench.run(3)
    limit(bench, ceiling=40.0)
    bench.node.start()
    assert bench.states_over(2).isdisjoint({'climbing', 'active'})


def test_in_flight_only_a_narrower_fence_begins_a_new_search(bench):
    first = bench.cruise().search
    bench.node.finish()
    limit(bench, radius=900.0)
    bench.run(16)
    second = bench.search
    assert (second is first, second.finished) == (False, True)
    limit(bench, radius=2000.0)
    bench.run(16)
    assert (bench.search, bench.status.state) == (second, 'active')
    bench.firmware.armed = False
    bench.run(0.5)
    bench.firmware.armed = True
    bench.run(0.5)
    assert bench.node.mission.fence.zones == ('inside circle m 1000.0 1000.0, 1986.01',)


@pytest.mark.parametrize(
    ('name', 'datum', 'metres', 'refusal', 'warning'),
    [
        ('MAX', 0, 40.0, None, 'ceiling, 40 m above the sea'),
        ('MIN', 0, 400.0, None, 'floor, 400 m above the sea'),
        ('MAX', 1, 60.0, None, None),
        ('MAX', 2, 60.0, 'ceiling at 60 m above its origin, and altitude is 50 m, or 70 m', None),
        ('MIN', 2, 60.0, None, None),
        ('MAX', 3, 60.0, None, 'above the terrain, away from home'),
        ('MIN', 3, 60.0, 'floor at 60 m above the terrain', 'away from home'),
        ('MAX', 9, 60.0, None, 'an unknown level'),
    ],
)
def test_a_height_that_does_not_count_from_home(bench, name, datum, metres, refusal, warning):
    """Home is 20 m above the origin. PX4 has no such setting, and must not mind the names."""
    bench.firmware.parameters.update(
        {
            'FENCE_TYPE': 1 if name == 'MAX' else 8,
            f'FENCE_ALT_{name}': metres,
            f'FENCE_ALT_{name}_TP': datum,
        }
    )
    if bench.firmware.stack is PX4:
        refusal = warning = None
    bench.run(3)
    controller, heights = bench.node._controller, fencing.Fencing(bench.node.mission)
    controller.telemetry.home_ned = (0.0, 0.0, -20.0)
    heights.update(controller, (1000.0, 1000.0, 0.0), in_flight=False)
    assert refusal in heights.problem if refusal else not heights.problem
    assert bench.warning(warning) if warning else not bench.warning('could not check')


def test_a_zone_out_of_the_way_ends_no_hold_and_is_kept_out_of_later(make_bench):
    bench = make_bench({**ANCHORED, 'search.strategy': 'paper'}, search=RelaySearch)
    track(bench, 5)
    bench.node.finish()
    track(bench, 10)
    search = bench.search
    assert search.phase == 'hold'
    beside = shapely.Point(860, 1000)
    bench.firmware.zones = [zone(bench, False, [c], 30.0) for c in [(8000, 1000), *beside.coords]]
    assert bench.states_over(17) == {'active'}
    assert (bench.search, search.phase) == (search, 'hold')
    assert not bench.node._flight._supervisor.fence.allows(8000.0, 1000.0, 50.0)


def test_a_zone_out_of_the_way_counts_once_the_user_moves_there(make_bench):
    bench = make_bench(ANCHORED, search=RelaySearch)
    track(bench, 3)
    search = bench.search
    bench.firmware.zones = [zone(bench, False, [(560, 1000)], 30.0)]
    track(bench, 16)
    assert bench.search is search
    points, east = [], 860

    def hear_only_from_above():
        gain_db = -75.0 - 0.5 * math.dist(bench.vehicle.position[:2], (east, 1000.0))
        bench.publish(RawReading(bench.t, max(gain_db, -130.0), is_gain=True))

    bench.each_tick = hear_only_from_above
    for east in [*range(860, 380, -10), *[390] * 30]:
        bench.publish(UserFix(bench.t, *bench.node.mission.frame.to_geodetic(east, 1000.0), None))
        bench.run(1)
        points.append(bench.vehicle.position[:2])
    assert (bench.status.state, points[-1][0] < 520) == ('active', True)
    assert shapely.LineString(points).distance(shapely.Point(560, 1000)) > 35


def test_a_zone_that_the_search_does_not_know_counts_before_the_vehicle_is_there(make_bench):
    bench = make_bench({'user.position': [1100, 1000, 0]}).cruise()
    search = bench.search
    bench.firmware.zones = [zone(bench, False, [(700, 1000)], 20.0)]
    assert bench.states_over(16) == {'active'}
    while bench.search is search:
        assert bench.vehicle.position[0] > 755
        bench.run(0.5)
    assert bench.vehicle.position[0] < 800


@pytest.mark.parametrize('in_flight', [False, True])
def test_steps_go_on_while_a_large_fence_is_built(bench, monkeypatch, in_flight):
    if in_flight:
        bench.cruise()
    begun, may_end, built = threading.Event(), threading.Event(), []

    def slow_fence(mission, build=fencing.Fence):
        if mission.fence.zones:
            built.append(threading.current_thread())
            begun.set()
            may_end.wait(60)
        return build(mission)

    monkeypatch.setattr(fencing, 'Fence', slow_fence)
    bench.firmware.zones = [zone(bench, False, [(50 * i, 900)], 5.0) for i in range(20)]
    bench.run(14 if in_flight else 3)
    try:
        assert begun.wait(60)
        assert threading.current_thread() not in built
        bench.sent.clear()
        assert bench.states_over(0.5) == {'active' if in_flight else 'starting'}
        assert len(bench.setpoints()) >= 9
        bench.node.stop()
        assert bench.states_over(0.2) == {'stopped'}
    finally:
        may_end.set()
    built[0].join(60)
    bench.run(0.2)
    assert len(bench.node.mission.fence.zones) == 20


def test_a_download_survives_lost_and_foreign_messages(bench):
    bench.firmware.zones = [zone(bench, False, WALL.exterior.coords[:-1])]
    bench.drop = lambda data: len(bench.messages('MISSION_REQUEST_INT')) in (2, 4)

    def others():
        bench.inject(mavlink.MAVLink_mission_count_message(255, 190, 0, 1))
        bench.inject(mavlink.MAVLink_mission_count_message(1, 191, 0, 0))

    bench.each_tick = others
    bench.until('active', limit=3)
    assert len(bench.node.mission.fence.zones) == 1
    acks = [(ack.mission_type, ack.type) for ack in bench.messages('MISSION_ACK')]
    assert acks == [(kind, mavlink.MAV_MISSION_ACCEPTED) for kind in (FENCE, RALLY)]


@pytest.mark.parametrize('corners', [2, 4, math.nan])
def test_items_that_make_no_polygon_are_no_fence(corners):
    command = mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION
    item = mavlink.MAVLink_mission_item_int_message(1, 1, 0, 0, command, 0, 0, corners, *[0] * 6)
    assert zones_of([item] * 3) is None


def test_a_fence_that_cannot_be_read_is_a_warning_and_a_short_wait(bench):
    bench.standin._decoder._wanted -= {mavlink.MAVLINK_MSG_ID_MISSION_REQUEST_LIST}
    bench.until('active', limit=2.5)
    assert bench.warning("could not read the autopilot's fence")
    bench.select_anew().until('released', limit=1)
    bench.until('active', limit=0.5)


@pytest.mark.parametrize('height', [20.0, 50.0], ids=['climbing', 'active'])
def test_a_vehicle_that_does_not_follow_is_a_warning(make_bench, height):
    bench = make_bench(search=RelaySearch, position=(950.0, 1000.0, height))
    follow, bench.vehicle.follow = bench.vehicle.follow, lambda *_: None
    bench.run(11)
    assert not is_brake(bench.setpoints()[-1])
    assert f'in {bench.control_mode} at 0.0 m/s' in bench.warning('no progress')
    assert 'no progress' in bench.said()
    bench.vehicle.follow = follow
    bench.run(2)
    assert bench.status.warnings == ()
