"""`benchmark speed`: what the study, the simulator, the search, the node and replay cost."""

from __future__ import annotations

import math
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from uav_relay_search.benchmarks.example_files import write_examples
from uav_relay_search.benchmarks.paper import study as paper_study
from uav_relay_search.benchmarks.site import Site, load_site
from uav_relay_search.benchmarks.speed import search as speed_search
from uav_relay_search.benchmarks.speed import sortie
from uav_relay_search.benchmarks.speed.city import city_costs
from uav_relay_search.benchmarks.speed.replay import measure_replay
from uav_relay_search.benchmarks.study import StudyOptions
from uav_relay_search.errors import JobError
from uav_relay_search.mission import Mission, load_mission
from uav_relay_search.ros.process import NO_ROS, ros_is_installed
from uav_relay_search.simulation.scenario import Scenario, default_mission

FORMAT_VERSION = 1
FILES = ('speed.json',)

Row = tuple[str, str, str]  # what, measured, target


def run(options: StudyOptions) -> tuple[dict[str, Any], str]:
    """Fewer users than the paper's shorten every other measurement in proportion."""
    if sys.platform != 'linux':
        raise JobError('benchmark speed reads memory from /proc; run it on Linux')
    has_ros = ros_is_installed()  # first, because the rclpy wheels start the process again
    site, users = load_site(options.city, options.seed), options.users or paper_study.USERS
    scenario = Scenario(site.mission, site.city, seed=options.seed)
    scale = min(users / paper_study.USERS, 1.0)
    flights, buildings = math.ceil(10 * scale), max(round(3500 * scale), 100)
    measures: dict[str, Callable[[], Any]] = {
        'fig6': lambda: _fig6(site, users, options.seed),
        'simulate': lambda: speed_search.simulation_speed(scenario, flights),
        'step': lambda: speed_search.step_cost(scenario, flights),
        'hold': lambda: speed_search.hold_cost(scenario, max(3600.0 * scale, 10.0)),
        'city': lambda: city_costs((buildings, 10 * buildings)),
        'replay': lambda: measure_replay((max(scale, 0.01), max(10.0 * scale, 0.02))),
        'scout': lambda: speed_search.scout_costs(
            math.ceil(flights / 3), max(1800.0 * scale, 15.0), options.seed
        ),
        'fence': lambda: speed_search.fence_costs(max(900.0 * scale, 2.0), options.seed),
        'follow': lambda: sortie.follow_costs(max(900.0 * scale, 30.0), options.seed),
        'teams': lambda: sortie.team_costs(max(300.0 * scale, 2.0), options.seed),
        'follow_memory': lambda: sortie.follow_growth(max(7200.0 * scale, 4.0), options.seed),
        'terrain': lambda: sortie.loading_costs(max(round(1e6 * scale), 10_000)),
        'hills_node': lambda: _hills_node(max(30.0 * scale, 2.0), has_ros),
        'node': lambda: _node(default_mission(), max(30.0 * scale, 3.0), has_ros),
        'scout_node': lambda: _node(
            speed_search.tripod_mission(), max(120.0 * scale, 2.0), has_ros
        ),
    }
    python = platform.python_version()
    result: dict[str, Any] = {
        'format_version': FORMAT_VERSION,
        'machine': f'{platform.machine()}, {os.cpu_count()} cores, Python {python}',
    }
    for name in tqdm(measures, unit='row', disable=None, leave=False):
        result[name] = measures[name]()
    options.save(FILES[0], result)
    rows = [
        *_search_rows(result),
        _node_row(result['node']),
        *_scout_rows(result),
        *_sortie_rows(result),
        *map(_team_row, result['teams']),
        *_file_rows(result),
    ]
    lines = [
        f'| {" | ".join(row)} |' for row in [('what', 'measured', 'target'), ('---',) * 3, *rows]
    ]
    return result, '\n'.join([result['machine'], '', *lines])


