"""The vehicle on the team's map, as Cursor on Target."""

from __future__ import annotations

import math
import time
import xml.etree.ElementTree as ET
from datetime import datetime, timezone

from uav_relay_search.companion.status import Status
from uav_relay_search.errors import printable
from uav_relay_search.frames import Vec2
from uav_relay_search.mavlink.projection import Projection
from uav_relay_search.mission import Mission
from uav_relay_search.tak.events import UNKNOWN
from uav_relay_search.tak.team import Team

_PERIOD_S, _STALE_S = 2.0, 20.0
_FRIENDLY_ROTARY_DRONE = 'a-f-A-M-H-Q'


class TeamMarker:
    """It sends XML, which every client and server reads."""

    def __init__(self, mission: Mission, team: Team) -> None:
        self._team, self._has_names = team, bool(mission.users.names)
        self._due = -math.inf

    def update(self, t: float, status: Status, earth: Projection | None, located_at: float) -> None:
        """Without a fresh position it sends nothing, so that the marker goes stale."""
        if t < self._due or earth is None or status.position is None or t - located_at > _PERIOD_S:
            return
        self._due = t + _PERIOD_S
        self._team.link.write(self._event(status, earth.to_geodetic(*status.position[:2])))

    def _event(self, status: Status, place: Vec2) -> bytes:
        now, unknown = time.time(), f'{UNKNOWN:.1f}'
        times = {'time': _stamp(now), 'start': _stamp(now), 'stale': _stamp(now + _STALE_S)}
        identity = {'uid': self._team.own_uid, 'type': _FRIENDLY_ROTARY_DRONE, 'how': 'm-g'}
        event = ET.Element('event', {'version': '2.0', **identity, **times})
        # `hae` counts from the ellipsoid, and the node knows its height above the ground alone.
        point = {'lat': f'{place[0]:.7f}', 'lon': f'{place[1]:.7f}'}
        ET.SubElement(event, 'point', point | dict.fromkeys(('hae', 'ce', 'le'), unknown))
        detail = ET.SubElement(event, 'detail')
        ET.SubElement(detail, 'contact', callsign=self._team.callsign)
        if status.setpoint is not None:
            east, north, _ = status.setpoint.velocity
            course = math.degrees(math.atan2(east, north)) % 360.0
            speed = math.hypot(east, north)
            ET.SubElement(detail, 'track', speed=f'{speed:.1f}', course=f'{course:.0f}')
        ET.SubElement(detail, 'remarks').text = printable(self._remarks(status))
        text = ET.tostring(event, encoding='unicode')
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'.encode()

    def _remarks(self, status: Status) -> str:
        parts, search = [status.alarm, f'{status.state.value}: {status.reason}'], status.search
        if search is not None and (margins := search.margins_db) is not None:
            named = [(user.name, user.margin_db) for user in search.users if self._has_names]
            links = [*(named or [('user', margins.user)]), ('backhaul', margins.backhaul)]
            parts.append(', '.join(f'{name} {_margin(db)}' for name, db in links))
        if status.station_s is not None and math.isfinite(status.station_s):
            parts.append(f'{max(status.station_s, 0.0) // 60:.0f} min left')
        return '; '.join(filter(None, parts))


def _margin(db: float | None) -> str:
    return 'not heard' if db is None or not math.isfinite(db) else f'{round(db):+d} dB'


def _stamp(unix_time: float) -> str:
    text = datetime.fromtimestamp(unix_time, timezone.utc).isoformat(timespec='milliseconds')
    return text.replace('+00:00', 'Z')
