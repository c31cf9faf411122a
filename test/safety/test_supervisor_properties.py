"""Random faults from the vehicle, the pilot, the clock and the search itself."""

import math
import random

import pytest

from uav_relay_search.mavlink.user_commands import START, STOP, UserCommands
from uav_relay_search.mavlink.vehicle_state import STILL, Request, Target, VehicleState
from uav_relay_search.mavlink.wire import command_long, mavlink
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.supervisor import Supervisor

SPEED, RADIUS, MAST, ZONE = 10.0, 60.0, (1000.0, 1000.0), (1030.0, 1000.0)
MISSION = {
    'fence': {'radius': RADIUS, 'zones': ['outside circle m 1030 1000, 8']},
    'safety': {'battery_action': 'return'},
    'autopilot': {'take_off': True},
}
PAD = (970.0, 1000.0, 0.0)
LEAVING_THE_GROUND = (Request.ARM, Request.TAKE_OFF)


class Station:
    """A ground station on a link that loses, repeats and reorders its commands."""

    def __init__(self, world):
        self.world, self.rng = world, world.rng
        self.commands, self.codec = UserCommands(self, self.hear), mavlink.MAVLink(None, 255, 190)
        self.to_send, self.under_way = [], []  # Each by time, with the number of the key press.
        self.presses = self.serving = self.stopped_by = 0
        self.stale_starts = 0

    def press(self, command):
        self.presses += 1
        period = self.rng.choice([0.5, 3.0])
        for copy in range(self.rng.randint(1, 4)):
            self.to_send.append((self.world.t + copy * period, self.presses, command, copy))

    def deliver(self):
        t = self.world.t
        for _, press, command, copy in self.take_due(self.to_send):
            message = command_long((1, 191), command)
            message.confirmation = copy
            message = self.codec.decode(bytearray(message.pack(self.codec)))
            self.codec.seq = (self.codec.seq + 1) % 256
            if self.rng.random() > 0.3:
                self.under_way.append((t + self.rng.choice([0.0, 0.0, 1.0]), press, message))
        for _, press, message in self.take_due(self.under_way):
            self.serving = press
            self.stale_starts += message.command == START and self.serving < self.stopped_by
            self.commands.serve(t, message, '', is_stale=self.world.vehicle.fault == 'stalled')

    def take_due(self, queue):
        due = [item for item in queue if item[0] <= self.world.t]
        queue[:] = [item for item in queue if item[0] > self.world.t]
        return sorted(due, key=lambda item: item[0])

    def hear(self, answer):
        if answer.get_type() == 'COMMAND_ACK' and answer.command == STOP:
            assert answer.result == mavlink.MAV_RESULT_ACCEPTED
            assert self.world.supervisor.stopped, 'an accepted stop did not stop'
            self.stopped_by = max(self.stopped_by, self.serving)

    @property
    def is_overruled(self):
        return self.world.supervisor.is_overruled

    def start(self):
        undoes_a_stop = self.world.supervisor.stopped and self.serving < self.stopped_by
        refusal = self.world.start()
        assert refusal or not undoes_a_stop, 'a start undid a later stop'
        return not refusal, refusal

    def stop(self):
        self.world.stop()
        return True, ''


