import json
import os
import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from support.city_files import FRAME, feature, geojson, ring, square
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.gazebo.world.folder import CITY_FILE, MISSION_FILE
from uav_relay_search.gazebo.world.start import CLEARANCE_M, start_point
from uav_relay_search.geo.city import Building, City
from uav_relay_search.geo.mesh import city_triangles
from uav_relay_search.mission import dump_mission, load_mission
from uav_relay_search.mission.file import load_city

AWKWARD_NAME = '<b>&"'
BUILDINGS = (
    feature(square(20, 10, 60), square(40, 30), height=30, name=AWKWARD_NAME),
    feature(ring((90, 0), (150, 0), (150, 15), (105, 15), (105, 70), (90, 70)), height=18),
    feature(square(-60, 40, 35), height=44, name='<%= 6 * 7 %> --> \x01', degree=2),
    feature(square(185, 185, 30), height=12),
)


@pytest.fixture
def mission(make_mission):
    return make_mission(
        origin={'latitude': FRAME.latitude, 'longitude': FRAME.longitude},
        base_station={'position': (200.0, 200.0, 45.0)},
        user={'position': (0.0, 0.0, 1.5)},
    )


@pytest.fixture
def write(tmp_path, mission, capsys):
    """Run the command, and return its result."""
    (tmp_path / 'city.geojson').write_text(geojson(*BUILDINGS))

    def write(*options, mission=mission, city=tmp_path / 'city.geojson', status=0):
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        argv = ['world', tmp_path / 'mission.yaml', '--out', tmp_path / 'out', '--json', *options]
        assert main([str(arg) for arg in argv + ['--city', city] * bool(city)]) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return write


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def read_stl(path):
    data = path.read_bytes()
    facets = np.frombuffer(data, [('values', '<f4', (4, 3)), ('', '<u2')], offset=84)
    assert len(facets) == int.from_bytes(data[80:84], 'little')
    return facets['values'][:, 0].astype(float), facets['values'][:, 1:].astype(float)


def pierces(triangles, a, b):
    """Whether the line from a to b meets a triangle, by the signs of tetrahedra."""
    p, q, r = (triangles - a).transpose(1, 0, 2)
    way = np.subtract(b, a)
    sides = np.sign([np.cross(u, v) @ way for u, v in ((p, q), (q, r), (r, p))])
    normal = np.cross(q - p, r - p)
    crosses = (normal * p).sum(axis=1) * (normal * (p - way)).sum(axis=1) < 0.0
    return bool((crosses & (np.abs(sides.sum(axis=0)) == 3)).any())


def check_sdf(path, models):
    """The checker's verdict. Its exit status is 0 even for some files that it cannot read."""
    for command in (['ign', 'sdf'], ['gz', 'sdf']):
        listed = shutil.which(command[0]) and subprocess.getoutput(f'{command[0]} --commands')
        if listed and 'sdf' in listed.split():
            environment = {**os.environ, 'SDF_PATH': str(models)}
            done = subprocess.run(
                [*command, '-k', path], env=environment, capture_output=True, text=True
            )
            return done.stdout + done.stderr
    pytest.skip("libsdformat's checker is absent; install ignition-tools and libsdformat-dev")


@pytest.mark.parametrize('autopilot', ['px4', 'ardupilot'])
def test_the_world_passes_the_checker(write, tmp_path, autopilot):
    iris = tmp_path / 'iris_with_ardupilot'  # The checker follows <include>.
    iris.mkdir()
    (iris / 'model.config').write_text('<model><sdf version="1.9">model.sdf</sdf></model>')
    (iris / 'model.sdf').write_text(
        '<sdf version="1.9"><model name="iris"><link name="body"/></model></sdf>'
    )
    verdict = check_sdf(write('--autopilot', autopilot)['world'], tmp_path)
    assert 'Valid.' in verdict
    assert 'Error' not in verdict
    assert 'Warning' not in verdict


def test_the_checker_can_fail(write, tmp_path):
    write()
    world = tmp_path / 'out/world.sdf'
    world.write_text(world.read_text().replace('name="user"', 'name="ground"'))
    assert 'Error' in check_sdf(world, tmp_path)


def test_names_stay_text(write, tmp_path, mission):
    root = ET.parse(write()['world']).getroot()
    entries = root.findall('*/{urn:uav-relay-search}building')
    assert [entry.text for entry in entries] == [AWKWARD_NAME, '<%= 6 * 7 %> --> \ufffd']
    assert root.find('.//b') is None
    assert '<%' not in (tmp_path / 'out/world.sdf').read_text()  # `gz sim` runs a world as ERB.
    city, _ = load_city(tmp_path / 'out' / CITY_FILE, mission)
    east, north, up = map(float, entries[0].get('roof').split())
    assert (city.building_at(east, north).name, up) == (AWKWARD_NAME, 30.0)


