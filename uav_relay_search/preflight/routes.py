"""The checks again, for where the users will be along their routes."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from uav_relay_search.fence import Fence
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission
from uav_relay_search.planning.routes import moments
from uav_relay_search.preflight.clearance import check_clearance
from uav_relay_search.preflight.findings import Preflight
from uav_relay_search.preflight.ground import check_ground, check_towers
from uav_relay_search.preflight.link import check_budget
from uav_relay_search.simulation.walk import Walk

_LOOKS, _MOST_CHECKS = 200, 16
_SAME_M = 20.0  # Half of what a search area is widened by.


def check_routes(
    found: Preflight, mission: Mission, city: City | None, walks: Sequence[Walk]
) -> None:
    """Each kind of finding is added once, with the time at which it is first met."""
    places, fence = np.array(moments(mission, walks, _LOOKS)), Fence(mission)
    minutes = (np.arange(len(places)) + 0.5) * max(w.times[-1] for w in walks) / _LOOKS / 60.0
    is_inside = fence.inside_each(*places.T).all(axis=0)
    if not is_inside.all():
        found.warnings.append(
            f'after {minutes[is_inside.argmin()]:.0f} min a route leaves the area that the vehicle '
            'may fly in; it will stay behind, so see with `plan --route` whether the link holds'
        )
    # Always the moment that lies farthest from those that were checked.
    off_m, chosen = np.hypot(*(places - mission.parties).T).max(axis=0), list[int]()
    while off_m.max() > _SAME_M and len(chosen) < _MOST_CHECKS:
        chosen.append(int(off_m.argmax()))
        off_m = np.minimum(off_m, np.hypot(*(places - places[chosen[-1]]).T).max(axis=0))
    if off_m.max() > _SAME_M and city is not None:
        found.notes.append(f'the routes were checked at places up to {2 * off_m.max():.0f} m apart')
    for moment in sorted(chosen):
        there, moved = Preflight(), mission.moved(places[moment].tolist())
        check_clearance(there, moved, fence, city)
        if (terrain := moved.maps.terrain) is not None:
            check_ground(there, moved, terrain)
        check_towers(there, moved)
        check_budget(there, moved, fence)
        _merge(found, there, f'after {minutes[moment]:.0f} min of the route, ')


def _merge(found: Preflight, there: Preflight, when: str) -> None:
    for known, new in ((found.problems, there.problems), (found.warnings, there.warnings)):
        kinds = [_kind(text) for text in known]
        known += [when + text for text in new if not any(_kind(text) in kind for kind in kinds)]
    found.not_cleared += [why for why in there.not_cleared if why not in found.not_cleared]
    for name, worse in (
        ('clearance_m', min),
        ('needed_return_height', max),
        ('needed_ceiling', max),
        ('best_margin_db', min),
    ):
        if name in there.figures:
            found.figures[name] = worse(
                there.figures[name], found.figures.get(name, there.figures[name])
            )
    for name, own in found.users.items():
        own['best_margin_db'] = min(own['best_margin_db'], there.users[name]['best_margin_db'])
    if found.not_cleared:
        found.figures.pop('clearance_m', None)


def _kind(text: str) -> str:
    return re.sub(r'[-\d.,]+', '', text)
