"""Elevation files as people have them."""

import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from rasterio.transform import from_origin

from support.hills import ORIGIN, RIDGE, degrees_grid, ridge, ridge_mission, write_ascii
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import LocalFrame
from uav_relay_search.geo.diffraction import bulge_m, bullington_db
from uav_relay_search.mission import mission_from_dict

STEP = 1 / 3600
EAST = np.arange(0.0, 601.0, 50.0)
CHECK_POINTS = {
    'N44W072.hgt': [(44.146083, -71.220583, 467.03), (44.028583, -71.835583, 1189.37)],
    'rome.tif': [(41.943139, 12.643694, 72.00), (41.837306, 12.478972, 33.17)],
    'colorado.asc': [(40.133583, -105.505583, 2630.21), (40.160250, -105.448917, 2358.04)],
}


def write_raster(path, grid, west, north, step, crs='EPSG:4326', unit=None, **options):
    """`west` and `north` are of the first cell's middle."""
    transform = from_origin(west - step / 2, north + step / 2, step, step)
    shape = {'height': grid.shape[0], 'width': grid.shape[1], 'count': 1, 'dtype': grid.dtype}
    with rasterio.open(
        path, 'w', 'GTiff', crs=crs, transform=transform, **shape, **options
    ) as file:
        file.write(grid, 1)
        file.units = [unit or '']
    return path


def geotiff(folder, scale=1.0, **options):
    grid, (south, west) = degrees_grid(ridge)
    return write_raster(folder / 'a.tif', grid * scale, west, south + 120 * STEP, STEP, **options)


def utm(folder):
    to_utm = pyproj.Transformer.from_crs(4326, 32632)
    x0, y0 = to_utm.transform(*ORIGIN)
    x, y = np.meshgrid(x0 + np.arange(-1200, 1201, 10.0), y0 - np.arange(-1200, 1201, 10.0))
    grid = 500.0 + ridge(*LocalFrame(*ORIGIN).to_enu(*to_utm.transform(x, y, direction='INVERSE')))
    return write_raster(folder / 'utm.tif', grid, x[0, 0], y[0, 0], 10.0, 'EPSG:32632')


def tiles(folder):
    """They meet on the ridge's slope."""
    grid, (south, west) = degrees_grid(ridge)
    for first, last in ((0, 70), (70, 121)):
        path = folder / f'{first}.tif'
        write_raster(path, grid[:, first:last], west + first * STEP, south + 120 * STEP, STEP)
    return folder


def srtm(folder):
    tile = np.full((3601, 3601), 500, '>i2')
    tile[1740:1861, 1740:1861] = degrees_grid(ridge)[0].round()
    tile.tofile(folder / 'N46E008.hgt')
    return folder / 'N46E008.hgt'


def dted(folder):
    """Level 2, as GDAL writes it."""
    rasterio.shutil.copy(srtm(folder), folder / 'n46.dt2', driver='DTED')
    return folder / 'n46.dt2'


def zipped(folder):
    with zipfile.ZipFile(
        folder / 'N46E008.SRTMGL1.hgt.zip', 'w', zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.write(srtm(folder), 'N46E008.hgt')
    return folder / 'N46E008.SRTMGL1.hgt.zip'


def feet(folder):
    return geotiff(folder, 1 / 0.3048, unit='ft')


def mapped(path, **changes):
    return mission_from_dict(RIDGE).updated({'map.terrain': str(path), **changes})


@pytest.mark.parametrize(
    'write',
    [geotiff, utm, tiles, srtm, dted, zipped, feet, lambda folder: write_ascii(folder / 'a.asc')],
)
def test_every_kind_of_file_gives_the_same_ground(tmp_path, write):
    mission = mapped(write(tmp_path))
    assert mission.maps.elevation(EAST, 0 * EAST) == pytest.approx(ridge(EAST, 0.0), abs=1.2)
    assert mission.maps.terrain.ends_m == pytest.approx((500.0, 480.0), abs=0.6)
    assert mission.user_enu[2] == pytest.approx(-18.5, abs=0.6)


def test_the_mission_can_state_the_unit(tmp_path):
    mission = mapped(geotiff(tmp_path, 1 / 0.3048), **{'map.terrain_unit': 'ft'})
    assert mission.maps.elevation(300.0, 0.0) == pytest.approx(50.0, abs=1.0)


def test_a_void_is_named_and_kept_out_of(tmp_path):
    def holed(east, north):
        return np.where(np.hypot(east - 300.0, north - 100.0) < 50.0, np.nan, ridge(east, north))

    mission = ridge_mission(tmp_path, holed)
    assert 'ridge.asc: has a void or an edge' in mission.maps.notes[0]
    assert not Fence(mission).allows(300.0, 100.0, 0.0)
    assert Fence(mission).allows(300.0, -100.0, 0.0)


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'user.position': (5000.0, 0.0, 0.0), 'fence.radius': None}, 'no ground at the user'),
        ({'origin.latitude': None, 'origin.longitude': None}, 'needs a place on the earth'),
    ],
)
def test_a_map_that_does_not_fit_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        ridge_mission(tmp_path, **changes).maps.elevation(0.0, 0.0)


@pytest.mark.parametrize('content', [b'', b'II*\0 cut short', b'ncols 3\n'])
def test_a_damaged_file_is_refused_by_name(tmp_path, content):
    (tmp_path / 'bad.tif').write_bytes(content)
    with pytest.raises(InputError, match=r'bad\.tif: .*;'):
        mapped(tmp_path / 'bad.tif').maps.elevation(0.0, 0.0)


@pytest.mark.parametrize(
    ('name', 'point'), [(name, point) for name, points in CHECK_POINTS.items() for point in points]
)
def test_real_files_match_their_check_points(shared_data, name, point):
    latitude, longitude, elevation = point
    place = {'origin': {'latitude': latitude, 'longitude': longitude}, 'user.position': (50, 0, 0)}
    terrain = mapped(shared_data / 'elevation' / name, **place).maps.terrain
    assert terrain.ends_m[0] == pytest.approx(elevation, abs=1.0)


def test_the_loss_matches_the_profiles_of_the_itu(shared_data):
    losses = []
    for path in (shared_data / 'elevation' / 'itu').glob('*.csv'):
        text = path.read_text(errors='replace').split('{Begin of Profile}')[1].split('{End')[0]
        rows = [line.split(',') for line in text.splitlines() if line[:1].isdigit()]
        km, ground, cover = np.array([[row[0], row[1], row[3]] for row in rows], float).T
        length, shares = 1000.0 * km[-1], km[1:-1] / km[-1]
        line = np.interp(shares, (0, 1), (ground[0] + 60.0, ground[-1] + 7.0))
        above = (ground + cover)[1:-1] + bulge_m(length * shares, length, 8_930_780.0) - line
        losses.append(bullington_db(above, shares, np.array(length), 299.792458 / 95.3))
    assert sorted(losses) == pytest.approx([15.3425, 28.4955], abs=0.1)
