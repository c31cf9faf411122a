"""Elevation files as they are downloaded and unpacked, and what in them is no ground."""

import gzip
import shutil

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil

from support.hills import ORIGIN, RIDGE
from uav_relay_search.errors import InputError
from uav_relay_search.frames import LocalFrame
from uav_relay_search.geo.files.load import read_terrain
from uav_relay_search.geo.files.raster import sources
from uav_relay_search.mission import mission_from_dict

REGION = mission_from_dict(RIDGE).updated({'fence.radius': 700.0}).region
X0, Y0 = pyproj.Transformer.from_crs(4326, 32632).transform(*ORIGIN)
FOOT_M, SECOND = 0.3048, 1 / 3600


def slope(east, north):
    return 900.0 + 0.1 * east + 0.0 * north


def write(path, grid, crs, transform, unit=None):
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path, 'w', 'GTiff', *grid.shape[::-1], 1, crs, transform, grid.dtype
    ) as file:
        file.write(grid, 1)
        file.units = [unit or '']
    return path


def tile(path, height=slope, cell_m=30.0, west=-900.0, east=900.0, dtype='float32', unit=None):
    middles = (np.arange(*ends, cell_m) + cell_m / 2.0 for ends in ((west, east), (-900.0, 900.0)))
    x, y = np.meshgrid(*middles)
    transform = rasterio.Affine(cell_m, 0.0, X0 + west, 0.0, -cell_m, Y0 + 900.0)
    return write(path, height(x, -y).astype(dtype), 32632, transform, unit)


def in_degrees(path, origin, west, step, columns):
    """`west` is its edge's longitude, which may lie past 180."""
    rows = round(80 * SECOND / step)
    transform = rasterio.Affine(step, 0.0, west, 0.0, -step, origin[0] + 40 * SECOND)
    at = np.meshgrid(west + step * (np.arange(columns) + 0.5), np.full(rows, origin[0]))
    grid = slope(*LocalFrame(*origin).to_enu(at[1], at[0]))
    return write(path, grid.astype('float32'), 4326, transform)


def read(path, **changes):
    return read_terrain(path, REGION._replace(**changes))


def assert_is_the_slope(maps):
    assert maps.terrain.ends_m == pytest.approx((900.0, 960.0), abs=0.6)
    assert np.abs(maps.terrain.up - 0.1 * maps.terrain.axes[0]).max() < 5.0
    assert maps.notes == ()


@pytest.mark.parametrize('fill', [0.0, -1.0, -99.0, -9999.0, 9999.0, 32767.0])
@pytest.mark.parametrize('cell_m', [30.0, 3.0])
def test_an_undeclared_margin_is_a_void(tmp_path, fill, cell_m):
    path = tile(tmp_path / 'a.tif', lambda e, n: np.where(n > 200.0, fill, slope(e, n)), cell_m)
    maps = read(path, fence=REGION.fence.buffer(3000.0 * (cell_m < 10.0)))
    assert not maps.terrain.covers(300.0, 260.0)
    assert np.nanmax(np.abs(maps.terrain.up - 0.1 * maps.terrain.axes[0])) < 3.0
    assert 'has a void' in maps.notes[-1]


@pytest.mark.parametrize('fill', [0.0, -9999.0])
def test_specks_of_void_are_not_averaged_into_pits(tmp_path, fill):
    def specked(east, north):
        return np.where((east % 30 < 2) & (north % 30 < 2), fill, slope(east, north))

    terrain = read(tile(tmp_path / 'a.tif', specked, 2.0), fence=None).terrain
    assert np.nanmax(np.abs(terrain.up - 0.1 * terrain.axes[0])) < 2.0
    assert terrain.covers(301.0, 1.0)


def test_an_area_that_lies_wholly_in_a_margin_has_no_ground(tmp_path):
    path = tile(tmp_path / 'a.tif', lambda e, n: slope(e, n) * (e > 2000.0), east=3000.0)
    with pytest.raises(InputError, match=r'no ground at the base station.*zeros'):
        read(path)