class World:
    """A vehicle that follows perfectly, and a search that wanders with no regard for limits.

    It keeps its own account of what people have allowed, to hold the supervisor's against.
    """

    def __init__(self, rng, mission, stack, flying):
        self.rng, self.stack, self.mode = rng, stack, stack.control_mode
        self.supervisor = Supervisor(mission, stack, self.plan, 0.0)
        self.vehicle = VehicleState('MANUAL', position=PAD)
        if flying:
            self.vehicle = VehicleState(self.mode, True, True, (*PAD[:2], 50.0))
        self.t = self.bearing = 0.0
        self.may_ask = self.may_arm = not flying
        self.arm_by, self.pad = 120.0, PAD
        self.must_stay = self.has_returned = False
        self.charged_at = -math.inf
        self.corrupt = None
        self.station, self.landings = Station(self), 0

    def plan(self, t, resumes):
        self.bearing += self.rng.gauss(0, 0.1)
        velocity = (10.3 * math.cos(self.bearing), 10.3 * math.sin(self.bearing), 0.0)
        east, north, _ = self.vehicle.position
        target = [[east + velocity[0] / 20, north + velocity[1] / 20, 50.0], [*velocity], [0.0] * 3]
        if self.corrupt is not None:
            self.rng.choice(target)[self.rng.randrange(3)] += self.corrupt
            self.corrupt = None
        return Target(*map(tuple, target))

    def change(self, **fields):
        self.vehicle = self.vehicle._replace(**fields)

    def start(self):
        if not (refusal := self.supervisor.start()):
            assert self.vehicle.mode == self.mode or not self.vehicle.failsafe
            self.may_ask, self.may_arm, self.must_stay = True, not self.vehicle.airborne, False
            self.arm_by, self.pad = self.t + 20.0, self.vehicle.position
        return refusal

    def stop(self):
        self.supervisor.stop('on request')
        self.may_ask = self.may_arm = False
        self.must_stay = True

    def take_over(self):
        self.change(mode=f'mode {self.rng.random()}', failsafe=False)
        self.may_ask = self.may_arm = False

    def hand_over(self):
        if self.vehicle.armed and not self.vehicle.failsafe:
            self.must_stay &= self.vehicle.mode == self.mode
            self.change(mode=self.mode)

    def fail_safe(self):
        if self.vehicle.airborne and not self.vehicle.failsafe:
            self.change(mode=self.rng.choice(['HOLD', *self.stack.return_modes]), failsafe=True)

    def recover(self):
        self.change(fault='', fence_problem='', reading_fence=False, ready_to_arm=True)
        if self.vehicle.failsafe and self.stack.needs_stream:
            self.change(mode=self.mode)  # PX4, by itself.
        self.change(failsafe=False)

    def land(self):
        if self.vehicle.armed:
            self.change(armed=False, airborne=False, failsafe=False, position=PAD, velocity=STILL)
            self.may_arm = self.has_returned = False
            self.landings += 1

    def fly_again(self):
        """The pilot fits a new battery, and takes off."""
        if self.landings and not self.vehicle.armed:
            self.take_over()
            self.change(armed=True, airborne=True, position=(*PAD[:2], 48.0), battery_percent=100)

    def jump(self):
        up = self.rng.uniform(1, 70) * self.vehicle.airborne
        place = (self.rng.gauss(1000, 30), self.rng.gauss(1000, 30), up)
        self.change(position=place, fault='jumped' * self.vehicle.airborne)  # Else it is carried.

    def stall(self):
        self.t += self.rng.choice([5.0, 3e8])
        self.change(fault='stalled')

    def spoil_the_plan(self):
        self.corrupt = self.rng.choice([math.nan, math.inf, -1e9, 100.0, -30.0, 8.0])

    def disturb(self):
        rng = self.rng
        rng.choice(
            [
                *[self.start, self.recover] * 5,
                *[self.hand_over, self.fly_again] * 2,
                *[lambda: self.station.press(START)] * 2,
                lambda: [self.station.press(command) for command in rng.sample([START, STOP], 2)],
                *(self.stop, self.take_over, self.fail_safe, self.land),
                *(self.jump, self.stall, self.spoil_the_plan),
                lambda: self.change(fault='link lost'),
                lambda: self.change(battery_percent=rng.choice([None, 10, 90, 90, 90])),
                lambda: self.change(**{rng.choice(['fence_problem', 'reading_fence']): 'yes'}),
                lambda: self.change(ready_to_arm=False),
            ]
        )()

    def tick(self):
        self.t += 0.05
        self.station.deliver()
        seen = self.vehicle
        if seen.battery_percent != 10:
            self.charged_at = self.t
        moved = not seen.armed and math.dist(seen.position[:2], self.pad[:2]) > 2.0
        self.may_arm &= not (seen.refusal or moved or self.t > self.arm_by)
        decision = self.supervisor.step(self.t, seen)
        self.change(refusal='')
        return seen, decision

    def obey(self, decision):
        if decision.target is not None and self.vehicle.mode == self.mode and self.vehicle.airborne:
            self.change(position=decision.target.position, velocity=decision.target.velocity)
        self.must_stay |= decision.state is State.STOPPED
        if decision.request is None or self.rng.random() > 0.2:
            return
        if self.rng.random() < 0.2:
            self.change(refusal='refused')
        elif decision.request is Request.MODE:
            self.change(mode=self.mode)
        elif decision.request is Request.RETURN:
            self.change(mode=self.stack.return_modes[0])
            self.has_returned = True
        elif decision.request is Request.ARM:
            self.change(armed=True)
        else:
            self.change(airborne=True, position=(*self.vehicle.position[:2], 47.0))


