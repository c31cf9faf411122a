"""`benchmark paper`: the results of the paper's Section V, from this package's search."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.baselines import SCHEMES, SightCurve
from uav_relay_search.benchmarks.paper import trials
from uav_relay_search.benchmarks.site import Site, load_site
from uav_relay_search.benchmarks.study import StudyOptions, parallel_map
from uav_relay_search.frames import Array, Vec2
from uav_relay_search.search.paper.algorithm1 import length_bound

Columns = dict[str, Array]  # one entry per user under each name

FORMAT_VERSION = 1
USERS = 10_000
RADII_M = (0.0, 10.0, 20.0, 30.0, 50.0)
FILES = (
    'paper.json',
    'fig2_maps.png',
    'fig4_search.png',
    'fig5_line_of_sight.png',
    'fig6_throughput.png',
    'fig7_outage.png',
    'fig8_clusters.png',
    'search_length.png',
)
_USERS_PER_CLUSTER_DRAWN = 20  # 500 clusters for 10,000 users
_FEWER = 5  # Figs. 5 and 7 and K = 3 take every fifth user, but at least:
_FEWEST = 100


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    """Return the table and its text, and write `FILES` into `options.out` if that is given."""
    site = load_site(options.city, options.seed)
    rng = np.random.default_rng(options.seed)
    users = site.users(rng, options.users or USERS)
    started = time.perf_counter()
    curve, rates = throughput(site, users, rng)
    seconds = time.perf_counter() - started
    outage = _outage_ratios(site, curve, _some(users))
    three = partial(trials.length_trial, site.three_segment_placer(rng))
    lengths = {2: rates['length'], 3: np.array(parallel_map(three, _some(users), 'user'))}
    result = {
        'format_version': FORMAT_VERSION,
        'city': site.name,
        'notes': site.city.notes,
        'altitude': site.mission.altitude,
        'seed': options.seed,
        'users': len(users),
        'line_of_sight_share': float(rates['in_sight'].mean()),
        'line_of_sight': {key: values.tolist() for key, values in vars(curve).items()},
        'throughput': _throughput_table(rates),
        'throughput_seconds': seconds,
        'median_outage_ratio': {name: float(np.median(outage[name])) for name in SCHEMES},
        'clusters': _clusters(site, curve, math.ceil(len(users) / _USERS_PER_CLUSTER_DRAWN), rng),
        'search_length': [_length_row(k, values) for k, values in lengths.items()],
    }
    options.save(FILES[0], result)
    if options.out is not None:
        from uav_relay_search.benchmarks.paper import charts, maps  # matplotlib is slow

        maps.draw_maps(site, options.out)
        charts.draw_charts(result, rates, outage, lengths, options.out)
    return result, _text(result)


def throughput(
    site: Site, users: list[Vec2], rng: np.random.Generator
) -> tuple[SightCurve, Columns]:
    """Fig. 6, with the curve of Fig. 5 that its probabilistic scheme needs."""
    placer = site.placer()
    cases = [(user, rng.uniform(0.0, math.tau)) for user in _some(users)]
    counts = parallel_map(partial(trials.sight_trial, placer, site.area), cases, 'user')
    seen, tried = np.sum(counts, axis=0)
    curve = SightCurve(trials.ELEVATIONS_DEG[tried > 0], seen[tried > 0] / tried[tried > 0])
    return curve, _columns(parallel_map(partial(trials.user_trial, placer, curve), users, 'user'))


def _some(users: list[Vec2]) -> list[Vec2]:
    return users[: max(len(users) // _FEWER, _FEWEST)]


def _columns(rows: list[dict[str, float]]) -> Columns:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _throughput_table(rates: Columns) -> dict[str, dict[str, float]]:
    """The cell edge and centre are the fifths of the users with the worst and best direct link."""
    order = np.argsort(rates['direct'])
    fifth = math.ceil(len(order) / 5)
    return {
        name: {
            'edge': float(rates[name][order[:fifth]].mean()),
            'average': float(rates[name].mean()),
            'centre': float(rates[name][order[-fifth:]].mean()),
            'share_of_optimum': float(rates[name].mean() / rates['optimum'].mean()),
            'share_5th_percentile': float(np.percentile(rates[name] / rates['optimum'], 5)),
        }
        for name in SCHEMES
    }


def _outage_ratios(site: Site, curve: SightCurve, users: list[Vec2]) -> Columns:
    """Fig. 7: the cost (6) over that of the direct link. A merit is log2(1 + 1 / cost)."""
    placer = site.placer(link={'objective': 'amplify_forward'})
    merits = _columns(parallel_map(partial(trials.user_trial, placer, curve), users, 'user'))
    return {name: (2.0 ** merits['direct'] - 1.0) / (2.0 ** merits[name] - 1.0) for name in SCHEMES}


def _clusters(
    site: Site, curve: SightCurve, count: int, rng: np.random.Generator
) -> dict[str, Any]:
    """Fig. 8. As in the paper, it counts the clusters whose centre cannot see the base station."""
    placer = site.placer()
    centres = [centre for centre in site.users(rng, count) if placer.direct_segment(centre) > 1]
    table: dict[str, Any] = {'drawn': count, 'obstructed': len(centres), 'radius_m': RADII_M}
    cases = [(c, trials.cluster_members(placer, c, r, rng)) for c in centres for r in RADII_M]
    rows = parallel_map(partial(trials.cluster_trial, placer, curve), cases, 'cluster')
    columns = _columns(rows) if rows else {}
    means = {name: rates.reshape(len(centres), -1).mean(axis=0) for name, rates in columns.items()}
    return {**table, 'throughput': {name: mean.tolist() for name, mean in means.items()}}


def _length_row(k_count: int, lengths: Array) -> dict[str, float]:
    return {
        'segments': k_count,
        'mean': float(lengths.mean()),
        'longest': float(lengths.max()),
        'bound': round(length_bound(k_count), 1),
    }


def _text(result: dict[str, Any]) -> str:
    lines = [f'note: {note}' for note in result['notes']]
    lines += [
        f'{result["users"]:,} users in {result["city"]}, relay at {result["altitude"]:g} m; '
        f'{result["line_of_sight_share"]:.1%} see the base station',
        '',
        f'{"bit/s/Hz":<24}    edge  average   centre  of optimum  5th pct  outage / direct',
    ]
    for name, row in result['throughput'].items():
        lines.append(
            f'{SCHEMES[name]:<24}{row["edge"]:8.2f}{row["average"]:9.2f}{row["centre"]:9.2f}'
            f'{row["share_of_optimum"]:12.1%}{row["share_5th_percentile"]:9.1%}'
            f'{result["median_outage_ratio"][name]:17.2g}'
        )
    clusters = result['clusters']
    title = f'{clusters["obstructed"]} clusters, radius'
    lines += ['', f'{title:<24}' + ''.join(f'{radius:6.0f} m' for radius in clusters['radius_m'])]
    for name, rates in clusters['throughput'].items():
        lines.append(f'{SCHEMES[name]:<24}' + ''.join(f'{rate:8.2f}' for rate in rates))
    lines.append('')
    lines += [
        'search length, K = {segments}: mean {mean:.2f} L, longest {longest:.2f} L, '
        'bound {bound:.1f} L'.format(**row)
        for row in result['search_length']
    ]
    return '\n'.join(lines)