def test_zeros_are_the_sea_beside_a_shore_or_on_the_operators_word(tmp_path):
    shore = tile(tmp_path / 'a.tif', lambda e, n: np.maximum(60.0 - 0.3 * e + 0.0 * n, 0.0))
    cliff = tile(tmp_path / 'b.tif', lambda e, n: 60.0 * (e + 0.0 * n < 200.0))
    for maps in (read(shore), read(cliff, sea_level=0.0)):
        assert (maps.terrain.ends_m, maps.notes) == (pytest.approx((60.0, 0.0), abs=0.1), ())


def shades(depth):
    return lambda east, north: 181.0 + depth * np.sin(east / 37.0) * np.sin(north / 23.0) ** 3


def test_a_hillshade_is_no_ground(tmp_path):
    with pytest.raises(InputError, match='is a hillshade'):
        read(tile(tmp_path / 'dem_hillshade.tif', shades(5.0)))
    with pytest.raises(InputError, match='is a hillshade'):
        read(tile(tmp_path / 'a.tif', lambda *at: np.clip(shades(170.0)(*at), 1.0, 255.0)))
    assert 'as a hillshade does' in read(tile(tmp_path / 'b.tif', shades(50.0))).notes[0]
    assert read(tile(tmp_path / 'c.tif', lambda e, n: 180.0 + 0.05 * e)).notes == ()
    assert_is_the_slope(read(tile(tmp_path / 'shade_mountain.tif')))


def test_cells_too_wide_for_a_clearance_are_refused(tmp_path):
    with pytest.raises(InputError, match='cells of 300 by 300 m, too coarse'):
        read(tile(tmp_path / 'a.tif', cell_m=300.0))


def test_a_tiles_own_unit_wins_over_the_missions(tmp_path):
    tile(tmp_path / 'feet.tif', lambda *at: slope(*at) / FOOT_M, east=300.0)
    tile(tmp_path / 'metres.tif', west=300.0, unit='metre')
    assert_is_the_slope(read(tmp_path, terrain_unit='ft'))


UTM = pyproj.CRS(32632).to_wkt('WKT1_ESRI')


@pytest.mark.parametrize(
    'prj',
    [
        'Projection UTM\r\nZone 32\r\nDatum WGS84\r\nUnits METERS\r\nZunits FEET\r\nParameters\r\n',
        f'{UTM},VERTCS["h",VDATUM["d"],PARAMETER["Direction",1.0],UNIT["Foot_US",0.3048006]]',
    ],
    ids=['zunits', 'vertcs'],
)
def test_a_prj_may_state_feet(tmp_path, prj):
    feet = tile(tmp_path / 'a.tif', lambda *at: slope(*at) / FOOT_M)
    rasterio.shutil.copy(feet, tmp_path / 'b.asc', driver='AAIGrid')
    (tmp_path / 'b.prj').write_text(prj)
    assert_is_the_slope(read(tmp_path / 'b.asc'))


def test_pictures_masks_and_other_layers_are_passed_over(tmp_path):
    tile(tmp_path / 'N46.tif' / 'N46_DEM.tif')
    tile(tmp_path / 'AUXFILES' / 'N46_HEM.tif', lambda e, n: 0.8 + 0.0 * e)
    tile(tmp_path / 'AUXFILES' / 'water.tif', lambda e, n: 0.0 * e, dtype='uint8')
    tile(tmp_path / 'hillshade.tif', shades(40.0))
    tile(tmp_path / 'world.tif', cell_m=900.0)
    assert_is_the_slope(read(tmp_path))


@pytest.mark.parametrize('gap', [0.0, SECOND], ids=['edges meet', 'middles on whole degrees'])
def test_tiles_of_two_resolutions_meet_without_a_void(tmp_path, gap):
    seam = ORIGIN[1] + 12 * SECOND
    in_degrees(tmp_path / 'coarse.tif', ORIGIN, seam - 60 * SECOND, 3 * SECOND, 20)
    in_degrees(tmp_path / 'fine.tif', ORIGIN, seam + gap, SECOND, 40)
    assert_is_the_slope(read(tmp_path))


@pytest.mark.parametrize(
    'parts',
    [
        [(180 - 60 * SECOND, 120)],
        [(-180 - 60 * SECOND, 120)],
        [(180 - 60 * SECOND, 60), (-180, 60)],
    ],
)
@pytest.mark.parametrize('longitude', [179.997, -179.999])
def test_tiles_meet_across_180_degrees(tmp_path, parts, longitude):
    for number, (west, columns) in enumerate(parts):
        in_degrees(tmp_path / f'{number}.tif', (46.5, longitude), west, SECOND, columns)
    assert_is_the_slope(read(tmp_path, frame=LocalFrame(46.5, longitude)))


