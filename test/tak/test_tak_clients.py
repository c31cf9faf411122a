"""pytak moves a user of the real node and reads its marker: directly, and through taky."""

import asyncio
import math
import re
import xml.etree.ElementTree as ET
from configparser import ConfigParser
from contextlib import ExitStack, closing, suppress

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')
pytest.importorskip('pytak', reason='needs the "test" extra')
pytest.importorskip('takproto', reason='needs the "test" extra')

import pytak
import takproto
from std_msgs.msg import Float32

from support.bench import free_port
from support.ros_rig import Rig
from support.tak import certificate, eventually, taky
from support.teams import teams
from uav_relay_search.tak.team import Team


class Client:
    """pytak's own connections, driven from a test that is not a coroutine."""

    def __init__(self, read_url, write_url=None, **keys):
        self._loop = asyncio.new_event_loop()
        self._reader, self._writer = self._open(read_url, keys)
        self._ends = [self._writer]
        if write_url:
            self._writer = self._open(write_url, keys)[1]
            self._ends = [self._reader, self._writer]

    def _open(self, url, keys):
        config = ConfigParser()
        config['tak'] = {'COT_URL': url, **keys}
        return self._loop.run_until_complete(pytak.protocol_factory(config['tak']))

    def send(self, data):
        if hasattr(self._writer, 'send'):
            self._loop.run_until_complete(self._writer.send(data))
        else:
            self._writer.write(data)
            self._loop.run_until_complete(self._writer.drain())

    def events(self):
        worker, found = pytak.RXWorker(asyncio.Queue(), {'TAK_PROTO': '0'}, self._reader), []
        with suppress(asyncio.TimeoutError):
            while data := self._loop.run_until_complete(asyncio.wait_for(worker.readcot(), 0.05)):
                found.append(ET.fromstring(data.strip()))
        return found

    def close(self):
        for end in self._ends:
            end.close()
        self._loop.run_until_complete(asyncio.sleep(0.01))
        self._loop.close()


@pytest.fixture(params=['udp', 'udp with protobuf', 'tcp', 'tls'])
def network(request, tmp_path):
    """The mission's `tak`, a client, and how that encodes."""
    with ExitStack() as stack:
        if request.param.startswith('udp'):
            node, own = (f'127.0.0.1:{free_port()}' for _ in range(2))
            tak = {'url': f'udp://{node}', 'marker_url': f'udp://{own}'}
            client = Client(f'udp+ro://{own}', f'udp+wo://{node}')
        elif request.param == 'tcp':
            tak = {'url': f'tcp://127.0.0.1:{stack.enter_context(taky(tmp_path))}'}
            client = Client(tak['url'])
        else:
            (server, secret), (cert, key) = (certificate(tmp_path, n) for n in ('tak', 'team'))
            port = stack.enter_context(taky(tmp_path, ca=cert, cert=server, key=secret))
            tak = {'url': f'tls://127.0.0.1:{port}', 'server_name': 'tak', 'ca_file': server}
            tak |= {'cert_file': cert, 'key_file': key}
            keys = {'CLIENT_CERT': cert, 'CLIENT_KEY': key, 'CLIENT_CAFILE': server}
            keys |= {'SERVER_EXPECTED_HOSTNAME': 'tak'}
            client = Client(tak['url'], **{f'PYTAK_TLS_{k}': v for k, v in keys.items()})
        stack.callback(client.close)
        yield tak, client, takproto.xml2proto if 'protobuf' in request.param else bytes


def test_pytak_moves_a_user_and_reads_the_marker(network):
    tak, client, encode = network
    changes = {'tak': tak, 'link.sensitivity_dbm': -90.0, 'safety.endurance': 1200.0}
    mission = teams(bravo={'uid': 'ANDROID-2a'}).updated(changes)
    there, markers = (-200.0, 120.0), []  # pytak cuts degrees to four decimals, or 11 m.
    with closing(Rig(mission)) as rig:
        readings = rig.publisher('users/alpha/rssi', Float32)

        def is_done():
            for uid, place in (('ANDROID-2a', there), ('stranger', (900.0, 900.0))):
                latitude, longitude = mission.frame.to_geodetic(*place)
                client.send(bytes(encode(pytak.gen_cot(latitude, longitude, ce=5.0, uid=uid))))
            rig.run(2.0, lambda: readings.publish(Float32(data=-70.0)), stride=4)
            markers.extend(client.events())
            search = rig.relay.companion.status.search
            has_moved = search and math.dist(search.users[1].place, there) < 15.0
            return has_moved and markers and 'alpha +' in markers[-1].findtext('detail/remarks')

        assert any(is_done() for _ in range(30)), (rig.relay.companion.status, markers[-1:])
        assert rig.relay.companion.status.search.users[0].place == pytest.approx((300.0, 0.0))
        marker, point = markers[-1], markers[-1].find('point')
        place = mission.frame.to_enu(float(point.get('lat')), float(point.get('lon')))
        assert math.dist(place, rig.autopilot.vehicle.position[:2]) < 45.0
    assert (marker.get('type'), marker.find('detail/contact').get('callsign')) == (
        'a-f-A-M-H-Q',
        'Relay',
    )
    remarks = r'active: \w+; alpha \+20 dB, bravo not heard, backhaul \+\d+ dB; 1\d min left'
    assert re.fullmatch(remarks, marker.findtext('detail/remarks'))


def test_a_server_with_another_certificate_is_refused(tmp_path):
    (server, secret), (other, _) = (certificate(tmp_path, name) for name in ('tak', 'other'))
    with taky(tmp_path, ca=other, cert=server, key=secret) as port:
        tak = {'url': f'tls://127.0.0.1:{port}', 'server_name': 'tak', 'ca_file': other}
        team = Team(teams().updated({'tak': tak}))
        with closing(team.link):
            (warning,) = eventually(lambda: team.poll(0.0) or team.warnings(is_due=False))
    assert 'certificate verify failed' in warning
