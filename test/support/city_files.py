"""Small city files around a fixed place, written from shapes in metres."""

import json

from uav_relay_search.frames import LocalFrame

FRAME = LocalFrame(48.2, 16.37)


def ring(*corners, frame=FRAME):
    """A closed GeoJSON ring through these (east, north) corners."""
    return [list(frame.to_geodetic(*corner))[::-1] for corner in (*corners, corners[0])]


def square(east, north, side=20.0, frame=FRAME):
    far_east, far_north = east + side, north + side
    corners = (east, north), (far_east, north), (far_east, far_north), (east, far_north)
    return ring(*corners, frame=frame)


def feature(*rings, kind='Polygon', **properties):
    geometry = {'type': kind, 'coordinates': list(rings)}
    return {'type': 'Feature', 'properties': properties, 'geometry': geometry}


def geojson(*features):
    return json.dumps({'type': 'FeatureCollection', 'features': features}, indent=1)


def osm_tags(tags):
    return ''.join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def osm_way(number, line, tags=None, attributes=''):
    """A way followed by its nodes, which it shares with other ways through the same places."""
    ids = [f'{round(lon * 1e7)}{round(lat * 1e7)}' for lon, lat in line]
    refs = ''.join(f'<nd ref="{node}"/>' for node in ids)
    nodes = ''.join(
        f'<node id="{node}" lat="{lat}" lon="{lon}"/>\n'
        for node, (lon, lat) in zip(ids, line, strict=True)
    )
    return f'<way id="{number}" {attributes}>{refs}{osm_tags(tags or {})}</way>\n{nodes}'


def osm_relation(number, members, tags):
    listed = ''.join(f'<member type="way" ref="{ref}" role="{role}"/>' for ref, role in members)
    return f'<relation id="{number}">{listed}{osm_tags(tags)}</relation>\n'


def osm(*elements):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{"".join(elements)}</osm>'
