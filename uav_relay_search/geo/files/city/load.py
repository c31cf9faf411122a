"""Read a city file into a mission's frame."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import shapely

from uav_relay_search.frames import Array, LocalFrame, Vec2
from uav_relay_search.geo.city import City
from uav_relay_search.geo.files.city.columns import height_hint, lacks_column
from uav_relay_search.geo.files.city.gaps import doubts, ground
from uav_relay_search.geo.files.city.geojson import read_geojson
from uav_relay_search.geo.files.city.osm_xml import read_osm
from uav_relay_search.geo.files.city.pbf import is_pbf, read_pbf
from uav_relay_search.geo.files.city.prisms import build_city
from uav_relay_search.geo.files.city.source import MAX_BYTES, CitySource
from uav_relay_search.geo.region import Region
from uav_relay_search.textfile import decode, read_unpacked

FAR_M = 2000.0  # a mission with no building this near is not in this city
_WIDEST_BUILDING_DEG = 0.1  # 11 km: such coordinates are metres

_REPROJECT = 'convert it with: ogr2ogr -t_srs EPSG:4326 new.geojson FILE'


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A map is millions of objects without a cycle; scanning them repeatedly doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_city(path: Path, region: Region) -> tuple[City, LocalFrame]:
    """Return the city and its frame: the region's, or else one about the city's centre."""
    source = _read(path, region)
    corners = source.corners()
    notes = source.notes
    frame = region.frame or LocalFrame(*_centre(corners))
    if region.frame is None:
        notes.append(
            'the mission has no origin, so local positions count from the centre of the city, '
            f'{frame.latitude:.6f}, {frame.longitude:.6f}'
        )
    local = np.column_stack(frame.to_enu(corners[:, 1], corners[:, 0]))
    _check_near(source, corners, local, region, frame)
    city = build_city(source, local)
    city.placed_the_mission = region.frame is None
    city.doubts = doubts(source, frame)
    city.extent = ground(source.boxes, frame)
    city.cut = ground([source.cut] if source.cut else [], frame)
    city.notes += notes + _coverage(city, region)
    return city, frame


def _read(path: Path, region: Region) -> CitySource:
    """The file's buildings in degrees. Its content tells its format, whatever its name."""
    source = CitySource(path, region.column)
    data = read_unpacked(path, MAX_BYTES)
    if is_pbf(data):
        read_pbf(data, region, source)
    else:
        text = decode(data).lstrip('\ufeff\x1e \t\n').rstrip('\x1a\0')
        del data  # It may be hundreds of MiB.
        _read_text(text, source)
    if not source.features:
        raise source.no_building()
    _check_degrees(source)
    all_tags = [feature.tags for feature in source.features]
    if lacks_column(all_tags, region.column):
        raise source.error(
            f'no building has a value under {region.column.name!r:.40}; '
            + (height_hint(all_tags) or "correct the mission's city.height_column, or remove it")
        )
    return source


def _read_text(text: str, source: CitySource) -> None:
    if text.startswith('<'):
        read_osm(text, source)
    elif text.startswith(('{', '[')):
        read_geojson(text, source)
    elif not text:
        raise source.error('is empty; export it again')
    else:
        raise source.error(
            f'begins with {text[:12]!a}, so it is no GeoJSON, OSM XML or .osm.pbf; '
            'unpack an archive, and convert a shapefile with ogr2ogr'
        )


def _check_degrees(source: CitySource) -> None:
    corners = source.corners()
    wrong = ~(np.abs(corners) <= (360.0, 90.0)).all(axis=1)
    if wrong.any():
        x, y = corners[wrong.argmax()]
        found = f'{source.place_of(int(wrong.argmax()))} has the coordinates {x:.10g}, {y:.10g}'
        if not np.isfinite(x + y):
            raise source.error(f'{found}; give numbers')
        if (np.abs(corners) <= (90.0, 180.0)).all() and not _in_metres(source):
            raise source.error(
                f'{found}: latitude and longitude are swapped; GeoJSON lists longitude first'
            )
        raise source.error(
            f'{found}, which are projected, not longitude and latitude; {_REPROJECT}'
        )
    if _in_metres(source):
        raise source.error(
            'its buildings are kilometres wide, so its coordinates are projected or local metres, '
            f'not longitude and latitude; {_REPROJECT}'
        )


def _in_metres(source: CitySource) -> bool:
    widths = [np.ptp(feature.polygons[0][0], axis=0).min() for feature in source.features[:100]]
    return bool(np.median(widths) > _WIDEST_BUILDING_DEG)


def _centre(corners: Array) -> Vec2:
    # The median, unlike the mean, is not moved by a stray building or by the antimeridian.
    longitude, latitude = np.sort(corners, axis=0)[len(corners) // 2].tolist()
    return latitude, (longitude + 180.0) % 360.0 - 180.0


def _check_near(
    source: CitySource, corners: Array, local: Array, region: Region, frame: LocalFrame
) -> None:
    middle = region.middle

    def gap(points: Array) -> float:
        return float(np.hypot(*(points - middle).T).min() - region.span / 2)

    if gap(local) <= FAR_M:
        return
    latitude, longitude = _centre(corners)
    where = (
        f'the city lies at latitude {latitude:.4f}, longitude {longitude:.4f} and the mission at '
        'latitude {:.4f}, longitude {:.4f}'.format(*frame.to_geodetic(*middle))
    )
    # A swapped mission also has the wrong span, so a wider miss counts here.
    swapped = np.column_stack(frame.to_enu(corners[:, 0], corners[:, 1]))
    if gap(swapped) <= min(gap(local) / 2, 10 * FAR_M):
        raise source.error(
            f'{where}: latitude and longitude are swapped in one of them; '
            'GeoJSON lists longitude first'
        )
    raise source.error(
        f'the mission is far from its city, {gap(local) / 1000:,.1f} km from the nearest building: '
        f'{where}; correct the positions, or export the area around them'
    )


def _coverage(city: City, region: Region) -> list[str]:
    mapped = city.extent or shapely.box(*city.bounds)
    distances = shapely.distance(mapped, shapely.points(region.users))
    return [
        f'{name} is {beyond:,.0f} m outside the map, where the ground is taken to be open'
        for name, beyond in zip(region.names, distances, strict=True)
        if beyond >= 1.0
    ]
