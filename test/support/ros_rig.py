"""The node in this process, over real DDS and MAVLink, on a clock that the test moves."""

import time
from functools import cached_property

from builtin_interfaces.msg import Time
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from uav_relay_search.mission import mission_to_dict
from uav_relay_search.ros.messages import LATCHED, to_nanoseconds, to_stamp
from uav_relay_search.ros.relay_node import RelayNode
from uav_relay_search.ros.sim.child import private_ros_args
from uav_relay_search.ros.timing import PERIOD_NS
from uav_relay_search.simulation.standin.autopilot import StandIn

PATIENCE_S = 120.0
BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Peer:
    """A test's own node. Processes started with `args` share its private namespace."""

    def __init__(self, args=None):
        self.args = private_ros_args() if args is None else args
        self.context = Context()
        self.context.init(self.args)
        self.node = Node(f'peer_{id(self)}', context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def close(self):
        for node in self.executor.get_nodes():
            node.destroy_node()
        self.context.try_shutdown()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, 'timed out'
            self.executor.spin_once(0.02)

    def listen(self, topic, kind, qos=1000):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def publisher(self, topic, kind):
        """Best effort, as drivers are; returned once somebody listens."""
        publisher = self.node.create_publisher(kind, topic, BEST_EFFORT)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, service, kind=Trigger, **fields):
        """Ask until answered: a server drops its answer if it has not yet discovered us."""
        client = self.node.create_client(kind, f'relay_search/{service}')
        futures, deadline = [], time.monotonic() + PATIENCE_S
        self.until(client.service_is_ready)
        while not any(future.done() for future in futures):
            assert time.monotonic() < deadline, 'timed out'
            futures.append(client.call_async(kind.Request(**fields)))
            self.executor.spin_until_future_complete(futures[-1], timeout_sec=5.0)
        return next(future for future in futures if future.done()).result()


class Rig(Peer):
    def __init__(self, mission, **standin_options):
        super().__init__()
        self.autopilot = StandIn(mission, **standin_options)
        url = self.autopilot.url if mission.autopilot.endpoint else 'none'
        values = {**mission_to_dict(mission), 'autopilot.url': url}
        overrides = [Parameter(k, value=v) for k, v in {**values, 'use_sim_time': True}.items()]
        self.relay = RelayNode(context=self.context, parameter_overrides=overrides)
        self.executor.add_node(self.relay)
        self.now_ns = 100 * 10**9
        self._stepped = self.listen('relay_search/stepped', Time, LATCHED)
        self._clock = self.publisher('/clock', Clock)

    @cached_property
    def driver(self):
        """A second context: within one, DDS allows only one type per topic."""
        return Peer(self.args)

    def driver_publisher(self, topic, kind, qos=BEST_EFFORT):
        """Returned once each side has found the other: until then, what is sent may be lost."""
        publisher = self.driver.node.create_publisher(kind, topic, qos)
        self.until(
            lambda: (
                publisher.get_subscription_count()
                and any(
                    heard.topic_name == publisher.topic_name and heard.get_publisher_count()
                    for heard in self.relay.subscriptions
                )
            )
        )
        return publisher

    def close(self):
        if 'driver' in vars(self):
            self.driver.close()
        super().close()
        self.autopilot.close()

    def jump(self, seconds):
        """Set the clock, without waiting for a step: after a jump back there is none."""
        self.now_ns += seconds * 10**9
        self._clock.publish(Clock(clock=to_stamp(self.now_ns)))
        self.until(lambda: self.relay.get_clock().now().nanoseconds == self.now_ns)

    def run(self, seconds, each_step=lambda: None, stride=1):
        """With a `stride`, the node steps only in one period of so many."""
        for _ in range(round(seconds * 1e9 / PERIOD_NS / stride)):
            for _ in range(stride):
                self.now_ns += PERIOD_NS
                self.autopilot.step(PERIOD_NS * 1e-9)
            each_step()
            self._clock.publish(Clock(clock=to_stamp(self.now_ns)))
            self.until(lambda: self._stepped and to_nanoseconds(self._stepped[-1]) == self.now_ns)
