"""A short mission for the tests that fly the node, and how they judge where it holds."""

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.mission import dump_mission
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


def share_of_optimum(scenario, point):
    gain_db = scenario.radio().true_gain_db((point.x, point.y, scenario.mission.altitude))
    return LinkBudget(scenario.mission).rate(point.x, point.y, gain_db) / scenario.optimum_rate