def _fig6(site: Site, users: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    started, cpu = time.perf_counter(), sum(os.times()[:4])
    paper_study.throughput(site, site.users(rng, users), rng)
    wall_s = time.perf_counter() - started
    return {'users': users, 'wall_s': wall_s, 'cpu_s': sum(os.times()[:4]) - cpu}


def _node(mission: Mission, seconds: float, has_ros: bool) -> dict[str, Any]:
    if not has_ros:
        return {'skipped': NO_ROS}
    from uav_relay_search.benchmarks.speed.node import measure_node_cost

    try:
        return measure_node_cost(mission, seconds)._asdict()
    except JobError as error:  # the other rows took minutes, and still hold
        return {'skipped': str(error)}


def _hills_node(seconds: float, has_ros: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        write_examples(Path(folder))
        return _node(load_mission(Path(folder, 'hills.yaml')), seconds, has_ros)


def _sortie_rows(result: dict[str, Any]) -> list[Row]:
    step, (small, large) = (
        'mean {mean_us:.0f} µs, 99.9th percentile {p999_us:,.0f} µs',
        result['terrain'],
    )
    return [
        *(
            (f'a step of `follow`, in `{name}`', step.format(**costs), '1,000 µs, 5,000 µs')
            for name, costs in result['follow'].items()
        ),
        (
            '{seconds:,.0f} s of `follow`'.format(**result['follow_memory']),
            'memory {growth_kib:+.0f} KiB'.format(**result['follow_memory']),
            'flat',
        ),
        _node_row(result['hills_node'], 'the node over hills', '180 MiB'),
        (
            f'loading {large["cells"]:,} cells of terrain against {small["cells"]:,}',
            f'{large["load_s"]:.2f} s against {small["load_s"]:.2f}',
            '10 times',
        ),
    ]


def _team_row(costs: dict[str, Any]) -> Row:
    users, doing = costs['users'], 'walking' if costs['walking'] else 'standing'
    return (
        f'a step with {users} {doing} user{"s" * (users > 1)}',
        'mean {mean_us:.0f} µs, 99.9th percentile {p999_us:,.0f} µs'.format(**costs),
        '2,000 µs, 10,000 µs' if users == max(sortie.TEAM_SIZES) else 'linear',
    )


def _search_rows(result: dict[str, Any]) -> list[Row]:
    templates = {
        'fig6': (
            'Fig. 6, {users:,} users, every scheme',
            '{wall_s:.0f} s ({cpu_s:.0f} s of CPU)',
            '120 s for 10,000',
        ),
        'simulate': (
            '`simulate`, `field`; the bare search',
            '{whole_times_real_time:.0f} times real time; {times_real_time:.0f}',
            '50; 300',
        ),
        'step': (
            'one `add_pose`, `add_gain` and `step`',
            'median {median_us:.0f} µs, 99.9th percentile {p999_us:,.0f} µs',
            '100 µs, 2,000 µs',
        ),
        'hold': (
            '{seconds:,.0f} s in `hold`, 200 readings a second',
            'step {first_us:.0f} µs, then {last_us:.0f} µs; memory {growth_kib:+.0f} KiB',
            'flat',
        ),
        'fence': (
            'a step of any strategy, with the fence at its limit',
            'mean {mean_us:.0f} µs, longest {longest_us:,.0f} µs',
            'longest 50,000 µs',
        ),
    }
    return [
        (what.format(**result[name]), measured.format(**result[name]), target)
        for name, (what, measured, target) in templates.items()
    ]


def _scout_rows(result: dict[str, Any]) -> list[Row]:
    settings = {
        'open': ('a step of `scout`, both hops measured', '500 µs, 3,000 µs'),
        'fenced': ('the same inside a fence of 24 corners', '500 µs, 3,000 µs'),
        'far': ('the same at a span of 15 km', 'twice the first'),
    }
    measured = 'mean {mean_us:.0f} µs, 99.9th percentile {p999_us:,.0f} µs'
    return [
        *(
            (what, measured.format(**result['scout'][name]), target)
            for name, (what, target) in settings.items()
        ),
        _node_row(result['scout_node'], 'the node flying `scout`', '130 MiB'),
    ]


def _node_row(
    node: dict[str, Any],
    what: str = 'the node in flight, beside an empty one',
    target: str = '1.5 times, 150 MiB',
) -> Row:
    if 'skipped' in node:
        return (what, f'not measured: {node["skipped"]}', target)
    measured = (
        f'{node["cpu"] / max(node["empty_cpu"], 1e-9):.2f} times its CPU '
        f'({node["cpu"]:.1%} of a core), {node["memory_mib"]:.0f} MiB'
    )
    return (what, measured, target)


def _file_rows(result: dict[str, Any]) -> list[Row]:
    small, large = result['city']

    def growth(key: str, unit: str) -> str:
        return (
            f'{large[key]:.3g} {unit} against {small[key]:.3g}: {large[key] / small[key]:.1f} times'
        )

    sizes = f'{large["buildings"]:,} buildings against {small["buildings"]:,}'
    return [
        (f'loading {sizes}', growth('load_s', 's'), '12 times'),
        ('a reading among them', growth('reading_us', 'µs'), '2 times'),
        ('the same, off the altitude', growth('reading_off_altitude_us', 'µs'), '2 times'),
        *(
            (
                '`replay` of {hours:g} h, {readings:,} readings'.format(**row),
                '{wall_s:.1f} s ({cpu_s:.1f} s of CPU), {peak_mib:.0f} MiB'.format(**row),
                '20 s and 300 MiB for 1 h; linear',
            )
            for row in result['replay']
        ),
    ]
