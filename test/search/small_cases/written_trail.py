"""A trail that is written down, not flown: the user at the origin, a low base station due east."""

import itertools
import math

import numpy as np

from uav_relay_search.geo.maps import Maps
from uav_relay_search.mission.area import Disc
from uav_relay_search.search.belief.belief import Belief
from uav_relay_search.search.flying.navigator import Navigator
from uav_relay_search.search.listening.listener import Listener
from uav_relay_search.search.listening.poses import PoseHistory
from uav_relay_search.search.listening.receiver import Level, Reading
from uav_relay_search.search.listening.sample import Sample
from uav_relay_search.simulation.scenario import default_mission

USER, BASE = (0.0, 0.0), (400.0, 0.0)
SIGHT, SHADOW = 1, 2
MISSION = default_mission().updated(
    {
        'user.position': (*USER, 0.0),
        'base_station.position': (*BASE, 2.0),
        'backhaul.source': 'topic',
    }
)


def columns(*points):
    return np.array(points, np.float32).T


def line(start, end):
    """Points a little farther apart than the trail's marks, so that each becomes one."""
    return [tuple(p) for p in np.linspace(start, end, int(math.dist(start, end) / 4.1) + 1)]


def arc(radius, first=-90.0, last=90.0, about=USER):
    """The same around an end, between two bearings in degrees."""
    first, last = math.radians(first), math.radians(last)
    angles = np.linspace(first, last, int(radius * (last - first) / 4.1))
    return [(about[0] + radius * math.cos(a), about[1] + radius * math.sin(a)) for a in angles]


def finished(work):
    """The result of a generator that pauses between pieces of work."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value


class Case:
    def __init__(self, mission=MISSION, may_be_open=False, **maps):
        """Sight written down all round an end would pass for open country, so it is a town."""
        self._times = itertools.count(0.0, 0.4)
        self.mission = mission.with_maps(Maps(**maps))
        self.listener = Listener(self.mission, PoseHistory())
        self.nav = Navigator(self.mission, self.listener)
        self.belief = Belief(self.mission, self.listener)
        if not may_be_open:
            self.belief._judge_the_country = lambda: None
        self.area = Disc.between(USER, BASE)

    def model_db(self, hop, segment, point):
        learner = (self.listener.learner, self.listener.backhaul_learner)[hop]
        antenna = (self.mission.user_enu, self.mission.base_enu)[hop]
        return learner.model.gain_db(segment, math.dist(antenna, (*point, self.mission.altitude)))

    def sample(self, point, user=SHADOW, base=SHADOW, excess_db=0.0, base_db=0.0, merit=1.0):
        """`excess_db` is the user's, over the model, and `base_db` the base station's."""
        levels = (
            Level(user, self.model_db(0, user, point) + excess_db),
            Level(base, self.model_db(1, base, point) + base_db),
        )
        return Sample(next(self._times), point, levels[:1], levels[1], 1.0, merit, merit)

    def mark(self, points, **heard):
        for point in points:
            self.hear(self.sample(point, **heard))
        return self

    def hear(self, sample):
        place = (*sample.point, self.mission.altitude)
        for end, level in zip(self.belief.ends, (*sample.users, sample.backhaul), strict=True):
            if end.is_measured:
                end.update(Reading(sample.t, place, level), 0.0)

    def centred(self, *points):
        return columns(*points) - columns(self.area.centre)
