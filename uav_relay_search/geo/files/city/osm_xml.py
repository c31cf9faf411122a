"""OpenStreetMap XML, as the website, Overpass, JOSM and osmium write it."""

from __future__ import annotations

import math
from contextlib import suppress
from xml.parsers import expat

from uav_relay_search.errors import InputError
from uav_relay_search.geo.files.city.osm import OsmMap, OsmRelation, OsmWay, Position, add_buildings
from uav_relay_search.geo.files.city.source import CitySource


def read_osm(text: str, source: CitySource) -> None:
    """Add the buildings in `text` to `source`."""
    add_buildings(_Document(text, source), source)


class _Document(OsmMap):
    """Takes the elements in whatever order the file lists them."""

    def __init__(self, text: str, source: CitySource) -> None:
        super().__init__()
        self._source = source
        self._depth = 0
        self._element: OsmWay | OsmRelation | None = None
        self._way = OsmWay()
        self._node: str | None = None
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._refuse_entity
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            raise self._error(f'not valid XML ({expat.ErrorString(error.code)})') from None
        except InputError:
            raise
        except (KeyError, ValueError) as error:
            raise self._error(f'an attribute is missing or no number ({error!s:.60})') from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._source.check_nesting(self._depth)
        if self._depth == 1:
            if name != 'osm':
                raise self._source.error(f'holds <{name:.30}>, not <osm>; use OSM XML or GeoJSON')
        elif self._depth == 2:
            self._start_element(name, attributes)
        elif self._element is not None and name == 'nd':
            self._way.nodes.append(_position(attributes) or attributes.get('ref', ''))
        elif self._element is not None and name == 'tag':
            self._element.tags |= self._source.tags({attributes['k']: attributes['v']})
        elif self._node is not None and name == 'tag':
            tag = self._source.tags({attributes.get('k', ''): attributes.get('v', '')})
            self.points.setdefault(self._node, {}).update(tag)
        elif isinstance(self._element, OsmRelation) and name == 'member':
            self._way = OsmWay()
            if attributes['type'] == 'way':
                role = attributes.get('role', '').strip().lower()
                self._element.members.append((role, attributes['ref'], self._way))

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        self._element, self._way, self._node = None, OsmWay(), None
        if attributes.get('action') == 'delete' or attributes.get('visible') == 'false':
            return
        if name == 'node' and (position := _position(attributes)):
            self.nodes[attributes['id']] = position
            self._node = attributes['id']
        elif name in ('bounds', 'bound'):
            self._take_box(attributes)
        elif name == 'way':
            # Overpass may list a way twice, once without its tags.
            self._element = self._way = self.ways.setdefault(attributes['id'], self._way)
            self._way.nodes.clear()
        elif name == 'relation':
            self._element = self.relations.setdefault(attributes['id'], OsmRelation())
            self._element.members.clear()
        elif name == 'remark':
            raise self._error('Overpass remarks that the query failed, so buildings are missing')

    def _take_box(self, attributes: dict[str, str]) -> None:
        """Osmosis once wrote all four sides into `box`."""
        keys = ('minlat', 'minlon', 'maxlat', 'maxlon')
        sides = [attributes[key].replace(',', '.') for key in keys if key in attributes]
        with suppress(ValueError):
            south, west, north, east = map(float, sides or attributes.get('box', '').split(','))
            self._source.cover((west, south, east, north))

    def _end(self, name: str) -> None:
        self._depth -= 1

    def _refuse_entity(self, *_: object) -> None:
        raise self._error('declares an XML entity, which no map needs')

    def _error(self, message: str) -> InputError:
        line = self._parser.CurrentLineNumber
        return self._source.error(f'line {line}: {message}; export it again')


def _position(attributes: dict[str, str]) -> Position | None:
    if 'lat' not in attributes:
        return None
    longitude, latitude = (float(attributes[key].replace(',', '.')) for key in ('lon', 'lat'))
    if not math.isfinite(longitude + latitude):
        raise ValueError(f'{latitude}, {longitude}')
    return longitude, latitude
