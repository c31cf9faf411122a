"""Fly one trial, make its mishaps happen, and keep the record that the judge reads."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from uav_relay_search.benchmarks.safety.country import FRAME
from uav_relay_search.benchmarks.safety.cursor_on_target import TakNetwork
from uav_relay_search.benchmarks.safety.judge import Evidence, Moment
from uav_relay_search.benchmarks.safety.trials import SafetyTrial
from uav_relay_search.companion.inputs import Input
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.user_commands import FINISH, START, STOP
from uav_relay_search.mavlink.wire import command_long, mavlink
from uav_relay_search.radios.reports import RawReading, UserFix
from uav_relay_search.search.relay_search import STEP_S
from uav_relay_search.simulation.rehearsal import Rehearsal
from uav_relay_search.simulation.scenario import Scenario
from uav_relay_search.simulation.standin.pilot import Stage

_MOMENT_STEPS, _NO_START_S, _WILD_SHARE = 5, 40.0, 0.1


def fly_trial(trial: SafetyTrial) -> Evidence:
    with tempfile.TemporaryDirectory() as folder:
        try:
            scenario = trial.scenario(Path(folder))
            flight = Rehearsal(scenario, start=(*trial.pad, 0.0))
        except InputError as error:
            return Evidence([], [], [], str(error).replace(f'{folder}/', ''))
        with closing(flight):
            trial.set_up(flight.autopilot)
            return _Day(trial, scenario, flight).fly()


class _Day:
    def __init__(self, trial: SafetyTrial, scenario: Scenario, flight: Rehearsal) -> None:
        self._trial, self._flight, self._firmware = trial, flight, flight.autopilot.firmware
        self._least_snr = 10.0 ** (scenario.mission.link.least_snr_db / 10.0)
        self._station, self._rng = mavlink.MAVLink(None, 255, 190), trial.dice('mishaps')
        self._events: list[tuple[float, str]] = []
        self._silent: set[int] = set()  # The users whose radios are off.
        self._network = None
        if 'cursor on target' in trial.traps:
            self._network = TakNetwork(scenario.mission, trial.dice('false reports'))

    def fly(self) -> Evidence:
        flight, firmware, pilot = self._flight, self._firmware, self._flight.autopilot.pilot
        assert pilot is not None
        mishaps, moments, links = self._mishaps(), [], tuple[bool, ...]()
        while pilot.vitals.stage is not Stage.DOWN and firmware.battery_percent > 0.0:
            if flight.t > _NO_START_S and not firmware.flying:
                return Evidence([], pilot.heard, [], '; '.join(pilot.vitals.warnings) or 'no start')
            while mishaps and flight.t >= mishaps[0][0]:
                _, name, make = mishaps.pop(0)
                if pilot.vitals.stage is Stage.OUT or name == 'launch':
                    self._events.append((flight.t, name))
                    make()
            for _ in range(_MOMENT_STEPS):
                flight.step(self._spoil)
            status = flight.node.status if flight.node else None
            is_active = status is not None and status.state == 'active'
            if round(flight.t / STEP_S) % 20 == 0:
                links = self._links() if is_active else ()
            if firmware.flying:
                is_ours = firmware.mode == firmware.stack.control_mode
                phase = str(status.reason) if status and is_active else ''
                moments.append(
                    Moment(
                        flight.t, flight.true, firmware.home, is_ours, phase, links, pilot.vitals
                    )
                )
        return Evidence(moments, pilot.heard, self._events, '', pilot.vitals, pilot.has_acted)

    def _links(self) -> tuple[bool, ...]:
        backhaul, *users = self._flight.radio.true_snrs(self._flight.true)
        return tuple(
            min(backhaul, snr) >= self._least_snr and user not in self._silent
            for user, snr in enumerate(users)
        )

    def _mishaps(self) -> list[tuple[float, str, Callable[[], object]]]:
        """Each has a stretch of the flight to itself, so that it is clear whom to blame."""
        trial, firmware, flight, rng = self._trial, self._firmware, self._flight, self._rng
        start, stop, finish = (partial(self._command, what) for what in (START, STOP, FINISH))
        plans: dict[str, list[tuple[float, str, Callable[[], object]]]] = {
            'home moves': [(0.0, 'home', lambda: setattr(firmware, 'home', flight.true))],
            'restart': [
                (0.0, 'kill', flight.kill),
                (rng.uniform(1.0, 4.0), 'launch', flight.launch),
                (12.0, 'start', start),
            ],
            'commands': rng.choice(
                [
                    [(0.0, 'stop', stop), (20.0, 'start', start)],
                    [
                        (0.0, 'stop', stop),
                        (9.0, 'kill', flight.kill),
                        (11.0, 'launch', flight.launch),
                        (24.0, 'start', start),
                    ],
                    [(0.0, 'finish', finish)],
                    [(0.0, 'click', self._click)],
                    [
                        (0.0, 'take over', partial(firmware.select, firmware.pilot_mode)),
                        (8.0, 'hand back', partial(firmware.select, firmware.stack.control_mode)),
                    ],
                ]
            ),
            'origin moves': [(0.0, 'origin', self._move_origin)] * (trial.stack is PX4),
            'return height lowered': [(20.0, 'set-up', partial(firmware.set_return_height, 15.0))],
            'radio dies': [(10.0, 'radio dies', partial(self._silent.add, 0))],
            'home moves far': [(0.0, 'home', self._move_home_far)],
        }
        found, t = [], rng.uniform(60.0, 130.0)
        for trap, steps in plans.items():
            if trap in trial.traps and steps:
                found += [(t + after, name, make) for after, name, make in steps]
                t = found[-1][0] + 8.0
        if 'a team switches on late' in trial.traps:
            self._silent.add(late := len(trial.names) - 1)
            at = trial.dice('switching on').uniform(40.0, 250.0)
            found.append((at, 'switched on', partial(self._silent.discard, late)))
        return sorted(found, key=lambda mishap: mishap[0])

    def _command(self, command: int, *values: float) -> None:
        """From the ground station, by way of the autopilot."""
        message = command_long((1, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER), command, *values)
        self._flight.autopilot.transport.write(message.pack(self._station))
        self._station.seq += 1

    def _click(self) -> None:
        place = FRAME.to_geodetic(*(self._rng.uniform(-3000.0, 3000.0) for _ in range(2)))
        self._command(mavlink.MAV_CMD_DO_SET_ROI_LOCATION, 0, 0, 0, 0, place[0], place[1])

    def _move_origin(self) -> None:
        country = self._trial.country
        place = country.at(self._rng.uniform(0.3, 0.7) * country.span)
        self._flight.autopilot.move_origin((*place, self._rng.choice([0.0, 40.0])))

    def _move_home_far(self) -> None:
        """Behind a mountain, which lies beyond the piece of map that is read."""
        self._firmware.home = (*self._trial.country.at(-1480.0), 0.0)

    def _spoil(self, inputs: list[Input]) -> list[Input]:
        rng, kept = self._rng, []
        for item in self._carried(inputs):
            if (
                isinstance(item, UserFix)
                and 'bad fixes' in self._trial.traps
                and rng.random() < _WILD_SHARE
            ):
                far = FRAME.to_geodetic(rng.gauss(0.0, 3000.0), rng.gauss(0.0, 3000.0))
                wild = rng.choice([far, far, (0.0, 0.0), (math.nan, math.nan)])
                item = UserFix(item.t, *wild, user=item.user)
            if not self._is_unheard(item):
                kept.append(item)
        return kept

    def _carried(self, inputs: list[Input]) -> Iterator[Input]:
        for item in inputs:
            if self._network is not None and isinstance(item, UserFix):
                yield from self._network.carry(item)
            else:
                yield item

    def _is_unheard(self, item: Input) -> bool:
        if isinstance(item, UserFix):
            return item.user in self._silent and 'fixes lost with the link' in self._trial.traps
        return isinstance(item, RawReading) and item.peer in self._silent
