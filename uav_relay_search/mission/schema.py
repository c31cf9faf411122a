"""The one parameter schema. ROS declarations, file checks and the reference come from it."""

from __future__ import annotations

import dataclasses
import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, reduce
from typing import Any

from uav_relay_search.errors import InputError
from uav_relay_search.frames import MAX_SPAN, LocalFrame, Vec2, Vec3
from uav_relay_search.geo.files.load import read_maps
from uav_relay_search.geo.maps import Maps
from uav_relay_search.geo.region import HeightColumn, Region
from uav_relay_search.geo.surface import BAND_M, FlightSurface
from uav_relay_search.mission.aircraft import USUAL_AIRSPEED, Autopilot, Safety
from uav_relay_search.mission.channel import DEFAULT_FREQUENCY_MHZ, Link, Segments
from uav_relay_search.mission.inputs import BACKHAUL, Backhaul, Pose, Signal, Tak
from uav_relay_search.mission.map_keys import CityColumns, MapFiles
from uav_relay_search.mission.parameter import Parameter, ParameterError, declared_in, parameter
from uav_relay_search.mission.places import METRES, BaseStation, FenceShape, Origin
from uav_relay_search.mission.qgc_fence import with_plan_read
from uav_relay_search.mission.users import (
    Cluster,
    Member,
    NamedUser,
    User,
    Users,
    check_apart,
    check_names,
    members_of,
)

# Parameters that every ROS node has.
ROS_KEYS = ('use_sim_time', 'qos_overrides', 'start_type_description_service')
_ONE_USER = ('user.', 'cluster.')


@dataclass(frozen=True)
class Search:
    strategy: str = parameter(
        'robust',
        'How to search; see method.md. With a measured backhaul or `users`, `scout` by default.',
        choices=('robust', 'scout', 'paper'),
    )
    step: float = parameter(5.0, "The paper's step size.", 'm', within=(0.5, 50.0))
    speed: float = parameter(10.0, 'Top speed of the setpoint.', 'm/s', within=(0.5, 30.0))
    acceleration: float = parameter(
        2.5, 'Top acceleration of the setpoint.', 'm/s²', within=(0.2, 10.0)
    )
    drift: float = parameter(
        1.5, 'Expected hover error per axis, position fix included.', 'm', within=(0.0, 20.0)
    )
    time_limit: float | None = parameter(
        None, 'Search this long at most, then go to the best point so far.', 's', within=(1, 86_400)
    )
    first_guess: Vec2 | None = parameter(
        None,
        '[east, north] of a spot to try first. The search runs only if the link is poor there.',
        'm',
        within=METRES,
        length=2,
    )
    first_guess_rate: float | None = parameter(
        None,
        'What that spot should give. By default any link with 3 dB to spare will do.',
        'bit/s/Hz',
        within=(0.0, 100.0),
    )
    first_guess_user: Vec2 | None = parameter(
        None,
        "[east, north] of the user whom that spot serves. Default: the mission's.",
        'm',
        within=METRES,
        length=2,
    )
    remember: bool = parameter(
        True, 'The node keeps the spot that it held, as the first guess of its next flight.'
    )


@dataclass(frozen=True)
class RecordingOptions:
    directory: str = parameter('', 'Record a bag of each flight below this folder.')


