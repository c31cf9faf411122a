"""Options and output that the commands share."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from tqdm import tqdm

from uav_relay_search.errors import InputError, printable


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'{text!r} is not a whole number, 0 or more')
    return int(text)


def add_namespace_option(parser: argparse.ArgumentParser) -> None:
    """For `load_mission(args.mission, args.namespace)`."""
    parser.add_argument(
        '--namespace', metavar='NS', help='the vehicle, where the mission file holds several'
    )


def add_city_option(parser: argparse._ActionsContainer, words: str = '{}') -> None:
    """`words` is its help, with a place for the formats."""
    formats = 'GeoJSON, OSM XML or .osm.pbf'
    parser.add_argument('--city', type=Path, metavar='FILE', help=words.format(formats))


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--json', action='store_true', help='print one JSON object instead')
    parser.add_argument('--out', type=Path, metavar='DIR', help='write the files here')
    parser.add_argument('--force', action='store_true', help='overwrite files in DIR')


def output_dir(args: argparse.Namespace, names: Iterable[str]) -> Path | None:
    """Make `--out` ready for these files, before the work begins. None if it was not given."""
    out: Path | None = args.out
    if out is None:
        return None
    values = [value if isinstance(value, list) else [value] for value in vars(args).values()]
    inputs = [p.resolve() for p in chain(*values) if isinstance(p, Path) and p != out]
    for path in (out / name for name in names):
        if path.resolve() in inputs:
            raise InputError(f'{path}: is also an input; choose another --out')
        if os.path.lexists(path) and not args.force:
            raise InputError(f'{path}: exists; choose another --out, or add --force')
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f'{out}: {error.strerror}; give a folder as --out') from None
    if not os.access(out, os.W_OK):
        raise InputError(f'{out}: cannot be written to; choose another --out')
    return out


def emit(args: argparse.Namespace, result: Mapping[str, Any], text: str) -> None:
    print(json.dumps(result, indent=2, allow_nan=False) if args.json else printable(text))


def progress(total: float | None, unit: str) -> tqdm[Any]:
    """A bar on standard error, shown only at a terminal."""
    return tqdm(total=total, unit=unit, disable=None, leave=False)
