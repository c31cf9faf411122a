"""Prints how accurate `replay` and `calibrate` are.

Run it with `python -m`, and a count of seeds.
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from uav_relay_search.calibration.calibrate import HopFit, fit_hop
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.frames import Array
from uav_relay_search.geo.skyline import Skyline
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.replay.rerun import replay
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.invented.town import default_city, generate_city
from uav_relay_search.simulation.scenario import Scenario, default_mission

# The fit starts from a mission that is 8 dB too low, so the level has to come from the readings.
WRONG_LEVELS = {'segments.log10_beta': [-4.49, -4.64], 'base_station.log10_beta': -4.65}

ROWS = {
    'the default mission': ('robust', False, False),
    'random users': ('robust', True, False),
    'random users, paper': ('paper', True, False),
    'random users, a tripod, scout': ('scout', True, True),
}
USERS, TRIPODS = (50, 50, 750, 750), (900, 50, 1000, 1000)  # west, south, east, north
TRIPOD_M = 2.0


def measure(seed: int, strategy: str, random_user: bool, tripod: bool) -> tuple[float, ...]:
    """Segments right at the true and the recorded positions, and each hop's `sight_error_db`."""
    mission = default_mission()
    city = default_city(mission)
    if random_user:
        city = generate_city('paper', seed)
        rng = np.random.default_rng(seed)
        mission = mission.updated({'user.position': [*city.street_points(rng, 1, USERS)[0], 0.0]})
        if tripod:
            base = [*city.street_points(rng, 1, TRIPODS)[0], TRIPOD_M]
            mission = mission.updated({'base_station.position': base, 'backhaul.source': 'topic'})
    mission = mission.updated({'search.strategy': strategy})
    with tempfile.TemporaryDirectory() as bag:
        with closing(RecordingSearch(mission, bag)) as search:
            flight = fly(Scenario(mission, city, seed=seed), search)
        recording = load_recording(Path(bag))
    samples, segments = recording.samples, replay(recording).segments
    skyline = Skyline(city, mission.user_enu, mission.altitude, mission.segment_count)
    true = [np.interp(samples.time, flight.times, axis) for axis in flight.track.T[:2]]
    right = [np.mean(skyline.segments(*at) == segments) for at in (true, samples.position.T[:2])]
    wrong = mission.updated(WRONG_LEVELS)
    user = fit_hop([samples], wrong)
    backhaul = fit_hop([recording.backhaul_samples], wrong, backhaul=True)
    return (
        *right,
        sight_error_db(user, SegmentModel.of(mission)),
        sight_error_db(backhaul, SegmentModel.of_backhaul(mission)),
    )


def sight_error_db(hop: HopFit, truth: SegmentModel) -> float:
    """The worst at any distance flown; infinite if refused, and NaN if the fit met no sight."""
    if hop.sight is None:
        return np.inf if hop.fit.refusal else np.nan
    ends = np.percentile(hop.samples.distance, [0, 100])
    return float(np.abs(hop.sight.gain_db(ends) - truth.gain_db(1, ends)).max())


def tally(error_db: Array) -> str:
    fitted = error_db[np.isfinite(error_db)]
    return (
        f'line of sight fitted in {len(fitted)}, within 2 dB in {np.sum(fitted < 2.0)}, at worst '
        f'{fitted.max(initial=0.0):.1f} dB off; not met in {np.isnan(error_db).sum()}; '
        f'refused in {np.isinf(error_db).sum()}'
    )


if __name__ == '__main__':
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    for name, (strategy, random_user, tripod) in ROWS.items():
        figures = [measure(seed, strategy, random_user, tripod) for seed in range(count)]
        true, recorded, user_db, backhaul_db = np.transpose(figures)
        print(
            f'{name}, {count} flights: segments right {true.mean():.1%}, worst flight '
            f'{true.min():.1%}, at the recorded positions {recorded.mean():.1%}'
        )
        print(f'  user: {tally(user_db)}')
        if tripod:
            print(f'  backhaul: {tally(backhaul_db)}')
