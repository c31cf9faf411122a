"""A short mission for the tests that fly the node, and how they judge where it holds."""

import math

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.recording.load import load_recording
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.scenario import default_mission, load_scenario


def short_scenario():
    """A user 150 m away: a flight of about two simulated minutes."""
    mission = default_mission().updated({'base_station.position': [420.0, 505.0, 45.0]})
    return load_scenario(mission, conditions=CONDITIONS['ideal'])


def write_mission(folder, mission):
    file = folder / 'mission.yaml'
    file.write_text(dump_mission(mission))
    return file


def fly_two_teams(command, name, folder, *options):
    """They walk apart. The node's bag must show that it heard and placed each."""
    ways = {'alpha': ((310, 405), (310, 505)), 'Bravo <2> & $co': ((400, 380), (500, 380))}
    users = {user: {'position': (*way[0], 1.5)} for user, way in ways.items()}
    keys = {'base_station.position': (420.0, 505.0, 45.0), 'users': {'names': [*ways], **users}}
    for n, way in enumerate(ways.values()):
        route = folder / f'{n}.csv'
        route.write_text('time,east,north\n0,{},{}\n40,{},{}\n'.format(*way[0], *way[1]))
        options += ('--route', route)
    mission = write_mission(folder, mission_from_dict(keys))
    status, result, error = command(name, mission, *options, '--record', folder / 'bag')
    assert status == 0, error
    assert [user['name'] for user in result['users']] == [*ways]
    assert min(user['link_up'] for user in result['users']) > 0.5
    samples = load_recording(folder / 'bag').samples
    for user, (_, end) in enumerate(ways.values()):
        assert math.dist(samples.user_position[samples.user == user][-1, :2], end) < 20.0


def share_of_optimum(scenario, point):
    gain_db = scenario.radio().true_gain_db((point.x, point.y, scenario.mission.altitude))
    return LinkBudget(scenario.mission).rate(point.x, point.y, gain_db) / scenario.optimum_rate
