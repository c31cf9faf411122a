"""The city of a world as GeoJSON, so that the radio reads the very buildings that are drawn."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import shapely

from uav_relay_search.frames import Array, LocalFrame
from uav_relay_search.geo.city import Building, City, counter_clockwise


def city_geojson(city: City, frame: LocalFrame) -> str:
    def to_degrees(points: Array) -> Array:
        latitude, longitude = frame.to_geodetic(points[:, 0], points[:, 1])
        return np.column_stack([longitude, latitude])

    # RFC 7946 winds outlines counter-clockwise.
    outlines = shapely.transform(counter_clockwise(city.footprints), to_degrees)
    features = list(map(_feature, city.buildings, outlines))
    return json.dumps({'type': 'FeatureCollection', 'features': features}) + '\n'


def _feature(building: Building, outline: shapely.Polygon) -> dict[str, Any]:
    tags = {'name': building.name, 'height': building.height, 'degree': building.degree}
    return {
        'type': 'Feature',
        'properties': {'building': 'yes'} | {key: tag for key, tag in tags.items() if tag},
        'geometry': shapely.geometry.mapping(outline),
    }
