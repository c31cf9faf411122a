"""A mission with named users, who stand east and west of the base station."""

from uav_relay_search.mission import mission_from_dict


def teams(names=('alpha', 'bravo'), **keys):
    """teams(bravo={'system_id': 9}) gives that user more keys."""
    users = {
        name: {'position': (300.0 if n % 2 == 0 else -200.0, 20.0 * (n // 2), 1.5)}
        | keys.get(name, {})
        for n, name in enumerate(names)
    }
    return mission_from_dict(
        {
            'origin': {'latitude': 55.68, 'longitude': 12.57},
            'base_station': {'position': (0.0, 0.0, 45.0)},
            'users': {'names': list(names), **users},
        }
    )
