"""The plugin's logic, without Gazebo."""

import math
import sys
import types
import xml.etree.ElementTree as ET
from dataclasses import dataclass, replace

import numpy as np
import pytest

from uav_relay_search.errors import InputError, JobError
from uav_relay_search.gazebo.bindings import find_release
from uav_relay_search.gazebo.radio import PATIENCE_S, VehicleRadio
from uav_relay_search.gazebo.settings import RadioSettings
from uav_relay_search.gazebo.world.folder import World
from uav_relay_search.mission import mission_from_dict
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.routes.sortie import with_walk
from uav_relay_search.simulation.conditions import CONDITIONS
from uav_relay_search.simulation.radio import Radio
from uav_relay_search.simulation.scenario import load_scenario

NEAR = {'base_station.position': (200.0, 150.0, 45.0), 'user.position': (110.0, 105.0, 0.0)}
THREE_SEGMENTS = {
    'alpha': [2.2, 2.8, 3.6],
    'log10_beta': [-2.8, -2.4, -2.2],
    'sigma_db': [3.0, 5.0, 8.0],
}
CLUSTER = {'topics': ['a', 'b'], 'east': [0.0, 12.0], 'north': [0.0, -5.0]}


@dataclass
class Scene:
    models: dict

    def position(self, model_name):
        return self.models.get(model_name)

    def model_names(self):
        return list(self.models)


def set_up(folder, mission, /, conditions='ideal', seed=0, **changes):
    """Configure a receiver from a written world, as the plugin does."""
    world = World.load(mission, None)
    plugin = ET.parse(world.write(folder, 'px4', conditions, seed)).find('world/model/plugin')
    settings = RadioSettings.parse({child.tag: child.text for child in plugin} | changes)
    said = []
    return world, VehicleRadio(settings, folder, said.append), said


def track(t):
    """A climbing spiral about the user."""
    return (110.0 + 15.0 * t * math.cos(t), 105.0 + 15.0 * t * math.sin(t), min(20.0 * t, 50.3))


@pytest.mark.parametrize('conditions', CONDITIONS)
def test_readings_are_the_simulators(tmp_path, make_mission, conditions):
    mission = make_mission(**NEAR, segments=THREE_SEGMENTS, cluster=CLUSTER)
    world, receiver, _ = set_up(tmp_path, mission, conditions, seed=7)
    radio = Radio(mission, world.city, CONDITIONS[conditions], 7)
    heard, expected = [], []
    for step in range(12_000):
        t = step / 1000
        heard += [(t, *each) for each in receiver.step(t, Scene({'x500_0': track(t)}))]
        expected += [(t, *each) for each in radio.poll(t, track(t))]
    assert [each[:2] for each in heard] == [each[:2] for each in expected]
    assert [each[2] for each in heard] == pytest.approx([each[2] for each in expected])
    assert {radio.segment(track(t)) for t, _, _ in heard} == {1, 2, 3}
    assert {user for _, user, _ in heard} == {0, 1}
    assert receiver.topics == {0: '/gain_1', 1: '/gain_2'}


def test_each_named_user_has_topics_a_model_and_the_simulators_radio(tmp_path):
    names = ['ground', '<b> & ]]>']
    users = {name: {'position': (110.0, 105.0 + 60 * n, 1.5)} for n, name in enumerate(names)}
    keys = {'base_station.position': (200.0, 150.0, 45.0), 'users': {'names': names, **users}}
    truth = with_walk(load_scenario(mission_from_dict(keys)), None, 2.0, 30.0)
    conditions = replace(truth.conditions, null_db=16.0, loses_fixes=True, fix_period_s=4.0)
    world = World.of(truth := replace(truth, conditions=conditions), 14540)
    sdf = ET.parse(world.write(tmp_path, 'px4', 'field', 0))
    plugin = sdf.find('world/model/plugin')
    routes = '\n'.join(route.text for route in plugin.findall('route'))
    settings = RadioSettings.parse({child.tag: child.text for child in plugin} | {'route': routes})
    receiver, radio = VehicleRadio(settings, tmp_path, print), truth.radio()
    assert settings.flown == conditions
    assert receiver.topics == {0: '/users/ground/gain', 1: '/users/b/gain'}
    assert [member.topic for member in world.mission.members] == [*receiver.topics.values()]
    listed = {user.text: user.get('model') for user in sdf.iter('{urn:uav-relay-search}user')}
    assert listed == dict(zip(names, ('user_ground', 'user_b'), strict=True))
    assert {*listed.values()} < {model.get('name') for model in sdf.iter('model')}
    moved, fixed = np.zeros((2, 3)), set()
    for t in range(13):
        heard = dict(receiver.step(t, Scene({'x500_0': track(t)})))
        assert heard == pytest.approx(dict(radio.poll(t, track(t))), abs=0.1)
        fixes = dict(receiver.fixes(t))
        assert fixes.keys() == dict(radio.fixes(t)).keys()
        fixed |= fixes.keys()
        moved += receiver.velocities(t)
    assert fixed == {0, 1}
    places = np.array(radio.walker.ahead(13.0))
    assert world.mission.parties + moved[:, :2] == pytest.approx(places, abs=0.01)


