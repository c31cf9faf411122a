"""Who moves a user, what the marker says, and that nothing is opened unasked."""

import json
import socket
import xml.etree.ElementTree as ET
from contextlib import closing

import pytest

from support.bench import free_port
from support.tak import event, eventually
from support.teams import teams
from uav_relay_search.cli.main import main
from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission, mission_to_dict
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.radios.monitor import RadioMonitor
from uav_relay_search.radios.sources import Radios
from uav_relay_search.simulation.rehearsal import simulated_mission
from uav_relay_search.tak import team

HERE = (55.68, 12.575)


def mission_on(url, **changes):
    users = teams(alpha={'uid': 'A-1'}, bravo={'uid': 'B&2'})
    return users.updated({'tak.url': url, **changes})


@pytest.fixture
def phone():
    with socket.socket(type=socket.SOCK_DGRAM) as phone:
        phone.bind(('127.0.0.1', 0))
        phone.setblocking(False)
        yield phone


@pytest.fixture
def hear(phone):
    """hear(datagrams) gives the fixes of one step."""
    port = free_port()

    def hear(*datagrams):
        for datagram in datagrams:
            phone.sendto(datagram, ('127.0.0.1', port))
        return radios.poll(0.0, [], [])[1]

    with closing(Radios(mission_on(f'udp://127.0.0.1:{port}'))) as radios:
        hear.warnings = lambda: ' '.join(radios.complaints(is_due=True))
        yield hear


def test_only_named_users_count_each_with_their_error(hear):
    assert 'no A-1 on udp://127.0.0.1' in hear.warnings()
    reports = event('A-10', 1, 1), event('B&amp;2', *HERE, ce=9999999), event('A-1', *HERE)
    assert [fix[1:] for fix in hear(*reports)] == [(*HERE, None, 1), (*HERE, 4.9, 0)]
    assert hear.warnings() == ''


@pytest.mark.parametrize(
    ('keys', 'words'),
    [
        ({'age': 100.0}, 'is stale'),
        ({'age': -100.0, 'lasts': -1.0}, 'is stale'),
        ({'lat': 0, 'lon': 0}, 'no position'),
        ({'lat': 9999999.0}, 'no position'),
        ({'lon': 'NaN'}, 'no position'),
        ({'lat': 'north'}, 'never heard'),
        ({'kind': 't-x-d-d'}, 'never heard'),
    ],
)
def test_what_is_no_fix(hear, keys, words):
    assert hear(event('A-1', **{'lat': HERE[0], 'lon': HERE[1], **keys})) == []
    assert words in hear.warnings().split('bravo')[0]


def test_a_repeated_or_late_report_is_no_fix_and_a_future_one_shuts_nobody_out(hear):
    first = event('A-1', *HERE, age=10.0)
    assert (len(hear(first)), hear(first), hear(event('A-1', 1, 1, age=20.0))) == (1, [], [])
    assert hear(event('A-1', 2, 2, age=-3600.0))
    assert hear(event('A-1', *HERE, age=-1.0))


def test_a_flood_is_decoded_in_part_and_a_user_in_it_still_counts(hear, monkeypatch):
    decoded, read = [], team.read_event
    monkeypatch.setattr(team, 'read_event', lambda m: decoded.append(m) or read(m))
    flood = [event(f'other-{n}', *HERE) for n in range(40)]
    assert len(hear(b'', b'\xbf' * 30_000, *flood[:5], event('A-1', *HERE), *flood)) == 1
    assert len(decoded) <= 32


def test_listen_lists_who_is_heard_by_callsign(phone):
    port = free_port()
    with closing(RadioMonitor(mission_on(f'udp://127.0.0.1:{port}'))) as monitor:
        for report in (event('A-1', *HERE), event('X', *HERE, age=99, callsign='a&#10;&#155;b')):
            phone.sendto(report, ('127.0.0.1', port))
        monitor.step(0.0)
    assert monitor.heard['TAK uid A-1 (ÄLPHA)'] == '55.680000, 12.575000'
    assert 'stale' in monitor.heard['TAK uid X (a \ufffdb)']
    assert monitor.fixes[0][1:3] == HERE
    with pytest.raises(BlockingIOError):  # No marker: nothing flies.
        phone.recv(1)


