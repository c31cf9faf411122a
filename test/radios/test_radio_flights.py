"""Whole flights through MAVLink's bytes, against the same flights fed in dBm.

Under fading and shadowing, a rounding can tip one flight to another spot, either way. So the test
flies without them, and `python -m radios.test_radio_flights`, in test/, compares means with them.
"""

from contextlib import closing
from functools import cache
from statistics import fmean

import pytest

from support.bench import Bench
from support.radios import FIRMWARE
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.search.relay_search import STEP_S, RelaySearch
from uav_relay_search.simulation.conditions import Conditions
from uav_relay_search.simulation.flight import FlightLog
from uav_relay_search.simulation.scenario import default_mission, load_scenario

POWER_DBM = 20.0
MISSION = {
    'base_station': {'position': [600.0, 600.0, 45.0], 'power_dbm': POWER_DBM},
    'link': {'uav_power_dbm': POWER_DBM, 'noise_dbm': -90.0},
}


@cache
def fly(radio, rate_hz, seed=0, is_rough=False):
    """The held rate, and how often the link was lost. Without a radio, dBm come on the topic."""
    signal = {'source': 'mavlink', 'radio': radio} if radio else {}
    mission = default_mission().updated({**MISSION, 'signal': signal})
    rough = {'fading': is_rough, 'shadowing': is_rough}
    conditions = Conditions('radio', min(rate_hz, 1 / STEP_S), drift_m=0.0, whole_db=True, **rough)
    scenario = load_scenario(mission, conditions=conditions, seed=seed)
    channel, log = scenario.radio(), FlightLog(scenario)
    last_dbm, losses = -85.0, 0
    with closing(Bench(mission, PX4, search=RelaySearch, position=scenario.start)) as bench:
        while not log.is_complete:
            here = bench.vehicle.position
            for _, gain_db in channel.poll(bench.t, here):
                is_lost = gain_db + POWER_DBM < mission.link.noise_dbm
                last_dbm, losses = last_dbm if is_lost else gain_db + POWER_DBM, losses + is_lost
                if radio is not None:
                    firmware = FIRMWARE[radio]
                    burst = round(rate_hz / conditions.rate_hz)
                    bench.standin.transport.write(firmware.packet(last_dbm, is_lost) * burst)
                elif not is_lost:
                    bench.publish(RawReading(bench.t + STEP_S, last_dbm))
            bench.run(STEP_S)
            log.add_step(bench.t, here, here, bench.search.phase)
    return log.flight().held_rate, losses


@pytest.mark.parametrize('radio', FIRMWARE)
def test_a_radio_holds_what_dbm_would(radio):
    rate_hz = FIRMWARE[radio].rate_hz
    (held, losses), (in_dbm, _) = fly(radio, rate_hz), fly(None, rate_hz)
    assert losses >= 5
    assert in_dbm > 4.0
    assert held == pytest.approx(in_dbm, rel=0.03)


if __name__ == '__main__':
    for name, firmware in FIRMWARE.items():
        rates = [
            [fly(r, firmware.rate_hz, seed, True)[0] for seed in range(10)] for r in (name, None)
        ]
        shares = [held / in_dbm for held, in_dbm in zip(*rates, strict=True)]
        print(f'{name}: {fmean(shares):.1%}, from {min(shares):.1%} to {max(shares):.1%}')
