"""What a flight is held against: the highest point, the water, the roof, and only what was read."""

import numpy as np
import pytest
import rasterio
import shapely

from support.hills import ORIGIN, RIDGE, hill_mission, ridge, with_map
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.geo.city import Building, City
from uav_relay_search.geo.maps import Maps
from uav_relay_search.mavlink.vehicle_state import Target
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.safety.envelope import Envelope


def raster(path, height, cell_m=30.0, half_m=1200.0):
    axis = np.arange(-half_m, half_m, cell_m) + cell_m / 2.0
    crs = f'+proj=aeqd +lat_0={ORIGIN[0]} +lon_0={ORIGIN[1]} +datum=WGS84'
    transform = rasterio.Affine(cell_m, 0.0, -half_m, 0.0, -cell_m, half_m)
    with rasterio.open(path, 'w', 'GTiff', len(axis), len(axis), 1, crs, transform, 'float32') as f:
        f.write(height(*np.meshgrid(axis, axis[::-1])).astype(np.float32), 1)
    return path


def mapped(path, **changes):
    return mission_from_dict(RIDGE).updated({'map.terrain': str(path), **changes})


def level(east, north):
    return 0.0 * (east + north)


@pytest.mark.parametrize(('cell_m', 'radius'), [(2.0, 6000.0), (10.0, 6000.0), (10.0, 900.0)])
def test_a_stack_is_not_averaged_away(tmp_path, cell_m, radius):
    def surface(east, north):
        return 500.0 + 90.0 * ((abs(east - 305.0) < 2.0) & (abs(north - 5.0) < 2.0))

    mission = mapped(raster(tmp_path / 'a.tif', surface, cell_m, 800.0), fence={'radius': radius})
    assert mission.maps.terrain.highest(305.0, 5.0) == pytest.approx(90.0)
    assert not Fence(mission).allows(305.0, 5.0, 60.0)
    assert Fence(mission).allows(305.0, 150.0, 60.0)
    assert Maps.unpacked(mission.maps.packed()).terrain.highest(305.0, 5.0) == pytest.approx(90.0)


@pytest.mark.parametrize('other', ['a_errors.tif', 'z_errors.tif'])
def test_a_second_raster_of_the_same_ground_is_refused(tmp_path, other):
    raster(tmp_path / 'dem.tif', lambda *at: 21.0 + ridge(*at))
    raster(tmp_path / other, lambda *at: 0.8 + level(*at))
    with pytest.raises(InputError, match=r'cover the same ground, and disagree') as refusal:
        mapped(tmp_path).maps.elevation(0.0, 0.0)
    assert other in str(refusal.value)


def test_a_finer_map_of_the_same_ground_is_welcome(tmp_path):
    raster(tmp_path / 'trees.tif', lambda *at: 515.0 + ridge(*at))
    raster(tmp_path / 'bare.tif', lambda *at: 500.0 + ridge(*at), 5.0, 700.0)
    assert mapped(tmp_path).maps.terrain.ends_m[0] == pytest.approx(500.0, abs=0.5)


@pytest.mark.parametrize(('sea_level', 'ground'), [(None, -10.0), (-200.0, -90.0)])
def test_the_sea_bed_lies_under_water_unless_it_is_said_to_be_dry(tmp_path, sea_level, ground):
    def strait(east, north):
        return np.where(abs(east - 300.0) < 150.0, -80.0, 10.0)

    maps = mapped(raster(tmp_path / 'a.tif', strait), map={'sea_level': sea_level}).maps
    assert maps.elevation(300.0, 0.0) == pytest.approx(ground)
    assert any('sea bed' in note for note in maps.notes) == (sea_level is None)


def test_land_below_the_sea_counts_from_its_base_station(tmp_path):
    maps = mapped(raster(tmp_path / 'a.tif', lambda *at: ridge(*at) - 380.0)).maps
    assert maps.elevation(300.0, 0.0) == pytest.approx(50.0, abs=1.5)


@pytest.mark.parametrize(('slope', 'is_open'), [(0.0, True), (0.25, False)])
def test_a_roof_is_held_against_the_flight_surface(slope, is_open):
    mission = hill_mission(lambda east, north: slope * np.clip(east + 0.0 * north, 200.0, 400.0))
    town = City([Building(shapely.box(260, -40, 340, 40), 45.0)])
    assert Fence(with_map(mission, town)).allows(265.0, 0.0, 0.0) == is_open
    problems = ' '.join(check_mission(mission, town).problems)
    assert ('65 m from the low side' in problems) != is_open


def test_the_way_to_a_home_outside_the_fence_is_read(tmp_path):
    def mountain(east, north):
        return 500.0 + 300.0 * np.exp(-(((east + 1300.0) / 90.0) ** 2)) + 0.0 * north

    safety = {'home': (-1600.0, 0.0), 'return_height': 60.0}
    for half_m in (2000.0, 1100.0):  # The mountain is on the map, or the map ends before home.
        with pytest.raises(InputError):
            Fence(mapped(raster(tmp_path / 'a.tif', mountain, half_m=half_m), safety=safety))


def test_a_home_beyond_the_buildings_that_were_read_closes_all():
    flat = hill_mission().with_maps(Maps())
    mission = with_map(flat, City([Building(shapely.box(100, 0, 120, 20), 10.0)]))
    assert Fence(mission.updated({'safety.home': (-950.0, 0.0)})).allows(300.0, 0.0, 60.0)
    with pytest.raises(InputError, match='no place to fly'):
        Fence(mission.updated({'safety.home': (-1600.0, 0.0)}))


def test_near_home_a_return_climbs_only_as_far_as_its_cone():
    def is_open(**cone):
        return Fence(hill_mission(safety={'return_height': 100.0, **cone})).allows(600.0, 0.0, 0.0)

    assert is_open(cone_slope=0.2)
    assert not is_open(cone_slope=0.1)
    assert is_open(cone_slope=0.1, cone_radius=100.0)


def test_unmapped_obstacles_raise_the_way_home():
    def is_open(**keys):
        mission = hill_mission(safety={'return_height': 85.0}, altitude=70.0, map=keys)
        return Fence(mission).allows(600.0, 0.0, 0.0)

    assert is_open(tallest_obstacle=25.0)
    assert not is_open(tallest_obstacle=45.0)


def test_the_supervisor_asks_the_ground_itself_whatever_the_fence_allows():
    envelope = Envelope(
        mission := hill_mission(lambda east, north: 100.0 * (east + 0 * north > 300))
    )
    envelope.fence = Fence(mission.with_maps(Maps()))
    at_the_foot, farther = (299.0, 0.0, 60.0), (250.0, 0.0, 60.0)
    assert envelope.violation(Target(farther), farther) == ''
    assert envelope.violation(Target(at_the_foot), at_the_foot) == 'too near the ground'
