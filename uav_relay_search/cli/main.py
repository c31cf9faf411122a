"""Choose the subcommand, and turn failures into one line and an exit status."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from uav_relay_search import __version__
from uav_relay_search.errors import InputError, JobError, report_failure
from uav_relay_search.mission.parameter import ParameterError

PROGRAM = 'uav-relay-search'
COMMANDS = {
    'demo': 'fly the real node over DDS and MAVLink, in the embedded simulator',
    'simulate': 'fly the same in one process, without ROS',
    'example': 'write invented missions and maps to try the commands on',
    'plan': 'say from a map where to hover, how well it will work, and for how long',
    'check': 'check a mission before flight',
    'listen': "show what the mission's radios hear, and what to mend",
    'gazebo': 'fly the real node in Gazebo, with no autopilot to build',
    'world': 'write a Gazebo world',
    'replay': 'say from a bag, tlog or CSV log who had a link, and for how long',
    'calibrate': "fit the mission's radio to a recording",
    'benchmark': "measure the paper's figures, held rates, sorties or speed",
}
_INTERRUPTED = 130


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description='Find the best spot for a flying radio relay among buildings and hills.',
        epilog=f'example: {PROGRAM} demo --out flight',
    )
    parser.add_argument('--version', action='version', version=f'{PROGRAM} {__version__}')
    commands = parser.add_subparsers(dest='command', required=True, metavar='COMMAND')
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name in argv[:1]:  # The others' libraries take seconds to import.
            module = importlib.import_module(f'{__package__}.{name}')
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _run(args: argparse.Namespace) -> int:
    try:
        return int(args.run(args))
    except ParameterError as error:  # Some faults of a mission show only once it is used.
        raise InputError(f'{getattr(args, "mission", None) or "the mission"}: {error}') from None


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    try:
        args = _parser(argv).parse_args(argv)
        status = _run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, JobError, OSError) as error:
        return report_failure(PROGRAM, error)
    except ModuleNotFoundError as error:  # rosdep brings only what has a key.
        library = str(error.name).partition('.')[0]
        cure = 'install it with pip, as docs/deployment.md says'
        return report_failure(PROGRAM, JobError(f'this needs the library {library}; {cure}'))
    except MemoryError:
        cure = 'cut the input down, or use a machine with more'
        return report_failure(PROGRAM, JobError(f'out of memory; {cure}'))
    except KeyboardInterrupt:
        print(f'{PROGRAM}: interrupted', file=sys.stderr)
        return _INTERRUPTED
    return status
