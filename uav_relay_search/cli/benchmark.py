"""`benchmark`: run one of the studies."""

from __future__ import annotations

import argparse
import importlib
from pathlib import Path
from typing import Any

from uav_relay_search.benchmarks.flight.settings import SETTINGS
from uav_relay_search.benchmarks.sortie.settings import SORTIES
from uav_relay_search.benchmarks.strategies import STRATEGIES, factory
from uav_relay_search.benchmarks.study import StudyOptions
from uav_relay_search.cli.options.common import add_output_options, emit, output_dir, whole_number
from uav_relay_search.errors import InputError

MAX_USERS = 1_000_000
_SEVERAL: dict[str, Any] = {'nargs': '+', 'action': 'extend', 'default': []}
_FLOWN = ('flight', 'sortie')
_TAKEN_BY = {
    'backhaul-map': _FLOWN[:1],
    'setting': _FLOWN,
    'strategy': _FLOWN,
    'whole-node': _FLOWN[1:],
    'case': _FLOWN,
    'flights': _FLOWN,
}
_FOR_FLYING = ('users', 'city', 'radio-map', *(flag for flag in _TAKEN_BY if flag != 'flights'))
STUDIES = {
    'paper': 'paper.study',
    'flight': 'flight.study',
    'sortie': 'sortie.study',
    'minutes': 'minutes',
    'safety': 'safety.study',
    'speed': 'speed.study',
    'gazebo': 'gazebo',
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Measure, seeded and on all cores.\n\n'
        "  paper   the paper's figures, from our own search code\n"
        '  flight  the rate held by each strategy and by hovering, against the best possible\n'
        '  sortie  what users get in 15 minutes: standing, walking, with a map, in hills\n'
        '  minutes what plan expects of a battery among hills, and what is then flown\n'
        '  safety  random whole flights, judged by the truth; exits with 1 on a violation\n'
        '  speed   time and memory\n'
        "  gazebo  how much a city slows Gazebo; needs both autopilots' models\n\n"
        'Without --whole-node, the first three fly the bare search: no supervisor, battery, wind\n'
        'or return.'
    )
    parser.epilog = 'example: uav-relay-search benchmark flight --setting tripod-120 --users 10'
    parser.add_argument('study', choices=STUDIES)
    parser.add_argument(
        '--users',
        type=whole_number,
        metavar='N',
        help='users per city, seeds per radio map, or flights',
    )
    terrain = parser.add_mutually_exclusive_group()
    terrain.add_argument('--city', type=Path, metavar='FILE', help='instead of generated cities')
    maps: dict[str, Any] = {**_SEVERAL, 'type': Path, 'metavar': 'FILE'}
    terrain.add_argument(
        '--radio-map',
        help='for flight: grids of gains; each is flown with the base station at (450, 450, 45), '
        'and with each other map as the backhaul',
        **maps,
    )
    parser.add_argument(
        '--backhaul-map', help='for flight: fly each --radio-map with these backhauls only', **maps
    )
    parser.add_argument(
        '--setting',
        choices=[*SETTINGS, *SORTIES],
        metavar='NAME',
        help=f'for flight: of {", ".join(SETTINGS)}; for sortie: of {", ".join(SORTIES)} '
        '(default: all that fit the terrain)',
        **_SEVERAL,
    )
    parser.add_argument(
        '--strategy',
        metavar='NAME',
        help=f'for flight and sortie: of {", ".join(STRATEGIES)}, or your own as MODULE:NAME',
        **_SEVERAL,
    )
    parser.add_argument(
        '--whole-node',
        action='store_true',
        help='for sortie: fly as simulate does, and give every scheme a battery of 25 minutes; '
        'a bare search then flies only if --strategy names it',
    )
    parser.add_argument(
        '--case',
        type=whole_number,
        metavar='N',
        help="for flight and sortie: fly only this case of flights.csv, and write each flight's "
        'report to DIR/case; give the other options as before',
    )
    parser.add_argument(
        '--flights',
        help='for flight and sortie: fly nothing, and make the tables and the plot from these '
        'saved flights.csv',
        **maps,
    )
    parser.add_argument('--seed', type=whole_number, default=0, metavar='N')
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.users is not None and not 1 <= args.users <= MAX_USERS:
        raise InputError(f'--users {args.users}: give 1 to {MAX_USERS:,}')
    if args.radio_map and args.study != 'flight':
        raise InputError('--radio-map: only "benchmark flight" flies on maps; use --city')
    for flag, studies in _TAKEN_BY.items():
        if _is_given(args, flag) and args.study not in studies:
            takers = ' or '.join(f'"benchmark {study}"' for study in studies)
            raise InputError(f'--{flag}: only {takers} takes it; leave it out')
    if args.flights and (flags := [flag for flag in _FOR_FLYING if _is_given(args, flag)]):
        raise InputError(f'--{flags[0]}: with --flights nothing is flown; leave one of them out')
    for name in args.strategy:
        factory(name)  # Refuse it before the work begins.
    study = importlib.import_module(f'uav_relay_search.benchmarks.{STUDIES[args.study]}')
    out = output_dir(args, study.FILES)
    flights = (args.backhaul_map, args.setting, args.strategy, args.whole_node, args.case)
    options = StudyOptions(
        args.users, args.city, args.radio_map, args.seed, out, *flights, args.flights
    )
    result, text = study.run(options)
    emit(args, result, text)
    return 1 if result.get('violations') else 0


def _is_given(args: argparse.Namespace, flag: str) -> bool:
    value = getattr(args, flag.replace('-', '_'))
    return value is not False and value not in (None, [])