@dataclass(frozen=True)
class Mission:
    """A checked mission. Positions resolve to the mission frame: ENU, up from the ground."""

    altitude: float = parameter(
        50.0,
        'Above the ground at take-off, or with `map.terrain` the ground beneath.',
        'm',
        within=(2.0, 2000.0),
    )
    mission_frame: str = parameter('mission', 'The `frame_id` of all that the node publishes.')
    origin: Origin = field(default_factory=Origin)
    base_station: BaseStation = field(default_factory=BaseStation)
    user: User = field(default_factory=User)
    cluster: Cluster = field(default_factory=Cluster)
    users: Users = field(default_factory=Users)
    link: Link = field(default_factory=Link)
    segments: Segments = field(default_factory=Segments)
    search: Search = field(default_factory=Search)
    fence: FenceShape = field(default_factory=FenceShape)
    signal: Signal = field(default_factory=Signal)
    backhaul: Backhaul = field(default_factory=Backhaul)
    pose: Pose = field(default_factory=Pose)
    tak: Tak = field(default_factory=Tak)
    autopilot: Autopilot = field(default_factory=Autopilot)
    safety: Safety = field(default_factory=Safety)
    recording: RecordingOptions = field(default_factory=RecordingOptions)
    city: CityColumns = field(default_factory=CityColumns)
    map: MapFiles = field(default_factory=MapFiles)
    given_maps: Maps | None = field(default=None, compare=False, repr=False)

    @cached_property
    def maps(self) -> Maps:
        """What `map` holds. A map that was not read must never pass for flat ground."""
        if self.given_maps is None and self.map.has_files:
            raise RuntimeError("the mission's maps are not read; call with_maps_read")
        return self.given_maps or Maps()

    @property
    def region(self) -> Region:
        base = self.base_enu[:2]
        return Region(
            self.frame,
            base,
            self.parties[0],
            self.frame and self.fence.outline(self.frame, base),
            [self.safety.home or base, *(point[:2] for point in self.rally_points)],
            HeightColumn(self.city.height_column, self.city.height_unit),
            self.map.terrain_unit,
            self.map.sea_level,
            tuple(self.parties[1:]),
        )

    @cached_property
    def surface(self) -> FlightSurface:
        return FlightSurface(self.maps, self.altitude)

    @cached_property
    def frame(self) -> LocalFrame | None:
        """Where the mission frame lies on the earth; None if it is the autopilot's own."""
        places: list[Origin | BaseStation] = [self.origin]
        if all(member.keys.position is None for member in self.members):
            places.append(self.base_station)
        for place in places:
            if place.latitude is not None and place.longitude is not None:
                return LocalFrame(place.latitude, place.longitude)
        return None

    @property
    def needs_origin(self) -> bool:
        """Whether local and geodetic positions are mixed, with nothing to relate them."""
        ends = [self.base_station, *(member.keys for member in self.members)]
        ends_local = all(end.position is not None for end in ends)
        return self.frame is None and (not ends_local or self.fence.is_geodetic)

    @cached_property
    def base_enu(self) -> Vec3:
        return self.base_station.enu(self.frame)

    @cached_property
    def members(self) -> list[Member]:
        """The users, in the order in which the search counts them."""
        signal = self.signal
        return members_of(self.user, self.cluster, self.users, signal.topic, signal.address)

    @cached_property
    def parties(self) -> list[Vec2]:
        """Where each named user begins; or the one user, or the centre of their cluster."""
        return list({m.party: m.keys.enu(self.frame)[:2] for m in self.members}.values())

    @cached_property
    def user_enu(self) -> Vec3:
        """The antenna of the first party."""
        return self.antenna_at(self.parties[0])

    @property
    def users_enu(self) -> list[Vec3]:
        return self.users_about(*self.parties)

    def users_about(self, *parties: Vec2) -> list[Vec3]:
        """Each user's antenna when the parties have moved there."""
        return [
            self.antenna_at((east + member.offset[0], north + member.offset[1]), user)
            for user, member in enumerate(self.members)
            for east, north in [parties[member.party]]
        ]

    def antenna_at(self, place: Vec2, user: int = 0) -> Vec3:
        return (*place, self.maps.elevation(*place) + self._heights[user])

    @cached_property
    def _heights(self) -> list[float]:
        return [member.keys.enu(self.frame)[2] for member in self.members]

    @property
    def home(self) -> Vec3:
        """On the ground, where the autopilot returns to."""
        east, north = self.safety.home or self.base_enu[:2]
        return (east, north, self.maps.elevation(east, north))

    @property
    def rally_points(self) -> list[Vec3]:
        """East, north and height above home. None can be placed without a `frame`."""
        safety, frame = self.safety, self.frame
        points = zip(safety.rally_latitude, safety.rally_longitude, strict=True)
        heights = safety.rally_height or [0.0] * len(safety.rally_latitude)
        if frame is None:
            return []
        return [(*frame.to_enu(*at), up) for at, up in zip(points, heights, strict=True)]

    @property
    def airspeed(self) -> float:
        return self.safety.airspeed or max(USUAL_AIRSPEED, self.search.speed)

    @cached_property
    def span(self) -> float:
        """L, the ground distance from the base station to the user; of several, the farthest."""
        return max(math.dist(self.base_enu[:2], party) for party in self.parties)

    @property
    def segment_count(self) -> int:
        return len(self.segments.alpha)

    @property
    def measures_backhaul(self) -> bool:
        return self.backhaul.source != 'model'

    @property
    def user_power_dbm(self) -> float:
        """What to subtract from an RSSI to get the channel gain."""
        return self.power_dbm(0)

    def signal_of(self, peer: int) -> Signal:
        return self.backhaul if peer == BACKHAUL else self.signal

    def power_dbm(self, peer: int) -> float:
        """What to subtract from the RSSI of a user, or of `BACKHAUL`, to get the gain."""
        given = (self.base_station if peer == BACKHAUL else self.members[peer].keys).power_dbm
        return self.link.uav_power_dbm if given is None else given

    def updated(self, changes: Mapping[str, Any]) -> Mission:
        """Return a checked copy with nested or dotted `changes`; None restores a default.

        Its maps are read again only if they, or their place in the frame, have changed.
        """
        values = mission_to_dict(self)
        if self.search.strategy == _default_strategy(values):
            del values['search.strategy']  # So that it follows a change of the backhaul's source.
        mission = build_mission({**values, **dict(flatten(changes))})
        keys = ('map', 'city', 'frame', 'base_enu')
        if mission.map.has_files and any(getattr(mission, k) != getattr(self, k) for k in keys):
            return mission.with_maps_read()
        is_dropped = self.map.has_files and not mission.map.has_files
        return mission if is_dropped else mission.with_maps(self.given_maps)

    def moved(self, parties: Sequence[Vec2]) -> Mission:
        """With the parties beginning there, on the same maps."""
        changes: dict[str, Any] = {}
        if self.frame is not None:  # It may have come from the users' being geodetic.
            changes['origin'] = {'latitude': self.frame.latitude, 'longitude': self.frame.longitude}
        for member, height in zip(self.members, self._heights, strict=True):
            position = (*parties[member.party], height)
            changes[member.key] = {'position': position, 'latitude': None, 'longitude': None}
        return self.updated(changes)

    def alone(self, party: int) -> Mission:
        """Without the other named users."""
        kept = slice(party, party + 1)
        return dataclasses.replace(self, users=Users(self.users.names[kept], self.users.each[kept]))

    def with_maps_read(self) -> Mission:
        """The one step that opens the files of `map`."""
        if not self.map.has_files:
            return self
        return self.with_maps(read_maps(self.map.terrain, self.map.buildings, self.region))

    def with_maps(self, maps: Maps | None) -> Mission:
        """These stand for what `map` names, as those of a recording do."""
        return dataclasses.replace(self, given_maps=maps)

    def anchored(self, latitude: float, longitude: float) -> Mission:
        return self.updated({'origin.latitude': latitude, 'origin.longitude': longitude})


