"""A Gazebo server of our own, which no other on this machine hears."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.programs import gazebo
from uav_relay_search.ros.sim.child import Process


class Server(Process):
    """Runs a world, headless. Programs that are to hear it need `environment`."""

    def __init__(self, world_file: Path, environment: Mapping[str, str]) -> None:
        command = gazebo('-s', '-r', str(world_file))
        self.environment = {**environment, 'GZ_PARTITION': uuid.uuid4().hex}
        os.environ['GZ_IP'] = environment['GZ_IP']  # For our own subscriptions.
        self._release = find_release()
        transport = self._release.load('transport')
        options = transport.NodeOptions()
        options.partition = self.environment['GZ_PARTITION']
        self.node = transport.Node(options)
        self._topics: list[str] = []
        super().__init__('Gazebo server', command, self.environment)

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], None]) -> None:
        """`kind` is like `float_pb2.Float`. Gazebo calls back from a thread of its own."""
        module, name = kind.split('.')
        self.node.subscribe(getattr(self._release.load('msgs', module), name), topic, callback)
        self._topics.append(topic)

    def advertise(self, topic: str) -> Callable[[str], None]:
        """Returns what publishes a text there."""
        kind = self._release.load('msgs', 'stringmsg_pb2').StringMsg
        publisher = self.node.advertise(topic, kind)
        return lambda text: publisher.publish(kind(data=text))

    def close(self) -> None:
        super().close()
        for topic in self._topics:
            self.node.unsubscribe(topic)
