import subprocess
import sys
import threading

import pytest

from support.radios import FakeMesh, wait_for_tables
from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission, parse_mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.stations import StationEntry

USER, OTHER, BASE = '02:00:00:00:0a:00', '02:00:00:00:0b:00', '12:34:56:00:01:00'
BOTH = {
    'signal': {'source': 'wifi', 'address': USER},
    'backhaul': {'source': 'wifi', 'address': BASE},
}


@pytest.fixture
def mesh(monkeypatch):
    mesh = FakeMesh(monkeypatch)
    mesh.levels = {USER: -70, OTHER: -80, BASE: -50}
    return mesh


def test_one_interface_serves_a_cluster_and_the_backhaul(mesh, make_ear):
    ear = make_ear(**BOTH, cluster={'addresses': [OTHER.upper().replace(':', '-'), USER]})
    assert set(ear.run(1)) == {(0, -80), (1, -70), (BACKHAUL, -50)}
    assert len(ear.radios.wifi) == 1


def test_a_frozen_entry_is_silence(mesh, make_ear):
    ear = make_ear(**BOTH)
    ear.run(1)
    del mesh.levels[USER]
    ear.step()
    assert set(ear.run(11)) == {(BACKHAUL, -50)}
    assert ear.warning.startswith(f'user silent: no more readings from {USER} on wlan0')
    assert ear.radios.fault == ''


@pytest.mark.parametrize(
    ('entry', 'words'),
    [
        (None, f'wlan0 hears {OTHER} and {BASE}, not {USER}; check signal.address'),
        (StationEntry(-60, 5), 'is frozen'),
        (StationEntry(None, 5), 'gives no level'),
        (StationEntry(-60, None), 'packet count'),
    ],
)
def test_an_address_that_is_never_heard(mesh, make_ear, entry, words):
    del mesh.levels[USER]
    mesh.stations = {USER: entry} if entry else {}
    ear = make_ear(**BOTH)
    assert set(ear.run(11)) == {(BACKHAUL, -50)}
    assert words in ear.warning
    assert ear.radios.fault == ''  # At the launch site, the user is often in a shadow.


def test_a_silent_cluster_is_one_message(mesh, make_ear):
    mesh.levels = {BASE: -50}
    ear = make_ear(**BOTH, cluster={'addresses': [USER, OTHER]})
    ear.run(11)
    assert ear.warning.endswith('check cluster.addresses (and 1 more)')


@pytest.mark.parametrize(
    ('interface', 'words'), [('wlan77', 'does not exist'), ('lo', 'not Wi-Fi')]
)
def test_a_wrong_interface_is_one_message(make_ear, interface, words):
    ear = make_ear(**{hop: {**keys, 'interface': interface} for hop, keys in BOTH.items()})
    ear.run(11)
    assert ear.radios.fault == ear.warning
    assert ear.warning.startswith(f'signal.interface and backhaul.interface: {interface} ')
    assert words in ear.warning


def test_the_vehicle_waits_for_an_interface_that_has_vanished(mesh, make_bench):
    bench = make_bench({'signal': BOTH['signal']})
    bench.each_tick = lambda: wait_for_tables(bench.node._radios)
    bench.cruise()
    mesh.error = 'is gone'
    bench.run(12)
    assert (bench.status.state, bench.speed < 0.5) == ('paused', True)
    assert bench.status.reason == 'signal.interface: wlan0 is gone'
    mesh.error, heard = '', len(bench.search.gains)
    bench.cruise()
    assert set(bench.search.gains[heard:]) == {-103}


def test_a_hung_driver_blocks_no_step_and_its_late_table_is_no_reading(mesh, make_ear):
    ear, answer, read = make_ear(**BOTH), threading.Event(), mesh.read
    ear.run(1)
    mesh.read = lambda: answer.wait(60) and read()
    for _ in range(30):
        ear.t += 0.1
        ear.radios.poll(ear.t, [], [])
    assert 'does not answer' in ear.radios.fault
    answer.set()
    wait_for_tables(ear.radios)
    assert ear.run(0.2) == []
    assert ear.step() == [(0, -70), (BACKHAUL, -50)]
    assert ear.radios.fault == ''


def test_closing_ends_the_thread(mesh, make_ear):
    before = set(threading.enumerate())
    ear = make_ear(**BOTH)
    (thread,) = set(threading.enumerate()) - before
    ear.radios.close()
    thread.join(10)
    assert mesh.is_closed


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'signal': {'source': 'wifi'}}, 'signal.address: missing'),
        ({'backhaul': {'source': 'wifi'}}, 'backhaul.address: missing'),
        ({**BOTH, 'backhaul.address': USER}, "backhaul.address: .* is a user's"),
        ({**BOTH, 'cluster.topics': ['a', 'b']}, 'cluster.addresses: missing'),
        ({'signal.address': '10.0.0.2'}, 'signal.address: .*no MAC address'),
        ({'backhaul.interface': '../x'}, 'backhaul.interface: .*no interface'),
    ],
)
def test_what_cannot_work_is_refused(make_ear, changes, words):
    with pytest.raises(InputError, match=words):
        make_ear(**changes)


def test_an_address_that_yaml_takes_for_a_number_stays_text(make_mission):
    text = dump_mission(make_mission(**BOTH))
    for saved in (text, text.replace(f"'{BASE}'", BASE)):
        assert parse_mission(saved, 'saved').backhaul.address == BASE


def test_other_radios_do_not_load_pyroute2():
    code = 'import sys, uav_relay_search.companion.companion; sys.exit("pyroute2" in sys.modules)'
    assert subprocess.run([sys.executable, '-c', code]).returncode == 0


def test_named_users_are_told_apart_by_address_and_each_silence_is_named(make_ear, monkeypatch):
    mesh, addresses = FakeMesh(monkeypatch), [f'02:00:00:00:00:0{n}' for n in range(3)]
    users = {
        n: {'position': [0, 0, 0], 'address': a} for n, a in zip('abc', addresses, strict=True)
    }
    changes = {'user': {'position': None, 'height': None}, 'users': {'names': list(users), **users}}
    ear = make_ear(signal={'source': 'wifi'}, **changes)
    mesh.levels = {addresses[1]: -70, addresses[2]: -80}
    assert set(ear.run(1)) == {(1, -70), (2, -80)}
    del mesh.levels[addresses[2]]
    ear.run(11)
    assert [words.split(':')[0] for words in ear.radios.warnings] == ['a never heard', 'c silent']
    assert 'users.a.address' in ear.radios.warnings[0]