@pytest.mark.parametrize('source', ['file', 'generated', 'copenhagen'])
def test_buildings_stand_where_the_radio_has_them(write, tmp_path, make_mission, request, source):
    if source == 'copenhagen':
        path = request.getfixturevalue('shared_data') / 'cities/copenhagen_indre_by.geojson'
        write(mission=make_mission(base_station={'position': (200.0, 200.0, 45.0)}), city=path)
    else:
        write(**({'mission': make_mission(), 'city': None} if source == 'generated' else {}))
    out = tmp_path / 'out'
    world = ET.parse(out / 'world.sdf').find('world')
    model, plugin = world.find('model[@name="buildings"]'), world.find('model/plugin')
    assert not any(float(word) for pose in model.iter('pose') for word in pose.text.split())
    (mesh,) = {model.findtext(f'link/{kind}/geometry/mesh/uri') for kind in ('visual', 'collision')}
    _, triangles = read_stl(out / mesh)
    city, _ = load_city(
        out / plugin.findtext('city'), load_mission(out / plugin.findtext('mission'))
    )

    rng = np.random.default_rng(0)
    ground = city.street_points(rng, 150)
    links = [
        ((*spot, 1.0), (*(spot + rng.normal(0.0, 60.0, 2)), rng.uniform(2.0, 60.0)))
        for spot in ground
    ]
    blocked = [city.segment(a, b, 2) == 2 for a, b in links]
    assert [pierces(triangles, a, b) for a, b in links] == blocked
    assert 10 < sum(blocked) < 140


def test_the_radio_gets_the_city_that_was_given(write, tmp_path, mission):
    write()
    given, _ = load_city(tmp_path / 'city.geojson', mission)
    kept, _ = load_city(tmp_path / 'out' / CITY_FILE, mission)
    for before, after in zip(given.buildings, kept.buildings, strict=True):
        assert before.footprint.hausdorff_distance(after.footprint) < 1e-6
        assert (before.height, before.degree) == (after.height, after.degree)


def test_faces_look_outwards(write, tmp_path, mission):
    write()
    normals, triangles = read_stl(tmp_path / 'out/buildings.stl')
    city, _ = load_city(tmp_path / 'city.geojson', mission)

    def indoors(points):
        found = ((city.building_at(east, north), up) for east, north, up in points)
        return [building is not None and up < building.height for building, up in found]

    assert all(indoors(triangles.mean(axis=1) - 0.05 * normals))
    assert not any(indoors(triangles.mean(axis=1) + 0.05 * normals))


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=3, max_size=14))
def test_roofs_cover_any_footprint_exactly(corners):
    shapes = shapely.get_parts(shapely.make_valid(shapely.Polygon(corners)).buffer(0.0))
    city = City(Building(shape, 7.0) for shape in shapes if shape.area)
    triangles = city_triangles(city)
    roofs = shapely.polygons(triangles[(triangles[:, :, 2] == 7.0).all(axis=1), :, :2])
    footprint = shapely.union_all(city.footprints)
    assert shapely.area(roofs).sum() == pytest.approx(footprint.area)
    assert shapely.covers(footprint.buffer(1e-6), roofs).all()


def test_the_world_is_placed_and_marked(write, tmp_path):
    write()
    world = ET.parse(tmp_path / 'out/world.sdf').find('world')
    assert numbers(world, 'spherical_coordinates/latitude_deg') == [FRAME.latitude]
    assert numbers(world, 'spherical_coordinates/longitude_deg') == [FRAME.longitude]
    assert numbers(world, 'model[@name="base_station"]/pose')[:3] == [200.0, 200.0, 45.0]
    assert numbers(world, 'model[@name="user"]/pose')[:3] == [0.0, 0.0, 1.5]
    assert all((tmp_path / 'out' / uri.text).is_file() for uri in world.iter('uri'))
    # Any plugin on the world switches Gazebo's default ones off.
    assert world.find('plugin[@name="gz::sim::systems::Physics"]') is not None


def test_the_iris_starts_on_open_ground_beside_a_mast_on_a_roof(write, mission):
    result = write('--autopilot', 'ardupilot')
    world = ET.parse(result['world']).find('world')
    assert world.findtext('include/name') == world.findtext('model/plugin/model_name')
    start = shapely.Point(numbers(world, 'include/pose')[:2])
    assert start.distance(shapely.box(185, 185, 215, 215)) == pytest.approx(CLEARANCE_M, abs=0.01)


def test_a_fence_without_open_ground_is_refused(mission):
    fenced = mission.updated({'fence.radius': 60.0})
    with pytest.raises(InputError, match='cannot take off'):
        start_point(fenced, City([Building(shapely.box(100, 100, 300, 300), 10.0)]))


def test_the_written_mission_cannot_reach_real_hardware(write, tmp_path, mission):
    real = {
        'autopilot.url': '/dev/ttyAMA0,921600',
        'signal.scale': 0.5,
        'cluster.topics': ['a', 'b'],
        'search.speed': 6.0,
    }
    result = write(mission=mission.updated(real))
    written = load_mission(tmp_path / 'out' / MISSION_FILE)
    assert written.autopilot.url == 'udpin:127.0.0.1:14540'
    assert (written.signal.unit, written.signal.scale, written.search.speed) == ('db', 1.0, 6.0)
    assert list(written.cluster.topics) == result['topics'] == ['/gain_1', '/gain_2']


def test_a_city_too_tall_to_fly_is_written_with_a_warning(write, mission):
    assert write(mission=mission.updated({'altitude': 20.0}))['problems']


def test_a_world_is_overwritten_only_by_force(write, tmp_path):
    write()
    world = tmp_path / 'out/world.sdf'
    world.write_text('edited')
    assert '--force' in write(status=2)
    assert world.read_text() == 'edited'
    write('--force')
    assert world.read_text() != 'edited'


def test_bad_input_leaves_no_folder(write, tmp_path):
    assert 'absent.osm: no such file' in write(city=tmp_path / 'absent.osm', status=2)
    assert not (tmp_path / 'out').exists()