@cache
def parameters(users: tuple[str, ...] = ()) -> dict[str, Parameter]:
    """Every parameter, by dotted name, of a mission with these `users.names`."""
    named = (entry for name in users for entry in declared_in(NamedUser, f'users.{name}.'))
    return {entry.name: entry for entry in (*declared_in(Mission), *named)}


def flatten(values: Mapping[str, Any], prefix: str = '') -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f'{prefix}{key}.')
        else:
            yield f'{prefix}{key}', value


def mission_to_dict(mission: Mission) -> dict[str, Any]:
    """Every value that is set, by dotted name. Empty lists are left out: ROS cannot type them."""
    values = {name: reduce(getattr, name.split('.'), mission) for name in parameters()}
    if mission.users.names:
        values = {name: value for name, value in values.items() if not name.startswith(_ONE_USER)}
        values |= {f'{m.key}.{key}': v for m in mission.members for key, v in vars(m.keys).items()}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value is not None and value != ()
    }


def mission_from_dict(values: Mapping[str, Any], source: str = 'mission') -> Mission:
    """Build a mission from nested or dotted keys, and read its maps. Errors name `source`."""
    try:
        return build_mission(dict(flatten(values))).with_maps_read()
    except ParameterError as error:
        raise InputError(f'{source}: {error}') from None


