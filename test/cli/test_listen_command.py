"""`listen` on a clock that runs only when it waits, so that these take no time."""

import json
import re
import socket
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import pytest

from support.bench import free_port, packed
from support.hills import hill_mission
from support.radios import FIRMWARE, FakeMesh, wait_for_tables
from uav_relay_search.cli import listen as listen_module
from uav_relay_search.cli.main import main
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import dump_mission, load_mission
from uav_relay_search.radios.monitor import RadioMonitor
from uav_relay_search.radios.reports import RawReading
from uav_relay_search.radios.sources import Radios

SIK, USER, BASE = FIRMWARE['sik'], '02:00:00:00:01:00', '02:00:00:00:02:00'


@pytest.fixture
def listen(make_mission, tmp_path, monkeypatch, capsys):
    """listen(changes, each_second, *flags): what `each_second(n)` returns is sent to its port."""
    port, clock, poll = free_port(), SimpleNamespace(steps=0), Radios.poll

    def poll_and_wait(radios, *arguments):
        wait_for_tables(radios)
        return poll(radios, *arguments)

    def run(changes, each_second, *flags):
        def wait(_):
            clock.steps += 1
            second, step = divmod(clock.steps, 20)
            if step == 10 and (data := each_second(second)):
                far_end.sendto(data, ('127.0.0.1', port))

        stop = partial(nullcontext, SimpleNamespace(wait=wait))
        monkeypatch.setattr(listen_module, 'stop_on_signal', stop)
        mission = make_mission(**{'autopilot.url': f'udpin:127.0.0.1:{port}', **changes})
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        status = main(['listen', str(tmp_path / 'mission.yaml'), *flags])
        return status, capsys.readouterr().out

    monkeypatch.setattr(Radios, 'poll', poll_and_wait)
    monkeypatch.setattr(listen_module, 'time', SimpleNamespace(monotonic=lambda: clock.steps / 20))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as far_end:
        far_end.bind(('127.0.0.1', 0))
        far_end.setblocking(False)
        run.far_end = far_end
        yield run


def radio(name=None, **keys):
    return {'signal': {'source': 'mavlink', 'radio': name, **keys}}


def crowded_sik(rssi):
    return packed(mavlink.MAVLink_radio_status_message(rssi, rssi, 30, 0, 0, 0, 0), 51, 68)


def test_shows_two_radios_as_they_come_and_sends_nothing(listen):
    changes = {**radio('sik'), 'backhaul': {'source': 'mavlink', 'radio': 'wfb_ng'}}
    status, out = listen(
        changes, lambda n: SIK.packet(-60 - n) + FIRMWARE['wfb_ng'].packet(-80 + n)
    )
    assert status == 0
    assert '   3 s  user:  -62 dBm,  1.0 Hz, gap 1.0 s | backhaul:  -78 dBm' in out
    assert 'heard RADIO_STATUS of 3/68: rssi 190, remrssi 190; looks like wfb_ng' in out
    assert re.search(r'\nuser: .*-67 dBm \(-74 to -60\), 1.0 Hz.*RADIO_STATUS of 51/68', out)
    with pytest.raises(BlockingIOError):
        listen.far_end.recv(1000)


def test_where_it_must_speak_first_it_sends_only_heartbeats(listen):
    url = f'udpout:127.0.0.1:{listen.far_end.getsockname()[1]}'
    listen({**radio(), 'autopilot': {'url': url, 'take_off': True}}, lambda _: None)
    sent = []
    with pytest.raises(BlockingIOError):
        while True:
            sent += mavlink.MAVLink(None).parse_buffer(listen.far_end.recv(1000))
    assert {(m.get_type(), m.get_srcComponent()) for m in sent} == {('HEARTBEAT', 191)}


@pytest.mark.parametrize(
    ('changes', 'each_second', 'words'),
    [
        (radio(), lambda _: None, 'user never heard: no RADIO_STATUS'),
        ({**radio(), 'autopilot.url': '/no/such/tty'}, lambda _: None, 'no link on /no/such/tty'),
        ({**radio(), 'autopilot.url': 'none'}, lambda _: None, 'set autopilot.url'),
        (radio(), lambda n: n % 4 == 0 and SIK.packet(-60 - n), 'too few readings, 4 in 15 s'),
        (radio(), lambda n: n == 10 and SIK.packet(-60), 'too few readings, 1 in 15 s'),
        (radio(), lambda n: SIK.packet(-60 - min(n, 5)), 'frozen at -65 dBm'),
        (radio(scale=2.0), lambda n: SIK.packet(-60 - n), 'wrong units'),
        (radio(), lambda n: FIRMWARE['wfb_ng'].packet(-60 - n), 'signal.radio is not set'),
        (radio(), lambda n: n < 8 and SIK.packet(-60 - n), '51/68 has stopped'),
    ],
)
def test_says_the_one_thing_to_mend(listen, changes, each_second, words):
    status, out = listen(changes, each_second, '--json')
    (problem,) = json.loads(out)['problems']
    assert words in problem
    assert status == 1


