"""Points and lines of the mission frame as GeoJSON and KML, for any map program."""

from __future__ import annotations

import json
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.errors import printable
from uav_relay_search.mission import Mission

SUFFIXES = ('.geojson', '.kml')
_MOST_POINTS = 10_000


class Placemark(NamedTuple):
    enu: Any  # One point, or the rows of a line.
    properties: dict[str, Any]
    colour: str = '#1b6ec2'


def point(name: str, enu: Any, mission: Mission, **properties: Any) -> Placemark:
    height_m = float(enu[2] - mission.maps.elevation(enu[0], enu[1]))
    return Placemark(enu, {'name': name, 'height_m': height_m, **properties})


def export_names(stem: str, mission: Mission) -> list[str]:
    """Only a geodetic mission has places that a map can show."""
    return [stem + suffix for suffix in SUFFIXES if mission.frame is not None]


def export(path: Path, title: str, features: Sequence[Placemark], mission: Mission) -> None:
    """Write `path` with each of the suffixes, if the mission is geodetic."""
    if mission.frame is None:
        return
    root = ET.Element('kml', xmlns='http://www.opengis.net/kml/2.2')
    document, collection = ET.SubElement(root, 'Document'), []
    _add(document, 'name', title)
    for feature in features:
        rows = np.atleast_2d(np.asarray(feature.enu, float))
        rows = np.vstack([rows[: -1 : 1 + len(rows) // _MOST_POINTS], rows[-1:]])
        east, north, up = rows.T
        degrees = np.round(np.column_stack(mission.frame.to_geodetic(east, north)[::-1]), 7)
        kind = 'LineString' if len(rows) > 1 else 'Point'
        geometry = {
            'type': kind,
            'coordinates': degrees.tolist() if len(rows) > 1 else degrees[0].tolist(),
        }
        collection.append(
            {'type': 'Feature', 'properties': feature.properties, 'geometry': geometry}
        )
        heights = np.round(up - mission.maps.elevation(east, north), 1)
        _placemark(document, feature, kind, np.column_stack([degrees, heights]).tolist())
    geojson = json.dumps({'type': 'FeatureCollection', 'features': collection})
    path.with_suffix('.geojson').write_text(geojson + '\n', encoding='utf-8')
    ET.indent(root)
    ET.ElementTree(root).write(path.with_suffix('.kml'), 'UTF-8', xml_declaration=True)


def _placemark(
    document: ET.Element, feature: Placemark, kind: str, rows: list[list[float]]
) -> None:
    """The elements stand in the order that KML's schema demands."""
    mark, properties, rgb = ET.SubElement(document, 'Placemark'), feature.properties, feature.colour
    _add(mark, 'name', properties.get('name', properties.get('phase')))
    style = ET.SubElement(ET.SubElement(mark, 'Style'), 'LineStyle')
    _add(style, 'color', f'ff{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}')
    _add(style, 'width', 3)
    data = ET.SubElement(mark, 'ExtendedData')
    for key, value in properties.items():
        _add(ET.SubElement(data, 'Data', name=key), 'value', value)
    shape = ET.SubElement(mark, kind)
    _add(shape, 'altitudeMode', 'relativeToGround')
    _add(shape, 'coordinates', ' '.join('{:.7f},{:.7f},{:.1f}'.format(*row) for row in rows))


def _add(parent: ET.Element, tag: str, value: object) -> None:
    ET.SubElement(parent, tag).text = printable(str(value))
