"""The flight surface, over ground that slopes."""

import numpy as np
import pytest

from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.surface import FlightSurface, slant_range


class Slope:
    def elevation(self, east, north):
        return 0.1 * east - 0.05 * north


SURFACE = FlightSurface(Maps(Slope()), 50.0)


def test_the_surface_follows_the_ground():
    assert SURFACE.over((200.0, 100.0, 7.0)) == (200.0, 100.0, 65.0)
    assert SURFACE.up(np.array([0.0, 100.0]), np.array([200.0, 0.0])).tolist() == [40.0, 60.0]


def test_a_mission_flies_over_the_ground_of_its_map(make_mission):
    flat = make_mission()
    assert flat.surface.up(200.0, 100.0) == 50.0
    assert flat.with_maps(Maps(Slope())).surface.up(200.0, 100.0) == 65.0


@pytest.mark.parametrize(
    ('up', 'offset', 'near'),
    [(50.0, -20.0, False), (65.0, -5.0, True), (75.0, 5.0, True), (75.5, 5.5, False)],
)
def test_the_band_lies_about_the_surface(up, offset, near):
    assert SURFACE.offset((200.0, 0.0, up)) == offset
    assert SURFACE.is_near((200.0, 0.0, up)) == near


def test_a_range_rises_to_the_surface_over_the_antenna_unless_told_a_height():
    antenna, east = (100.0, 0.0, 20.0), np.array([130.0, 400.0])
    assert SURFACE.range_squared(antenna, 30.0**2) == 50.0**2
    squared = SURFACE.range_squared(antenna, (east - 100.0) ** 2, SURFACE.up(east, 0.0))
    assert squared.tolist() == [30.0**2 + 43.0**2, 300.0**2 + 70.0**2]


def test_no_range_is_under_a_metre():
    antenna = (100.0, 0.0, 60.0)
    assert slant_range(antenna, (103.0, 0.0, 64.0)) == 5.0
    assert slant_range(antenna, antenna) == SURFACE.range_squared(antenna, 0.0) == 1.0
    assert SURFACE.range_squared(antenna, np.zeros(1), np.array([60.0])).tolist() == [1.0]