def test_a_missing_tile_is_explained(tmp_path):
    path = tile(tmp_path / 'a.tif', east=660.0)
    assert 'N46E008. Tiles of nothing but sea are not published' in read(path).notes[0]


def test_many_tiles_set_up_their_reference_system_once(tmp_path, monkeypatch):
    for west in range(-900, 900, 90):
        tile(tmp_path / f'{west}.tif', west=west, east=west + 90)
    made, make = [], pyproj.Transformer.from_crs
    monkeypatch.setattr(
        pyproj.Transformer, 'from_crs', lambda *a, **k: made.append(a) or make(*a, **k)
    )
    assert_is_the_slope(read(tmp_path))
    assert len(made) <= 2


def test_every_user_needs_ground(tmp_path):
    with pytest.raises(InputError, match='no ground at user 3'):
        read(tile(tmp_path / 'a.tif'), others=((0.0, 500.0), (0.0, 1500.0)))


@pytest.mark.parametrize(
    ('name', 'driver'),
    [
        ('b.xyz', 'XYZ'),
        ('b.bil', 'EHdr'),
        ('b.img', 'HFA'),
        ('b.sdat', 'SAGA'),
        ('b.asc', 'AAIGrid'),
    ],
)
@pytest.mark.parametrize('packing', ['', 'zip', 'gztar', 'tar'])
def test_other_formats_are_read_packed_or_not(tmp_path, name, driver, packing):
    (path := tmp_path / 'set').mkdir()
    rasterio.shutil.copy(tile(tmp_path / 'a.tif'), path / name, driver=driver)
    (path / 'b.prj').write_text(UTM)
    if packing:
        path = tmp_path / shutil.make_archive(path, packing, path)
    before = sorted(tmp_path.rglob('*'))
    assert_is_the_slope(read(path))
    assert sorted(tmp_path.rglob('*')) == before


def test_a_gzipped_srtm_tile_is_read(tmp_path):
    (tmp_path / 'N46E008.hgt.gz').write_bytes(gzip.compress(b'\1\0' * 1201**2))
    assert read(tmp_path).terrain.ends_m == pytest.approx((256.0, 256.0))


@pytest.mark.parametrize(
    ('name', 'content', 'words'),
    [
        ('a.vrt', b'<VRTDataset rasterXSize="1" rasterYSize="1"/>', 'a VRT.*name their folder'),
        ('a.nc', b'CDF\1', 'netCDF.*gdal_translate'),
        ('a.laz', b'LASF', 'point cloud'),
        ('a.7z', b'7z\xbc\xaf', '7-Zip archive.*unpack'),
        ('a.tif', b'<!DOCTYPE html>', 'a web page'),
        ('hills.hgt', bytes(2 * 1201**2), 'lost the name'),
        ('a.bil', bytes(99), 'without its header'),
        ('a.ter', b'unheard of', 'no format that is read.*gdal_translate'),
    ],
    ids=lambda value: value if isinstance(value, str) else '',
)
def test_a_whole_file_is_named_and_never_called_cut_short(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words) as refusal:
        read(tmp_path / name)
    assert 'again' not in str(refusal.value)


@pytest.mark.parametrize('suffix', ['.msk', '.ovr'])
def test_no_file_beside_a_tile_leads_elsewhere(tmp_path, suffix):
    rasterio.shutil.copy(path := tile(tmp_path / 'a.tif'), f'{path}{suffix}', driver='VRT')
    with pytest.raises(InputError, match='may name other files'):
        read(path)


@pytest.mark.parametrize('packing', ['zip', 'gztar'])
def test_an_archive_past_the_limit_or_cut_short_is_refused(tmp_path, monkeypatch, packing):
    folder = tile(tmp_path / 'set' / 'a.tif').parent
    path = tmp_path / shutil.make_archive(folder, packing, folder)
    with monkeypatch.context() as patch, pytest.raises(InputError, match='over the limit'):
        patch.setattr(sources, 'MAX_UNPACKED_BYTES', 9999)
        read(path)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match='download it again'):
        read(path)