def build_mission(values: Mapping[str, Any]) -> Mission:
    """Build a mission from dotted keys, or raise ParameterError."""
    values = {k: v for k, v in values.items() if v is not None and not k.startswith(ROS_KEYS)}
    names = next((v for k, v in values.items() if k.lower() == 'users.names'), ())
    check_names(names := parameters()['users.names'].convert(names))
    known = {name.lower(): entry for name, entry in parameters(names).items()}
    entries = {key: _declared(key, known) for key in values}
    given = {entry.name: entry.convert(values[key]) for key, entry in entries.items()}
    if names and (key := next((key for key in given if key.startswith(_ONE_USER)), None)):
        raise ParameterError(key, 'stands beside users; give each of those their own keys instead')
    given = with_plan_read(given)
    given = {**_defaults_at(given.get('link.frequency_mhz', DEFAULT_FREQUENCY_MHZ)), **given}
    given.setdefault('search.strategy', _default_strategy(given))
    parts = {key: value for key, value in given.items() if '.' not in key}
    parts['users'] = Users(names, tuple(NamedUser(**_under(f'users.{n}', given)) for n in names))
    for group in dataclasses.fields(Mission):
        if callable(group.default_factory):
            if group.name not in parts:
                parts[group.name] = group.default_factory(**_under(group.name, given))
            if hasattr(parts[group.name], 'check') and not (names and group.name == 'user'):
                parts[group.name].check(group.name)
    mission = Mission(**parts)
    if names:
        check_apart(mission.members)
    if names[1:] and mission.search.strategy != 'scout':
        raise ParameterError(
            'search.strategy', 'serves one user or a cluster; for users, use scout'
        )
    _check_frame_name(mission.mission_frame)
    if mission.map.has_files and mission.frame is None:
        raise ParameterError(
            'map', 'needs a place on the earth; give origin.latitude and origin.longitude'
        )
    if not mission.needs_origin:
        _check_geometry(mission)
    return mission


def _under(group: str, given: Mapping[str, Any]) -> dict[str, Any]:
    prefix = f'{group}.'
    return {key.removeprefix(prefix): v for key, v in given.items() if key.startswith(prefix)}


def _declared(key: str, known: Mapping[str, Parameter]) -> Parameter:
    if key.lower() in known:
        return known[key.lower()]
    if inside := [name for name in known if name.startswith(f'{key}.')]:
        raise ParameterError(key, f'is a group; put keys such as {inside[0]} under it')
    group, *inner = key.lower().split('.')
    if group == 'users' and inner[1:] and f'users.{inner[0]}.position' not in known:
        raise ParameterError(key, f'{inner[0]} is not in users.names; add the name there')
    misplaced = [name for name in known if name.split('.')[-1] == key.split('.')[-1]]
    close = difflib.get_close_matches(key, misplaced or known, n=1, cutoff=0 if misplaced else 0.6)
    cure = f'did you mean {close[0]}?' if close else 'docs/parameters.md lists the keys'
    raise ParameterError(key, f'unknown key; {cure}')


def _default_strategy(given: Mapping[str, Any]) -> str:
    is_the_papers = given.get('backhaul.source', 'model') == 'model'
    return Search.strategy if is_the_papers and not given.get('users.names') else 'scout'


def _defaults_at(frequency_mhz: float) -> dict[str, Any]:
    # Friis: the gain at 1 m falls with the square of the frequency.
    shift = -2.0 * math.log10(frequency_mhz / DEFAULT_FREQUENCY_MHZ)
    return {
        'base_station.log10_beta': BaseStation.log10_beta + shift,
        'segments.log10_beta': tuple(beta + shift for beta in Segments.log10_beta),
    }


def _check_frame_name(name: str) -> None:
    if not re.fullmatch(r'[^/\s]\S*', name):
        raise ParameterError(
            'mission_frame', f'{name!r} is no tf name; write it like map or uav1/map'
        )
    if re.search(r'(?<![A-Za-z])ned(?![a-z])|(?<![A-Z])N(ED|ed)(?![A-Za-z])', name):
        raise ParameterError(
            'mission_frame', f'{name!r} says NED, but the frame is ENU; choose another name'
        )


def _check_geometry(mission: Mission) -> None:
    for member in mission.members:
        east, north, antenna_m = member.keys.enu(mission.frame)
        if not (span := math.dist(mission.base_enu[:2], (east, north))) <= MAX_SPAN:
            geodetic = member.keys.position is None
            raise ParameterError(
                f'{member.key}.{"latitude" if geodetic else "position"}',
                f'{span / 1000:,.1f} km from the base station, over the limit of '
                f'{MAX_SPAN / 1000:g} km; '
                + (
                    'are latitude and longitude swapped?'
                    if geodetic
                    else 'give both in local metres'
                ),
            )
        if (height := mission.altitude - antenna_m) < 1.0:
            raise ParameterError(
                'altitude',
                f'{mission.altitude:g} m is not above the user, who is {antenna_m:g} m up; '
                'heights count from the ground, not from sea level',
            )
    if (tallest := mission.map.tallest_obstacle) and tallest + 2.0 * BAND_M >= mission.altitude:
        raise ParameterError(
            'altitude',
            f'{mission.altitude:g} m does not clear map.tallest_obstacle; '
            f'fly above {tallest + 2.0 * BAND_M:g} m',
        )
    mission.fence.outline(mission.frame, mission.base_enu[:2])
    mission.segments.check_order((height, math.hypot(height, mission.span)))
