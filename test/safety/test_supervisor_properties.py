"""Random faults from the vehicle, the pilot, the clock and the search itself."""

import math
import random

import pytest

from uav_relay_search.mavlink.vehicle_state import Request, Target, VehicleState
from uav_relay_search.safety.decision import State
from uav_relay_search.safety.supervisor import Supervisor

SPEED, RADIUS, MAST = 10.0, 60.0, (1000.0, 1000.0)


class World:
    """A vehicle that follows perfectly, and a search that wanders with no regard for limits."""

    def __init__(self, rng, mission, stack):
        self.rng, self.mode = rng, stack.control_mode
        self.supervisor = Supervisor(mission, stack, self.plan)
        self.vehicle = VehicleState(self.mode, True, True, (970.0, 1000.0, 50.0))
        self.t = self.bearing = 0.0
        self.asked = False
        self.corrupt = None

    def plan(self, t):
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

    def disturb(self):
        rng = self.rng
        match rng.randrange(12):
            case 0:
                self.change(mode=f'mode {rng.random()}')
                self.asked = False
            case 1:
                self.change(fault='link lost')
            case 2:
                place = (rng.gauss(1000, 30), rng.gauss(1000, 30), rng.uniform(1, 70))
                self.change(position=place, fault='jumped')
            case 3:
                self.corrupt = rng.choice([math.nan, math.inf, -1e9, 100.0, -30.0, 8.0])
            case 4:
                self.change(battery_percent=rng.choice([None, 10, 90, 90]))
            case 5:
                self.t += rng.choice([5.0, 3e8])
                self.change(fault='stalled')
            case 6:
                self.supervisor.stop('on request')
                self.asked = False
            case 7:
                self.change(armed=False, airborne=False)
            case 8:
                self.change(mode=self.mode, armed=True, airborne=True, fault='')
            case _:
                self.asked |= not self.supervisor.start()
                self.change(fault='', armed=True, airborne=True)

    def tick(self):
        self.t += 0.05
        seen, decision = self.vehicle, self.supervisor.step(self.t, self.vehicle)
        if decision.target is not None and seen.mode == self.mode:
            self.change(position=decision.target.position, velocity=decision.target.velocity)
        if decision.request is Request.MODE and self.rng.random() < 0.1:
            self.change(mode=self.mode)
        return seen, decision


def assert_allowed(target, vehicle, previous, mode):
    assert all(map(math.isfinite, (*target.position, *target.velocity, *target.acceleration)))
    if target.brake:
        assert target.velocity == target.acceleration == (0, 0, 0)
        return
    assert (vehicle.mode, vehicle.airborne, vehicle.fault) == (mode, True, '')
    from_mast = math.dist(target.position[:2], MAST)
    assert from_mast <= RADIUS
    assert from_mast >= 10 or target.position[2] >= 48
    assert math.hypot(*target.velocity) <= SPEED + 1e-9
    if previous is not None and not previous.brake:
        assert math.dist(target.position, previous.position) < SPEED * 0.05 + 1e-4
    if any(target.velocity[:2]):
        assert abs(vehicle.position[2] - 50) <= 5
        assert vehicle.battery_percent is None or vehicle.battery_percent >= 25


@pytest.mark.parametrize('seed', range(10))
def test_no_sequence_of_faults_yields_a_forbidden_setpoint(make_mission, stack, seed):
    world = World(random.Random(seed), make_mission(fence={'radius': RADIUS}), stack)
    states, previous = set(), None
    for _ in range(15_000):
        if world.rng.random() < 0.02:
            world.disturb()
        vehicle, decision = world.tick()
        if decision.target is not None:
            assert_allowed(decision.target, vehicle, previous, world.mode)
        else:
            assert not stack.needs_stream
        assert decision.request is None or (world.asked and decision.request is Request.MODE)
        states.add(decision.state)
        previous = decision.target
    assert states >= {State.ACTIVE, State.CLIMBING, State.PAUSED, State.STOPPED, State.RELEASED}
