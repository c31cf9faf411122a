"""The `relay_search` executable."""

from __future__ import annotations

import sys
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.mission.file import NODE_NAME
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.ros.process import ros_context, run_process, spin


def main() -> int:
    return run_process(NODE_NAME, _fly)


def _fly(stop: threading.Event) -> None:
    # Imported here, so that a machine without ROS is told what to install.
    from uav_relay_search.ros.parameters import mission_files, with_plain_files
    from uav_relay_search.ros.relay_node import RelayNode

    source = ', '.join(mission_files(sys.argv).values()) or 'no --params-file'
    with ExitStack() as stack:
        with tempfile.TemporaryDirectory() as folder:
            context = stack.enter_context(ros_context(with_plain_files(sys.argv, Path(folder))))
        try:
            spin(node := RelayNode(context=context), stop)
        except ParameterError as error:
            raise InputError(f'{source}: {error}') from None
    if node.recording_problem:
        raise JobError(node.recording_problem)


if __name__ == '__main__':
    sys.exit(main())