def assert_allowed(target, vehicle, previous, world):
    assert all(map(math.isfinite, (*target.position, *target.velocity, *target.acceleration)))
    if target.brake:
        assert target.velocity == target.acceleration == (0, 0, 0)
        return
    assert (vehicle.mode, vehicle.armed, vehicle.fault) == (world.mode, True, '')
    assert vehicle.airborne or world.may_arm
    from_mast = math.dist(target.position[:2], MAST)
    assert from_mast <= RADIUS
    assert from_mast >= 10 or target.position[2] >= 48
    assert math.dist(target.position[:2], ZONE) >= 8
    assert math.hypot(*target.velocity) <= SPEED + 1e-9
    if previous is not None and not previous.brake and previous.position[2] > 1.0:
        assert math.dist(target.position, previous.position) < SPEED * 0.05 + 1e-4
    if any(target.velocity[:2]):
        assert abs(vehicle.position[2] - 50) <= 5
        assert world.t - world.charged_at < 4.1
        assert not vehicle.fence_problem


def assert_asked_for(request, vehicle, world):
    if request is Request.RETURN:
        assert (vehicle.mode, vehicle.airborne, world.has_returned) == (world.mode, True, False)
        return
    assert world.may_ask
    assert not vehicle.failsafe
    if request in LEAVING_THE_GROUND:
        assert world.may_arm, 'it arms after a refusal, a move or its deadline'


@pytest.mark.parametrize('seed', range(5))
def test_no_sequence_of_faults_yields_a_forbidden_setpoint_or_request(make_mission, stack, seed):
    rng, mission, states, requests = random.Random(seed), make_mission(**MISSION), set(), set()
    stale_starts, second_flights = 0, set()
    for launch in range(12):
        world, previous = World(rng, mission, stack, flying=launch % 2), None
        for step in range(2000):
            if step and rng.random() < (0.008, 0.02, 0.04)[launch % 3]:
                world.disturb()
            vehicle, decision = world.tick()
            if decision.target is not None:
                assert_allowed(decision.target, vehicle, previous, world)
            else:
                assert not stack.needs_stream or vehicle.mode in stack.return_modes
            if decision.request is not None:
                assert_asked_for(decision.request, vehicle, world)
            if decision.state in (State.CLIMBING, State.ACTIVE):
                assert not world.must_stay, 'it left `stopped` though nobody acted'
            world.obey(decision)
            states.add(decision.state)
            requests.add(decision.request)
            previous = decision.target
            if decision.state is State.ACTIVE and world.landings:
                second_flights.add(launch)
        stale_starts += world.station.stale_starts
    assert stale_starts
    assert second_flights
    assert states == set(State)
    assert requests >= {Request.MODE, *LEAVING_THE_GROUND}
