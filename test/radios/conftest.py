import pytest

from support.radios import wait_for_tables
from uav_relay_search.mavlink.wire import Decoder
from uav_relay_search.radios.sources import Radios


class Ear:
    """A mission's radios, stepped ten times a second. Levels are gains plus the default power."""

    def __init__(self, mission):
        self.radios, self.t, self.fixes = Radios(mission), 500.0, []
        self._decoder = Decoder(self.radios.message_ids)

    def step(self, *packets, published=()):
        self.t += 0.1
        gains, fixes = self.radios.poll(self.t, published, self._decoder.feed(b''.join(packets)))
        self.fixes += fixes
        wait_for_tables(self.radios)
        return [(gain.peer, round(gain.gain_db + 33)) for gain in gains]

    def run(self, seconds, *packets):
        return [level for _ in range(round(seconds * 10)) for level in self.step(*packets)]

    @property
    def warning(self):
        """The one and only."""
        (warning,) = self.radios.warnings
        return warning


@pytest.fixture
def make_ear(make_mission):
    ears = []

    def make(**changes):
        ears.append(Ear(make_mission(**changes)))
        return ears[-1]

    yield make
    for ear in ears:
        ear.radios.close()
