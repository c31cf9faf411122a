"""The base station or a user: a position with its doubt, and the hop to it."""

from __future__ import annotations

from uav_relay_search.channel.learning import ModelLearner
from uav_relay_search.frames import Array, Vec2, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.search.belief.hop import HopBelief
from uav_relay_search.search.belief.odds import Odds
from uav_relay_search.search.belief.priors.buildings import MappedSight, MapTrust
from uav_relay_search.search.belief.priors.prior import Prior
from uav_relay_search.search.belief.priors.sight import Sight
from uav_relay_search.search.belief.priors.terrain import TerrainPrior
from uav_relay_search.search.belief.priors.town import TownPrior
from uav_relay_search.search.belief.track import PositionFilter


class LinkEnd:
    def __init__(
        self, mission: Mission, peer: int, antenna: Vec3, learner: ModelLearner, trust: MapTrust
    ) -> None:
        """`peer` is the index of a user, or `BACKHAUL`."""
        self.track, self.learner, self._maps = PositionFilter(antenna[:2]), learner, mission.maps
        self.is_measured = peer != BACKHAUL or mission.measures_backhaul
        self._height = antenna[2] - mission.maps.elevation(*antenna[:2])
        noise_dbm, heard_dbm = mission.link.noise_dbm, mission.power_dbm(peer)
        relayed_dbm = heard_dbm if peer == BACKHAUL else mission.link.uav_power_dbm
        prior = self._prior(mission, antenna, trust)
        self.hop = HopBelief(mission, prior, relayed_dbm - noise_dbm, noise_dbm - heard_dbm)

    def antenna(self, place: Vec2) -> Vec3:
        return (*place, self._maps.elevation(*place) + self._height)

    def predict(
        self, points: Array, t: float, ahead_s: float = 0.0, until_s: Array | float = 0.0
    ) -> Odds:
        """For where it will be in `ahead_s`, from what will still hold in `until_s`."""
        track = self.track
        moved_m = track.walked_m + track.speed * until_s if track.speed else track.walked_m
        return self.hop.predict(points, self.antenna(track.position(ahead_s)), t, moved_m)

    def _prior(self, mission: Mission, antenna: Vec3, trust: MapTrust) -> Prior:
        """The one place where the kind of country is told from the mission."""
        terrain, buildings, _ = mission.maps
        if terrain is not None and buildings is None:
            return TerrainPrior(self.learner)
        if not self.is_measured:
            return Prior(self.learner)
        sight = Sight(mission.altitude, self._height)
        mapped = MappedSight(mission, buildings, antenna, sight, trust) if buildings else None
        return TownPrior(self.learner, sight, mapped)