@pytest.mark.parametrize(
    ('changes', 'each_second', 'seconds', 'words'),
    [
        (radio(), lambda n: not 4 < n < 9 and SIK.packet(-60 - n), 15, 'a gap of 5 s'),
        (radio('mlrs'), lambda _: FIRMWARE['mlrs'].packet(-30), 15, 'top of its scale'),
        (radio(), lambda n: SIK.packet(-110 - n % 2), 15, 'below the noise'),
        (radio(), lambda n: SIK.packet(-90 - n % 2, is_lost=True), 15, 'may be noise'),
        (radio('expresslrs'), lambda n: FIRMWARE['expresslrs'].packet(-60 - n), 15, 'two antennas'),
        (radio(), lambda n: crowded_sik(120 + n), 15, '51/68 reports a full buffer'),
        (radio(), lambda _: SIK.packet(-60), 2, 'too short to judge'),
    ],
)
def test_a_doubt_is_a_warning(listen, changes, each_second, seconds, words):
    status, out = listen(changes, each_second, '--json', '--seconds', str(seconds))
    (warning,) = json.loads(out)['warnings']
    assert words in warning
    assert status == 0


def test_lists_neighbours_for_a_mission_that_has_no_address_yet(listen, monkeypatch):
    mesh = FakeMesh(monkeypatch)
    changes = {'signal.source': 'wifi', 'backhaul': {'source': 'wifi', 'address': BASE}}
    status, out = listen(
        changes, lambda n: mesh.levels.update({USER: -70, BASE: -40 - n}), '--json'
    )
    result = json.loads(out)
    assert result['heard'] == {f'{USER} on wlan0': '-70 dBm', f'{BASE} on wlan0': '-54 dBm'}
    assert result['hops']['backhaul']['rate_hz'] == pytest.approx(20.0)
    assert result['problems'] == [
        f'user never heard: signal.address is not set; wlan0 hears {USER} and {BASE}'
    ]
    assert status == 1


def test_shows_the_users_position(listen):
    fix = mavlink.MAVLink_global_position_int_message(0, 556_000_000, 125_000_000, *[0] * 6)
    changes = {**radio(), 'user.system_id': 7}
    status, out = listen(changes, lambda n: SIK.packet(-60 - n) + packed(fix, 7), '--json')
    assert (status, json.loads(out)['user_position']) == (0, [55.6, 12.5])


@pytest.mark.parametrize(('values', 'words'), [([], 'start the radio'), ([0.0], 'only 0 or NaN')])
def test_a_topic_without_readings(make_mission, values, words):
    monitor = RadioMonitor(make_mission())
    monitor.step(1.0, [RawReading(1.0, value) for value in values])
    (problem,) = monitor.problems(15.0)
    assert words in problem


def test_only_topics_need_ros(listen, monkeypatch):
    monkeypatch.setattr('uav_relay_search.cli.listen_topics.ros_is_installed', lambda: False)
    assert listen(radio(), lambda n: SIK.packet(-60 - n))[0] == 0
    assert listen({}, lambda _: None) == (1, '')


@pytest.mark.parametrize('seconds', ['0', 'nan', 'long'])
def test_a_bad_duration_is_refused(listen, seconds):
    with pytest.raises(SystemExit, match='2'):
        listen(radio(), lambda _: None, '--seconds', seconds)


@pytest.mark.parametrize(
    ('is_hilly', 'period', 'status', 'seconds'),
    [(False, 3, 1, 15), (True, 1, 0, 15), (True, 15, 0, 60), (True, 30, 0, 90), (True, 44, 1, 90)],
)
def test_among_hills_a_slow_radio_will_do_and_is_waited_for(
    listen, monkeypatch, is_hilly, period, status, seconds
):
    def load(*arguments):
        return load_mission(*arguments).with_maps(hill_mission().maps if is_hilly else None)

    monkeypatch.setattr(listen_module, 'load_mission', load)
    code, out = listen(radio('sik'), lambda n: n % period == 0 and SIK.packet(-70 - n % 7))
    assert (code, 'too few readings' in out, 'warning' in out) == (status, status, False)
    assert f'{seconds:4} s  user' in out
    assert f'{seconds + 1:4} s  user' not in out
    assert status or 'silent' not in out


def test_named_users_are_shown_by_name(listen):
    users = {name: {'position': [0, 0, 0], 'system_id': n} for n, name in ((7, '{a}'), (8, 'b'))}
    changes = {
        **radio('wfb_ng'),
        'user': {'position': None, 'height': None},
        'users': {'names': list(users), **users},
        'link': {'sensitivity_dbm': -90.0},
    }
    status, out = listen(changes, lambda n: FIRMWARE['wfb_ng'].packet(-70 - n, system=7))
    assert status == 1
    assert re.search(r'\n\{a}: \d+ dB to spare; -77 dBm.*from RADIO_STATUS of 7/68', out)
    assert 'problem: no b sender: RADIO_STATUS comes from 7/68 only' in out
    assert 'users.b.system_id' in out
