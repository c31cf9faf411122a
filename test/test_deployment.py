"""The files of docs/deployment.md, run as it says. Each network is one of the test's own."""

import configparser
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from support.bench import free_port, packed
from support.radios import FIRMWARE, SerialRadio
from support.tak import Computer, event, eventually, program
from support.teams import teams
from uav_relay_search.mavlink.wire import mavlink
from uav_relay_search.mission import dump_mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.sources import Radios

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / 'examples'
GROUP = '239.2.3.1'
# For each line, an address and words: send them there; then print all that has come.
PHONE = f"""
import json, select, socket, sys
phone = socket.socket(type=socket.SOCK_DGRAM)
phone.bind(('', 6969))
member = socket.inet_aton('{GROUP}') + socket.inet_aton(sys.argv[1])
phone.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, member)
phone.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, member[4:])
phone.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
for line in sys.stdin:
    for address, words in json.loads(line).items():
        phone.sendto(words.encode(), (address, 6969))
    heard = []
    while select.select([phone], [], [], 0.1)[0]:
        heard.append(phone.recv(9999).decode())
    print(json.dumps(heard), flush=True)
"""
# The node's own end of the group: it repeats each fix that it hears.
NODE = """
import sys, time
from uav_relay_search.mission import load_mission
from uav_relay_search.tak.team import Team
team = Team(load_mission(sys.argv[1]))
while True:
    for _, fix in team.poll(time.monotonic()):
        team.link.write(f'heard {fix.latitude}'.encode())
    time.sleep(0.02)
"""


def started(stack, process):
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def phone_on(stack, computer, address):
    computer.ip(f'address add {address}/24 dev radio')
    computer.ip('link set radio up')
    pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE}
    process = started(stack, computer.start(sys.executable, '-c', PHONE, address, **pipes))

    def exchange(sent=None):
        print(json.dumps(sent or {}), file=process.stdin, flush=True)
        return set(json.loads(process.stdout.readline()))

    exchange()
    return exchange


def test_packets_pass_only_through_the_relay(tmp_path):
    page = (ROOT / 'docs' / 'deployment.md').read_text()
    script, *arguments = re.search(r'^sudo sh examples/(bridge_radios.*)', page, re.M)[1].split()
    with ExitStack() as stack:
        base, drone, user = (stack.enter_context(closing(Computer())) for _ in range(3))
        for name, end in (('eth0', base), ('eth1', user)):
            drone.cable(name, end, 'radio')
            drone.ip(f'link set {name} up')
        at_base, at_user = phone_on(stack, base, '10.0.0.1'), phone_on(stack, user, '10.0.0.3')

        def passed(words):
            at_base({'10.0.0.3': f'{words} to one', GROUP: f'{words} to all'})
            return {heard for heard in at_user() if heard.startswith(words)}

        assert passed('before') == set()
        for _ in range(2):  # It may be run again.
            drone.run('sh', EXAMPLES / script, *arguments)
        eventually(lambda: passed('relayed') == {'relayed to one', 'relayed to all'})

        mission = teams(alpha={'uid': 'A'}).updated({'tak.url': f'udp://{GROUP}:6969'})
        (tmp_path / 'mission.yaml').write_text(dump_mission(mission))
        started(stack, drone.start(sys.executable, '-c', NODE, tmp_path / 'mission.yaml'))
        eventually(lambda: 'heard 55.5' in at_user({GROUP: event('A', 55.5, 12.5).decode()}))
        assert 'heard 55.5' in at_base()

        drone.ip('link delete relay0')
        assert passed('after') == set()


def test_two_serial_radios_are_relayed_and_each_is_read(make_mission):
    text = packed(mavlink.MAVLink_statustext_message(6, b'from the base'), 255, 190)
    with ExitStack() as stack:
        user, base = (stack.enter_context(closing(SerialRadio())) for _ in range(2))
        ports = free_port(), free_port()
        words = [EXAMPLES / 'serial_relay.py', user.url, ports[0], base.url, ports[1]]
        started(stack, subprocess.Popen([sys.executable, *map(str, words)]))
        hops = [{'source': 'mavlink', 'url': f'udpout:127.0.0.1:{port}'} for port in ports]
        powers = {'user.power_dbm': 0.0, 'base_station.power_dbm': 0.0}
        radios = Radios(make_mission(signal=hops[0], backhaul=hops[1], **powers))
        stack.callback(radios.close)
        clock, levels, at_user = iter(range(10**6)), {}, []

        def step():
            levels.update((g.peer, g.gain_db) for g in radios.poll(next(clock), [], [])[0])
            at_user.extend(user.received())

        eventually(lambda: step() or (at_user and base.received()))
        user.send(FIRMWARE['sik'].packet(-77))
        base.send(FIRMWARE['sik'].packet(-57) + text)
        eventually(
            lambda: step() or (len(levels) == 2 and text in [m.get_msgbuf() for m in at_user])
        )
    assert levels == {0: -77.0, BACKHAUL: -57.0}
    assert {message.get_type() for message in at_user} == {'HEARTBEAT', 'STATUSTEXT'}


def test_systemd_accepts_the_units():
    units = sorted(EXAMPLES.glob('*.service'))
    verify = [program('systemd-analyze'), 'verify', *units]
    result = subprocess.run(verify, capture_output=True, text=True)
    assert (len(units), result.returncode) == (2, 0), result.stderr
    assert [unit for unit in units if unit.name in result.stderr] == []  # A wrong key only warns.


def test_the_units_command_never_takes_off_and_ends_for_good_on_a_bad_mission(
    make_mission, tmp_path
):
    pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')
    unit = configparser.ConfigParser()
    unit.read(EXAMPLES / 'uav-relay-search.service')
    command = shlex.split(unit['Service']['ExecStart'].replace('$$', '$'))
    setup, mission = tmp_path / 'setup.bash', tmp_path / 'my mission.yaml'
    setup.write_text(f'PATH={shlex.quote(str(Path(sys.executable).parent))}:$PATH')
    # Without an autopilot the node refuses take_off, so the next fault shows that it is off.
    text = dump_mission(make_mission(autopilot={'url': 'none'}, signal={'source': 'wifi'}))
    assert 'take_off: false' in text
    mission.write_text(text.replace('take_off: false', 'take_off: true'))
    environment = {**os.environ, 'SETUP': str(setup), 'MISSION': str(mission)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert 'signal.address: missing' in result.stderr
    assert str(result.returncode) == unit['Service']['RestartPreventExitStatus']
