"""The `example` command."""

from __future__ import annotations

import argparse

from uav_relay_search.benchmarks.example_files import FILES, write_examples
from uav_relay_search.cli.options.common import add_output_options, emit, output_dir
from uav_relay_search.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        'Write an invented town and hills, with missions and routes for one user and for two teams.'
    )
    parser.epilog = 'example: uav-relay-search example --out trial'
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    if (out := output_dir(args, FILES)) is None:
        raise InputError('--out: missing; give the folder for the files, as in --out trial')
    write_examples(out)
    emit(args, {'files': [str(out / name) for name in FILES]}, f'Wrote {", ".join(FILES)} to {out}')
    return 0
