"""From features to buildings: mend the shapes, settle the heights, say what was assumed."""

from __future__ import annotations

import dataclasses
import itertools
import statistics
from collections.abc import Sequence

import numpy as np
import shapely

from uav_relay_search.frames import Array
from uav_relay_search.geo.city import Building, City, edges_of
from uav_relay_search.geo.files.city import tags as tagging
from uav_relay_search.geo.files.city.columns import height_hint
from uav_relay_search.geo.files.city.source import MAX_CROSSINGS, CitySource, Feature

DEFAULT_HEIGHT_M = 10.0  # where no building of the file has a height
HIGHEST_GUESS_M = 20.0  # towers get measured, so what is left unmeasured is seldom one
FARTHEST_M = 200_000.0  # twice what a mission's local coordinates can reach
_SLIVER_M = 0.5


def build_city(source: CitySource, corners: Array) -> City:
    """`corners` are `source.corners()` in the mission frame."""
    features = source.features
    notes: list[str] = []
    shapes, owners = _footprints(source, corners, notes)
    is_part = np.array([tagging.is_part(feature.tags) for feature in features])
    buried = np.array([tagging.is_underground(feature.tags) for feature in features])
    if buried[owners].all():
        raise source.error('holds no building above the ground; export those')
    notes += _note(
        'left out, being underground', [features[i].place for i in np.flatnonzero(buried)]
    )
    stated = _stated_heights(features, ~is_part & ~buried)
    heights = _heights(features, stated, is_part, notes)
    unmeasured = (f for f, h in zip(features, stated, strict=True) if h.from_levels or not h.metres)
    hint = height_hint(feature.tags for feature in unmeasured)
    if hint:
        notes.append(hint)
    elif not any(height.metres for height in stated):
        notes.append('no height was found; if a column has them, name it as city.height_column')
    buildings = [
        Building(
            shape,
            heights[i],
            _degree(features[i], source),
            _name(features[i]),
            assumed=stated[i].metres is None,
        )
        for shape, i in zip(shapes, owners.tolist(), strict=True)
    ]
    standing = np.array([building.height > 0.0 for building in buildings]) & ~buried[owners]
    buildings = list(itertools.compress(buildings, standing))
    city = City(_with_parts(buildings, is_part[owners][standing]), notes)
    city.height_hint = hint
    return city


def _footprints(source: CitySource, corners: Array, notes: list[str]) -> tuple[Array, Array]:
    """Valid polygons, and the index of the feature that each belongs to."""
    polygons = [
        (i, rings) for i, feature in enumerate(source.features) for rings in feature.polygons
    ]
    rings = shapely.linearrings(corners, indices=_runs([len(ring) for _, ring in source.rings()]))
    shapes = shapely.polygons(rings, indices=_runs([len(rings) for _, rings in polygons]))
    owners = np.array([owner for owner, _ in polygons])

    def places(indices: Array) -> list[str]:
        return [source.features[i].place for i in np.unique(indices)]

    def doubt(indices: Array, fault: str, *, enclosed: bool) -> None:
        for feature in (source.features[i] for i in np.unique(indices)):
            note = source.doubt_if_measured if enclosed else source.doubt
            outlines = [rings[0] for rings in feature.polygons]
            note(feature.place, feature.tags, fault, outlines, enclosed=enclosed)

    near = (np.abs(shapely.bounds(shapes)) < FARTHEST_M).all(axis=1)
    notes += _note(f'left out, over {FARTHEST_M / 1000:g} km away', places(owners[~near]))
    doubt(owners[~near], 'has a corner that is far astray', enclosed=False)
    shapes, owners = shapes[near], owners[near]
    invalid = ~shapely.is_valid(shapes)
    for shape, owner in zip(shapes[invalid], owners[invalid], strict=True):
        if _is_scribble(shape):
            raise source.error(
                f'{source.features[owner].place} crosses itself over {MAX_CROSSINGS} times; '
                'list its corners in order around it'
            )
    shapes[invalid] = [_mended(shape) for shape in shapes[invalid]]
    flat = shapely.area(shapes) == 0.0
    source.incomplete += places(owners[flat])
    doubt(owners[flat], 'has an outline that encloses nothing', enclosed=False)
    doubt(owners[invalid & ~flat], 'has an outline that crosses itself', enclosed=True)
    notes += _note('mended, since their outlines cross themselves', places(owners[invalid & ~flat]))
    notes += _note('left out, for want of a whole outline', source.incomplete)
    if flat.all():
        raise source.no_building()
    pieces, index = shapely.get_parts(shapes[~flat], return_index=True)
    return pieces, owners[~flat][index]


def _runs(lengths: list[int]) -> Array:
    return np.repeat(np.arange(len(lengths)), lengths)


