"""The whole companion against the stand-in, over MAVLink, in one process and on one clock."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from uav_relay_search.companion.companion import Companion
from uav_relay_search.companion.inputs import Input, Rig
from uav_relay_search.frames import Vec3
from uav_relay_search.mavlink.transport import ByteStream
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL, plain_inputs
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.search.relay_search import STEP_S, RelaySearch
from uav_relay_search.simulation.flight import Flight, FlightLog, Progress
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.autopilot import LOOPBACK, StandIn
from uav_relay_search.simulation.standin.pilot import Stage
from uav_relay_search.simulation.vehicle import Drift

# For a mission in local metres. This is where PX4's own worlds stand.
DEFAULT_ORIGIN = (47.397971, 8.546164)
_UNUSED_PORT = 14540  # A mission must name one.


def simulated_mission(mission: Mission, port: int) -> Mission:
    """Cut every tie to hardware: a rehearsal must never reach the real autopilot or radio."""
    ties = ('topic', 'address', 'system_id', 'uid')
    return mission.updated(
        {
            **plain_inputs(mission.measures_backhaul),
            **{f'users.{name}.{key}': None for name in mission.users.names for key in ties},
            'cluster.topics': [f'rssi_{user}' for user, _ in enumerate(mission.cluster.topics)]
            or None,
            'autopilot.url': f'udpout:{LOOPBACK}:{port}',
            'autopilot.system_id': None,
            'autopilot.signing_key_file': None,
            'recording.directory': None,
            'search.remember': False,
        }
    )


def with_fixes(scenario: Scenario) -> Scenario:
    """A walking user's fixes are in degrees, so their mission has to stand somewhere."""
    if scenario.walk is None or scenario.mission.frame is not None:
        return scenario
    return replace(scenario, mission=scenario.mission.anchored(*DEFAULT_ORIGIN))


def stand_in_for(
    scenario: Scenario, transport: ByteStream | None = None, start: Vec3 | None = None
) -> StandIn:
    """With the true ground, the wind, a battery and a pilot; by default handed over in the air."""
    mission, ground = scenario.mission, scenario.world.maps
    autopilot = StandIn(
        mission, scenario.stack, start or scenario.start, transport=transport, ground=ground
    )
    autopilot.send_out(scenario.wind_velocity, scenario.endurance)
    return autopilot


class _CableEnd:
    problem = ''

    def __init__(self, incoming: bytearray, outgoing: bytearray) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def read(self, t: float) -> bytes:
        data, self._incoming[:] = bytes(self._incoming), b''
        return data

    def write(self, data: bytes) -> None:
        self._outgoing += data

    def close(self) -> None:
        """There is nothing to release."""


class Rehearsal:
    """`node` is None while it is down. `heard` holds the last step's readings: peer and gain."""

    def __init__(
        self,
        scenario: Scenario,
        make_search: Callable[[Mission], RelaySearch] = RelaySearch,
        start: Vec3 | None = None,
    ) -> None:
        scenario = with_fixes(scenario)
        self._up, self._down = bytearray(), bytearray()
        self.autopilot = stand_in_for(scenario, _CableEnd(self._down, self._up), start)
        self.radio, self.true = scenario.radio(), self.autopilot.vehicle.position
        self.radio.grain_m = scenario.conditions.drift_m  # No finer than the vehicle can hold.
        self.heard: list[tuple[int, float]] = []
        self.node: Companion | None = None
        self.t, self._heard_at, self._ticks = 0.0, 0.0, 0
        self._drift = Drift(scenario.conditions.drift_m, scenario.seed)
        self._mission = simulated_mission(scenario.mission, _UNUSED_PORT)
        self._make_search, self._memory = make_search, tempfile.TemporaryDirectory()
        self.launch()

    def launch(self) -> None:
        self._up.clear()
        rig = Rig(_CableEnd(self._up, self._down), Path(self._memory.name))
        self.node = Companion(self._mission, self._make_search, rig)

    def kill(self) -> None:
        """The node says no last word."""
        if self.node is not None:
            self.node.close()
        self._down.clear()
        self.node = None

    def step(self, edit: Callable[[list[Input]], list[Input]] = list) -> None:
        """`edit` may change what the node is given."""
        self._ticks += 1
        self.t = t = round(self._ticks * STEP_S, 9)  # Whole nanoseconds, as in a bag.
        self.autopilot.step(STEP_S)
        self.true = self._drift.true_position(self.autopilot.vehicle.position, STEP_S)
        # Nothing on the way home is scored, so a reading a second will do there.
        is_due = self.autopilot.firmware.bound_for is None or t >= self._heard_at + 1.0 - 1e-6
        self.heard = self.radio.poll(t, self.true) if is_due else []
        self._heard_at = t if self.heard else self._heard_at
        inputs: list[Input] = [RawReading(t, db, peer, is_gain=True) for peer, db in self.heard]
        if (frame := self._mission.frame) is not None:
            fixes = self.radio.fixes(t)
            inputs += [UserFix(t, *frame.to_geodetic(*fix), user=party) for party, fix in fixes]
        if self.node is not None:
            self.node.tick(t, edit(inputs))

    def close(self) -> None:
        self.kill()
        self._memory.cleanup()


def rehearse(
    scenario: Scenario,
    make_search: Callable[[Mission], RelaySearch] = RelaySearch,
    progress: Progress | None = None,
    after_step: Callable[[Companion], object] | None = None,
) -> Flight:
    """A whole flight, down to the landing."""
    log = FlightLog(scenario)
    with closing(Rehearsal(scenario, make_search)) as flight:
        node, pilot = flight.node, flight.autopilot.pilot
        assert node is not None and pilot is not None
        while not log.has_ended:
            flight.step()
            search, vitals = node.status.search, pilot.vitals
            phase = search.phase.value if search and node.status.state == 'active' else ''
            places = (flight.autopilot.vehicle.position, flight.true)
            if log.add_whole(flight.t, places, phase, flight.radio.walker, vitals) and search:
                for peer, gain_db in flight.heard:
                    segment = search.backhaul_segment if peer == BACKHAUL else search.segment
                    log.add_reading(flight.t, peer, gain_db, segment)
            if log.is_complete:
                pilot.recall()
            if after_step is not None:
                after_step(node)
            if progress is not None and flight.t.is_integer():
                progress(flight.t, phase if vitals.stage is Stage.OUT else 'going home')
    return log.flight()