def test_the_marker_keeps_names_as_text_and_ceases_with_the_position(make_bench, phone):
    tak = {'marker_url': f'udp://127.0.0.1:{phone.getsockname()[1]}', 'callsign': '<R & "1">'}
    bench = make_bench(mission_on(f'udp://127.0.0.1:{free_port()}', tak=tak))

    def markers():
        try:
            return [ET.fromstring(phone.recv(9999)), *markers()]
        except BlockingIOError:
            return []

    bench.cruise()
    last = markers()[-1]
    assert last.find('detail/contact').get('callsign') == '<R & "1">'
    assert last.find('detail/track').get('course') == '270'
    bench.run(3, autopilot=False)
    markers()
    bench.run(6, autopilot=False)
    assert markers() == []


def test_a_server_that_comes_late_or_hangs_up_is_joined_again():
    port, clock = free_port(socket.SOCK_STREAM), iter(range(10**6))
    with closing(Radios(mission_on(f'tcp://127.0.0.1:{port}'))) as radios:

        def step():
            return radios.poll(next(clock), [], [])[1]

        eventually(lambda: step() or 'refused' in ' '.join(radios.warnings))
        assert radios.fault == ''
        with socket.create_server(('127.0.0.1', port)) as server:
            for _ in range(2):
                eventually(lambda: step() or not radios.team.link.problem)
                with server.accept()[0] as client:
                    client.sendall(event('A-1', *HERE) + b'<event cut')
                    assert eventually(step)[0][1:3] == HERE
                eventually(lambda: step() or radios.team.link.problem)


def test_nothing_is_opened_unasked_or_in_a_rehearsal(monkeypatch):
    ties = {
        'tak': {'ca_file': '/ca.pem'},
        'signal': {'source': 'command', 'command': ['true']},
        'backhaul': {'source': 'mavlink', 'url': '/dev/ttyUSB1,57600'},
    }
    rehearsed = simulated_mission(mission_on('tls://127.0.0.1:8089', **ties), 14540)
    keys = {'tak.url', 'tak.ca_file', 'signal.command', 'backhaul.url'}
    assert not keys & set(mission_to_dict(rehearsed))
    for mission in (rehearsed, mission_on(None)):
        with closing(Radios(mission)) as radios:
            assert (radios.team, radios.ports, radios.programs) == (None, {}, {})


def test_check_wants_a_fence():
    mission = mission_on('udp://239.2.3.1:6969')
    (problem,) = check_mission(mission, None).problems
    assert 'anyone on the network' in problem
    assert check_mission(mission.updated({'fence.radius': 500.0}), None).problems == []
    assert (
        'users.alpha.uid moves nobody; set tak.url'
        in check_mission(mission_on(None), None).warnings
    )


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        *(({'tak.url': url}, 'tak.url: cannot read') for url in ('', 'udp://x', 'udp://x:99999')),
        ({'tak.url': 'tcp://me:secret@x:1'}, 'tak.url: cannot read'),
        ({'tak.ca_file': '/ca.pem'}, 'tak.ca_file: needs a tak.url with tls'),
        ({'tak.callsign': 'a\x00'}, 'tak.callsign: give'),
        ({'users.bravo.uid': 'A-1'}, "users.bravo.uid: is alpha's too"),
    ],
)
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        mission_on('tcp://127.0.0.1:8087', **changes)


def test_listen_names_a_certificate_that_is_missing(tmp_path, capsys):
    signal = {'source': 'mavlink', 'url': f'udpin:127.0.0.1:{free_port()}'}
    mission = teams(['alpha']).updated(
        {'tak': {'url': 'tls://127.0.0.1:1', 'ca_file': str(tmp_path / 'no.pem')}, 'signal': signal}
    )
    (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
    assert main(['listen', str(tmp_path / 'mission.yaml'), '--seconds', '1', '--json']) == 1
    assert 'cannot read tak.ca_file' in ' '.join(json.loads(capsys.readouterr().out)['problems'])