def _is_scribble(polygon: shapely.Polygon) -> bool:
    """Mending takes minutes once the crossings run into thousands."""
    edges = shapely.linestrings(np.stack(edges_of(shapely.get_rings(polygon))[:2], axis=1))
    index = shapely.STRtree(edges)
    counts = itertools.accumulate(len(index.query(edge, predicate='crosses')) for edge in edges)
    return any(count > 2 * MAX_CROSSINGS for count in counts)


def _mended(polygon: shapely.Polygon) -> shapely.Geometry:
    """Keep both lobes of a figure of eight. Ring by ring, lest a stray courtyard become a house."""
    outline, *courtyards = shapely.make_valid(shapely.polygons(shapely.get_rings(polygon)))
    return outline.buffer(0.0).difference(shapely.union_all(shapely.buffer(courtyards, 0.0)))


def _stated_heights(features: Sequence[Feature], counted: Array) -> list[tagging.Height]:
    """A zero means "not measured" where zeros outnumber heights, or another column belies it."""
    stated = [tagging.height(feature.tags) for feature in features]
    zero = np.array([height.metres == 0.0 for height in stated])
    is_code = zero[counted].sum() > sum(bool(height.metres) for height in stated)
    for i in np.flatnonzero(zero).tolist():
        if is_code or height_hint([features[i].tags]):
            stated[i] = tagging.Height(None)
    return stated


def _heights(
    features: Sequence[Feature], stated: list[tagging.Height], is_part: Array, notes: list[str]
) -> list[float]:
    whole = [height for height, part in zip(stated, is_part, strict=True) if not part] or stated
    known = [height.metres for height in whole if height.metres]
    guess = min(statistics.median(known), HIGHEST_GUESS_M) if known else DEFAULT_HEIGHT_M
    count = f'{len(whole):,} building{"s" * (len(whole) != 1)}'
    if 0 < is_part.sum() < len(features):
        count += f' and {is_part.sum():,} building:part shapes'
    said = [count]
    if from_levels := sum(height.from_levels for height in stated):
        said.append(f'{from_levels:,} with a height from levels of {tagging.LEVEL_M:g} m')
    if missing := sum(height.metres is None for height in whole):
        said.append(f'{missing:,} with the height missing, {guess:.3g} m assumed')
    notes.insert(0, '; '.join(said))
    pairs = list(zip(features, stated, strict=True))
    unreadable = [f'{f.place}: {h.unreadable!r:.40}' for f, h in pairs if h.unreadable]
    notes += _note('with an unreadable height, taken as missing', unreadable)
    notes += _note('left out, being 0 m tall', [f.place for f, h in pairs if h.metres == 0.0])
    return [guess if height.metres is None else height.metres for height in stated]


def _with_parts(buildings: list[Building], is_part: Array) -> list[Building]:
    """Parts replace the outline that they cover: its height is that of its highest part."""
    if not is_part.any():
        return buildings
    shapes = np.array([building.footprint for building in buildings], dtype=object)
    measured = [not building.assumed for building in buildings]
    parts, outlines = np.flatnonzero(is_part), np.flatnonzero(~is_part)
    inner_points = shapely.point_on_surface(shapes[parts])
    part_in, outline_of = shapely.STRtree(shapes[outlines]).query(inner_points, 'within')
    covering: dict[int, list[int]] = {}
    unmeasured: dict[int, list[int]] = {}  # their outline's height serves for them
    for part, outline in zip(parts[part_in].tolist(), outlines[outline_of].tolist(), strict=True):
        (covering if measured[part] else unmeasured).setdefault(outline, []).append(part)
    dropped = set(itertools.chain(*unmeasured.values()))
    kept = [b for i, b in enumerate(buildings) if i not in covering and i not in dropped]
    for outline, its_parts in covering.items():
        covered = shapely.union_all(shapes[its_parts])
        tallest = max(buildings[part].height for part in its_parts)
        falls_short = measured[outline] and tallest < buildings[outline].height
        if falls_short and outline in unmeasured:
            # The highest part is then one of those, as a tower on a measured podium.
            covered = covered.difference(shapely.union_all(shapes[unmeasured[outline]]))
        rest = shapely.get_parts(shapes[outline].difference(covered))
        solid = rest[~shapely.is_empty(shapely.buffer(rest, -_SLIVER_M / 2))]
        if falls_short and not len(solid):  # The stated height is somewhere: on the tallest part.
            solid = shapes[[part for part in its_parts if buildings[part].height == tallest]]
        kept += [dataclasses.replace(buildings[outline], footprint=piece) for piece in solid]
    return kept


def _degree(feature: Feature, source: CitySource) -> int | None:
    try:
        return tagging.degree(feature.tags)
    except ValueError as error:
        raise source.error(
            f'{feature.place} has the degree {error.args[0]!r:.40}; '
            'give the number of the segment that it causes, such as 2'
        ) from None


def _name(feature: Feature) -> str:
    return feature.tags.get('name', feature.place)


def _note(what: str, places: list[str]) -> list[str]:
    if not places:
        return []
    return [f'{len(places):,} {what} ({"first: " * (len(places) > 1)}{places[0]})']
