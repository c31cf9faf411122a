"""The `meshtastic_bridge` executable."""

from __future__ import annotations

import argparse
import sys
import threading
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.mission import load_mission
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.ros.process import ros_context, run_process, spin

_PROGRAM, _USUAL_PORT = 'meshtastic_bridge', 4403
_RETRY_S = 2.0


def main() -> int:
    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Publish the levels and positions that a Meshtastic radio hears of a mission's "
        'users and base station.',
        epilog=f'example: {_PROGRAM} mission.yaml /dev/ttyACM0',
    )
    parser.add_argument('mission', type=Path, metavar='MISSION', help='the mission file')
    parser.add_argument('radio', metavar='RADIO', help='a serial device, or HOST[:PORT] for TCP')
    parser.add_argument('--namespace', help="the node's, which chooses its section of the mission")
    own = sys.argv.index('--ros-args') if '--ros-args' in sys.argv else None
    return run_process(_PROGRAM, partial(_run, parser.parse_args(sys.argv[1:own])))


def connect(where: str) -> Any:
    from meshtastic.mesh_interface import MeshInterface
    from meshtastic.serial_interface import SerialInterface
    from meshtastic.tcp_interface import TCPInterface

    host, colon, port = where.partition(':')
    if not where.startswith('/') and not (host and (not colon or port.isdecimal())):
        raise InputError(f'cannot read {where!r}; write it like /dev/ttyACM0 or 10.0.0.5:4403')
    try:
        if where.startswith('/'):
            return SerialInterface(where)
        return TCPInterface(host, portNumber=int(port or _USUAL_PORT))
    except (OSError, OverflowError, MeshInterface.MeshInterfaceError) as error:
        raise JobError(f'no Meshtastic radio on {where}: {error}') from None


def _run(args: argparse.Namespace, stop: threading.Event) -> None:
    if find_spec('meshtastic') is None:
        raise JobError(
            "Meshtastic's library, which is under the GPL, is missing; pip install meshtastic"
        )
    from uav_relay_search.lora.bridge_node import MeshtasticBridge, peers_by_node

    mission = load_mission(args.mission, args.namespace)
    try:
        peers_by_node(mission)
    except ParameterError as error:
        raise InputError(f'{args.mission}: {error}') from None
    with ros_context(sys.argv) as context:
        radio = connect(args.radio)
        while radio is not None:
            node = MeshtasticBridge(mission, radio, context=context, namespace=args.namespace)
            try:
                spin(node, stop)
            except OSError as error:
                print(f'{_PROGRAM}: waiting for {args.radio}: {error}', file=sys.stderr)
            with suppress(OSError):
                radio.close()
            radio = _connect_again(args.radio, stop)


def _connect_again(where: str, stop: threading.Event) -> Any:
    while not stop.wait(_RETRY_S):
        with suppress(JobError):
            return connect(where)
    return None


if __name__ == '__main__':
    sys.exit(main())
