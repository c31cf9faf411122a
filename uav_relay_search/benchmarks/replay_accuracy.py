"""Prints the accuracy figures of docs/replay.md. Run it with `python -m`, and a count of seeds."""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from uav_relay_search.calibration.fitting import fit_segments
from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.city.generate import default_city, generate_city
from uav_relay_search.city.skyline import Skyline
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.write.recording_search import RecordingSearch
from uav_relay_search.replay.rerun import replay
from uav_relay_search.simulation.flight import fly
from uav_relay_search.simulation.scenario import Scenario, default_mission

# The fit starts from a mission that is 8 dB too low, so the level has to come from the readings.
WRONG_LEVELS = {'segments.log10_beta': [-4.49, -4.64]}


def measure(seed: int, strategy: str, random_user: bool) -> tuple[float, ...]:
    """Segments right at the true and the recorded positions, and the fit's worst error in dB."""
    mission = default_mission().updated({'search.strategy': strategy})
    city = default_city(mission)
    if random_user:
        city = generate_city('paper', seed)
        east, north = city.street_points(np.random.default_rng(seed), 1, (50, 50, 750, 750))[0]
        mission = mission.updated({'user.position': [east, north, 0.0]})
    with tempfile.TemporaryDirectory() as bag:
        with closing(RecordingSearch(mission, bag)) as search:
            flight = fly(Scenario(mission, city, seed=seed), search)
        recording = load_recording(Path(bag))
    samples, segments = recording.samples, replay(recording).segments
    skyline = Skyline(city, mission.user_enu, mission.altitude, mission.segment_count)
    true = [np.interp(samples.time, flight.times, axis) for axis in flight.track.T[:2]]
    right = [np.mean(skyline.segments(*at) == segments) for at in (true, samples.position.T[:2])]
    fit = fit_segments(samples.offsets, samples.gain_db, mission.updated(WRONG_LEVELS))
    if fit.refusal:
        return *right, np.inf
    ends = np.percentile(samples.distance, [0, 100])
    error_db = np.abs(fit.segments[0].gain_db(ends) - SegmentModel.of(mission).gain_db(1, ends))
    return *right, error_db.max()


if __name__ == '__main__':
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    for strategy, random_user in (('robust', False), ('robust', True), ('paper', True)):
        figures = [measure(seed, strategy, random_user) for seed in range(count)]
        true, recorded, error_db = np.transpose(figures)
        print(
            f'{strategy}, {"random users" if random_user else "the default mission"}: '
            f'segments right {true.mean():.1%}, worst flight {true.min():.1%}, '
            f'at the recorded positions {recorded.mean():.1%}; line-of-sight gain within 2 dB in '
            f'{np.sum(error_db < 2.0)} of {count}, refused in {np.isinf(error_db).sum()}'
        )