def test_a_vehicle_may_come_late_go_and_return_after_a_reset(tmp_path, make_mission):
    _, receiver, said = set_up(tmp_path, make_mission(**NEAR))
    here, gone = Scene({'x500_0': track(3.0)}), Scene({})
    lost = Scene({'x500_0': (math.nan, 0.0, 0.0)})
    steps = [(1.0, gone), (8.0, here), (9.0, lost), (15.0, gone), (16.0, here), (0.0, here)]
    assert [len(receiver.step(t, scene)) for t, scene in steps] == [0, 1, 0, 0, 1, 1]
    assert not said


def test_a_wrong_model_name_is_told_once_with_the_right_ones(tmp_path, make_mission):
    _, receiver, said = set_up(tmp_path, make_mission(**NEAR), model_name='x500')
    scene = Scene({'ground': track(0.0), 'x500_0': track(3.0)})
    assert not any(receiver.step(t, scene) for t in range(int(4 * PATIENCE_S)))
    (message,) = said
    assert all(words in message for words in ("'x500'", 'ground, x500_0', '<model_name>'))
    assert receiver.step(100.0, Scene({'x500': track(3.0)}))
    assert said[1:] == ["found the model 'x500'"]


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'city': 'absent.osm'}, 'absent.osm: no such file'),
        ({'mission': 'absent.yaml'}, 'absent.yaml: no such file'),
        ({'model_name': ' '}, '<model_name> is missing'),
        ({'sead': '1'}, '<sead> is unknown'),
        ({'seed': '-1'}, 'not a whole number'),
        ({'conditions': 'foggy'}, 'ideal, field, cheap'),
        ({'null_db': '-3'}, 'give 0 to 40'),
        ({'fix_period': '0'}, 'fix_period'),
        ({'lose_fixes': 'maybe'}, 'true or false'),
        ({'route': 'a.csv\nb.csv'}, 'b.csv: is route 2'),
        ({'topic': 'my gain'}, 'no topic name'),
        ({'version': '2', 'novelty': '1'}, 'later release'),
    ],
)
def test_bad_settings_are_named(tmp_path, make_mission, changes, words):
    with pytest.raises(InputError, match=words):
        set_up(tmp_path, make_mission(**NEAR), **changes)


@pytest.mark.parametrize(
    ('sim', 'msgs'), [('gz.sim8', 'gz.msgs10'), ('gz.sim9', 'gz.msgs11'), ('gz.sim', 'gz.msgs')]
)
def test_the_bindings_are_those_of_the_release_that_runs(monkeypatch, sim, msgs):
    floats = types.ModuleType('float_pb2')
    monkeypatch.setitem(sys.modules, sim, types.ModuleType(sim))
    monkeypatch.setitem(sys.modules, f'{msgs}.float_pb2', floats)
    assert find_release().load('msgs', 'float_pb2') is floats
    with pytest.raises(JobError, match="install Gazebo's Python bindings"):
        find_release().load('msgs', 'absent_pb2')


@pytest.mark.parametrize('folder', ['', '/uav1'])
def test_a_measured_backhaul_is_shadowed_and_has_its_topic(tmp_path, make_mission, folder):
    mission = make_mission(**NEAR).updated(
        {'base_station.position': (200.0, 150.0, 2.0), 'backhaul.source': 'topic'}
    )
    world, receiver, _ = set_up(tmp_path, mission, 'field', topic=f'{folder}/gain')
    assert receiver.topics == {0: f'{folder}/gain', BACKHAUL: f'{folder}/backhaul/gain'}
    assert (world.mission.backhaul.topic, world.mission.backhaul.unit) == ('/backhaul/gain', 'db')
    radio = Radio(mission, world.city, CONDITIONS['field'], 0)
    for t in range(12):
        heard = dict(receiver.step(t, Scene({'x500_0': track(t)})))
        assert heard == pytest.approx(dict(radio.poll(t, track(t))))
    assert {radio.segment(track(t), BACKHAUL) for t in range(12)} == {1, 2}
