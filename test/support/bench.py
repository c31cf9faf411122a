"""A Companion and the stand-in, joined by real MAVLink on loopback and run on one clock."""

import contextlib
import math
import socket

from uav_relay_search.companion.companion import Companion
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.search.outputs import Phase, SearchStatus, Setpoint
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.standin.autopilot import StandIn

SETPOINT = 'SET_POSITION_TARGET_LOCAL_NED'
_claims = []


def packed(message, system=1, component=1):
    return message.pack(mavlink.MAVLink(None, system, component))


def is_brake(setpoint):
    return setpoint.type_mask & 7 == 7 and (setpoint.vx, setpoint.vy, setpoint.vz) == (0, 0, 0)


class StraightSearch:
    """Flies west at 8 m/s from wherever it is, and logs what it is told."""

    phase, note = Phase.AXIS, ''

    def __init__(self, mission):
        self.altitude = mission.altitude
        self.poses, self.gains, self.users, self.batteries = [], [], [], []
        self.finished = False
        self.t = -math.inf

    @property
    def status(self):
        return SearchStatus(self.phase, is_finished=self.finished)

    def resume(self):
        self.t = -math.inf

    def add_pose(self, t, enu):
        self.poses.append(enu)

    def add_gain(self, t, gain_db, user=0):
        self.gains.append(gain_db)

    def move_user(self, t, position, user=0, accuracy=None):
        self.users.append(position)

    def add_battery(self, t, left_s, endurance_s, wind=None):
        self.batteries.append((left_s, endurance_s, wind))

    def save_battery(self):
        self.finished = True

    def finish(self):
        self.finished = True

    def step(self, t):
        dt, self.t = t - self.t, t
        if not 0 <= dt <= 1:
            (self.east, self.north, _), self.speed, dt = self.poses[-1], 0.0, 0.0
        self.speed = min(self.speed + 2.5 * dt, 8.0)
        self.east -= self.speed * dt
        return Setpoint((self.east, self.north, self.altitude), (-self.speed, 0.0, 0.0))


class Bench:
    """`sent` holds all that the node put on the wire, as pymavlink's own parser reads it."""

    def __init__(self, mission, stack, *, search=StraightSearch, url=None, **standin):
        self.standin = StandIn(mission, stack, **standin)
        self.firmware, self.vehicle = self.standin.firmware, self.standin.vehicle
        self.control_mode = stack.control_mode
        self.pilot_mode = 'LOITER' if stack.name == 'ArduPilot' else 'POSITION'
        self._launch = (mission.updated({'autopilot.url': url or self.standin.url}), search)
        self.node = Companion(*self._launch)
        self.t = 1000.0
        self.sent, self._published = [], []
        self.each_tick = lambda: None
        self.drop = lambda data: False
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._read, self.standin.transport.read = self.standin.transport.read, self._tap

    def _tap(self, t):
        data = self._read(t)
        self.sent += self._parser.parse_buffer(data) or []
        return b'' if self.drop(data) else data

    @property
    def status(self):
        return self.node.status

    @property
    def search(self):
        return self.node._owner and self.node._owner.search

    @property
    def speed(self):
        return math.hypot(*self.vehicle.velocity)

    def run(self, seconds, *, node=True, autopilot=True):
        for _ in range(round(seconds / STEP_S)):
            self.t += STEP_S
            if node:
                self.each_tick()
                self.node.tick(self.t, self._published)
                self._published = []
            if autopilot:
                self.standin.step(STEP_S)

    def until(self, state, limit=60):
        deadline = self.t + limit
        while self.status.state != state:
            assert self.t < deadline, f'never {state}: {self.status}'
            self.run(STEP_S)

    def states_over(self, seconds):
        states = set()
        for _ in range(round(seconds / STEP_S)):
            self.run(STEP_S)
            states.add(self.status.state.value)
        return states

    def restart(self, after=3):
        """Kill the node, so that it says no last word, and launch it again."""
        self.node._link.transport.close()
        self.node.close()
        self.run(after, node=False)
        self.node = Companion(*self._launch)

    def select_anew(self):
        """The pilot's hand-over."""
        self.firmware.select(self.pilot_mode)
        self.run(4)
        assert self.firmware.select(self.control_mode)
        return self

    def cruise(self):
        self.until('active')
        self.run(4)
        assert self.speed > 5
        self.sent.clear()
        return self

    def publish(self, item):
        """Give the next step a pose, a reading or a fix, as if from its topic."""
        self._published.append(item)

    def inject(self, message, system=1, component=1):
        self.standin.transport.write(packed(message, system, component))

    def messages(self, kind):
        return [message for message in self.sent if message.get_type() == kind]

    def said(self):
        """All that the ground station has shown."""
        return ' '.join(message.text for message in self.messages('STATUSTEXT'))

    def warning(self, words):
        return next((warning for warning in self.status.warnings if words in warning), None)

    def setpoints(self):
        return self.messages(SETPOINT)

    def commands(self, *ids):
        return [message for message in self.messages('COMMAND_LONG') if message.command in ids]

    def flight_commands(self):
        return self.commands(
            mavlink.MAV_CMD_DO_SET_MODE,
            mavlink.MAV_CMD_COMPONENT_ARM_DISARM,
            mavlink.MAV_CMD_NAV_TAKEOFF,
        )

    def close(self):
        self.node.close()
        self.standin.close()


def free_port(kind=socket.SOCK_DGRAM):
    """A port that stays free until it is used.

    It lies below those that the kernel hands out, and a socket of its name, which lasts as long
    as this process, claims it against other test processes.
    """
    for port in range(20_000, 32_000):
        claim = socket.socket(socket.AF_UNIX)
        with contextlib.suppress(OSError), socket.socket(socket.AF_INET, kind) as probe:
            claim.bind(f'\0uav-relay-search-test-port-{port}')
            probe.bind(('127.0.0.1', port))
            _claims.append(claim)
            return port
        claim.close()
    raise OSError('no port is free')
