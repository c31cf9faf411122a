"""The real node, over DDS, flying a real autopilot on that autopilot's clock."""

import math
from contextlib import ExitStack

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from support.sitl import Sitl
from uav_relay_search.mavlink.wire import Decoder, mavlink
from uav_relay_search.ros.process import ros_context
from uav_relay_search.ros.sim.child import Child, private_ros_args
from uav_relay_search.ros.sim.clock import SteppedClock
from uav_relay_search.ros.sim.simulation import SimulatedRadio
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.flight import FlightLog


class SitlFlight(ExitStack):
    """The radio hears from the simulator's true position, not from the autopilot's estimate."""

    def __init__(self, scenario, stack, folder, start, parameters, zones=(), rally=()):
        super().__init__()
        self.mission, self.log = scenario.mission, FlightLog(scenario)
        self._ground_m = scenario.world.maps.elevation(*start)
        self.report, self.pauses = {}, []
        self.t = 0.0
        args = private_ros_args()
        node = Node('world', context=self.enter_context(ros_context(args)))
        self.callback(node.destroy_node)
        self._radio = SimulatedRadio(node, scenario, self.mission)
        self.radio = self._radio.model
        node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 10)
        self._clock = SteppedClock(node, math.inf, lambda: self.node.process.poll() is not None)
        self.sitl = Sitl(
            stack, folder, self.mission.frame.to_geodetic(*start), parameters, zones, rally
        )
        self.callback(self.sitl.close)
        flown = self.mission.updated({'autopilot': {'url': self.sitl.url, 'take_off': True}})
        self._args, self._flown = [*args, '-p', 'use_sim_time:=true'], flown
        self.node = Child('ros.node', self._args, flown)
        self.callback(lambda: self.node.close())

    @property
    def position(self):
        return (*self.mission.frame.to_enu(*self.sitl.truth), self.sitl.height + self._ground_m)

    @property
    def state(self):
        return self.report.get('state')

    def until(self, done, limit):
        deadline = self.t + limit
        while not done():
            assert self.t < deadline, (self.node.last_line, self.report, self.sitl.texts)
            if self.node.process.poll():
                self.node.check()
            self._step()

    def run(self, seconds):
        end = self.t + seconds
        self.until(lambda: self.t >= end, math.inf)

    def restart(self, after, **changes):
        """Kill the node, and launch it again `after` seconds of flight. Returns the mode then."""
        self.node.process.kill()
        self.node.close()
        self.t = self.sitl.t + after
        self.sitl.run_to(self.t)
        self.node, self.report = Child('ros.node', self._args, self._flown.updated(changes)), {}
        return self.sitl.mode

    def change_battery(self):
        """Power the autopilot off and on where it stands. The node runs on."""
        self.sitl.reboot()
        self.until(lambda: self.sitl.is_ready_to_arm, limit=120)

    def states_over(self, seconds):
        states, end = set(), self.t + seconds
        self.until(lambda: states.add(self.state) or self.t >= end, math.inf)
        return states

    def ask(self, command, confirmation=0):
        """Send the node a user command through the autopilot, and return the result."""
        self.sitl.command(command, component=191, confirmation=confirmation)
        self.until(lambda: command in self.sitl.answers, limit=3)
        return self.sitl.answers[command]

    def take_sent(self, message_id):
        """What the node has sent since this was last asked."""
        data, self.sitl.from_node = self.sitl.from_node, b''
        return Decoder({message_id}).feed(data)

    def take_mode_requests(self):
        commands = self.take_sent(mavlink.MAVLINK_MSG_ID_COMMAND_LONG)
        return [command for command in commands if command.command == mavlink.MAV_CMD_DO_SET_MODE]

    def _step(self):
        self.sitl.run_to(self.t + STEP_S)
        ticks = max(int(self.sitl.t / STEP_S), round(self.t / STEP_S) + 1)
        self.t, position = ticks * STEP_S, self.position
        self._radio.publish(self.t, position)
        self._clock.advance(ticks * round(STEP_S * 1e9))
        if self.state == 'active':
            self.log.add_step(self.t, position, position, self.report['phase'], self.radio.walker)

    def _on_diagnostics(self, message):
        was_paused = self.state == 'paused'
        self.report = {entry.key: entry.value for entry in message.status[0].values}
        if self.state == 'paused' and not was_paused:
            self.pauses.append(self.report['reason'])
