"""Radios that a program asks, and telemetry radios on ports of their own."""

import itertools
import os
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from support.radios import FIRMWARE, SerialRadio
from support.tak import eventually
from uav_relay_search.errors import InputError
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.preflight.check import check_mission
from uav_relay_search.radios.monitor import RadioMonitor
from uav_relay_search.radios.sources import Radios

USER, BASE = '02:00:00:00:0a:01', '02:00:00:00:0a:02'
POWERS = {'user.power_dbm': 0.0, 'base_station.power_dbm': 0.0}
IWINFO = f"""{USER.upper()}  -71 dBm / -95 dBm (SNR 24)  40 ms ago
\tRX: 65.0 MBit/s, MCS 7, 20MHz                   1021 Pkts.

{BASE.upper()}  -60 dBm / unknown (SNR -60)  9120 ms ago
02:00:00:00:0A:03  unknown / -95 dBm (SNR 95)  10 ms ago
"""


def asking(command, **addresses):
    hops = addresses or {'signal': None}
    return {hop: {'source': 'command', 'command': command, 'address': hops[hop]} for hop in hops}


def printing(text):
    return ['sh', '-c', 'printf %s "$0"; exec sleep 600', text]


@pytest.fixture
def open_radios(make_mission):
    """Gives the radios, whose `step` returns the levels by peer."""
    with ExitStack() as stack:

        def make(changes):
            radios = stack.enter_context(closing(Radios(make_mission(**POWERS, **changes))))
            clock = itertools.count(0.0, 0.05)
            radios.step = lambda: {g.peer: g.gain_db for g in radios.poll(next(clock), [], [])[0]}
            return radios

        yield make


def test_one_program_serves_both_hops_by_address(open_radios):
    lines = f'{BASE} -60.5 dBm\r\n{USER.upper().replace(":", "-")}: SNR 9 dB, -71dBm / -95 dBm\n'
    lines += '02:00:00:00:0a:03 -30 dBm\n'
    radios = open_radios(asking(printing(lines), signal=USER, backhaul=BASE))
    assert eventually(radios.step) == {0: -71.0, BACKHAUL: -60.5}
    assert (len(radios.programs), radios.step(), radios.warnings) == (1, {}, ())


@pytest.mark.parametrize(
    ('address', 'lines'),
    [
        ('10.0.0.2', '10.0.0.2 -71 dBm\n10.0.0.21 -30 dBm\n110.0.0.2 -30 dBm\n'),
        ('30', 'node 30: -71 dBm\nnode 8: -30 dBm\n'),
        ('30', '30 -71\n'),
        (None, f'-71\nno link\n{"x" * 900} -30 dBm\n-3'),
        (None, '$(exit 1); signal -71,0 dBm\n'),
    ],
)
def test_which_number_is_the_level(open_radios, address, lines):
    assert eventually(open_radios(asking(printing(lines), signal=address)).step) == {0: -71.0}


def test_neighbours_are_never_mixed_into_one_and_listen_lists_them(open_radios, make_mission):
    changes = asking(printing(f'{USER} -71 dBm\n{BASE} -60 dBm\n'))
    radios = open_radios(changes)
    assert 'signal.address is not set' in eventually(lambda: radios.step() or radios.fault)
    with closing(RadioMonitor(make_mission(**changes))) as monitor:
        heard = eventually(lambda: monitor.step(0.0) or monitor.heard)
    assert heard[f'{BASE} from sh'] == f'{BASE} -60 dBm'


def test_a_program_that_dies_is_a_fault_until_it_is_back(open_radios, tmp_path):
    script = '[ -e "$0" ] || { echo no route to host >&2; exit 3; }; echo -71 dBm'
    radios = open_radios(asking(['sh', '-c', script, str(tmp_path / 'up')]))
    fault = eventually(lambda: radios.step() or radios.fault)
    assert fault == 'signal.command: sh: ended with status 3: no route to host'
    (tmp_path / 'up').touch()
    for _ in range(3):  # One that prints once and ends well is simply asked again.
        assert (eventually(radios.step), radios.fault) == ({0: -71.0}, '')


def test_no_shell_reads_the_command(open_radios, tmp_path):
    radios = open_radios(asking([f'touch {tmp_path}/made']))
    assert 'No such file' in eventually(lambda: radios.step() or radios.fault)
    assert list(tmp_path.iterdir()) == []


def test_a_flood_gives_one_level_a_step_and_closing_ends_the_children(open_radios, tmp_path):
    script = 'sleep 600 & echo $! > "$0"; exec yes -- "-71 dBm"'
    radios = open_radios(asking(['sh', '-c', script, str(tmp_path / 'child')]))
    assert len(eventually(lambda: radios.poll(0.0, [], [])[0])) == 1
    child = Path('/proc', (tmp_path / 'child').read_text().strip(), 'cwd')
    assert child.exists()
    radios.close()
    eventually(lambda: not child.exists())


def test_a_python_program_need_not_flush(open_radios):
    radios = open_radios(
        asking([sys.executable, '-c', 'import os; print("-71 dBm"); os.read(os.pipe()[0], 1)'])
    )
    assert eventually(radios.step) == {0: -71.0}


def test_the_iwinfo_example_leaves_out_who_has_gone(open_radios, tmp_path, monkeypatch):
    (tmp_path / 'iwinfo').write_text(f'#!/bin/sh\n[ "$*" = "mesh1 assoclist" ] && echo "{IWINFO}"')
    (tmp_path / 'iwinfo').chmod(0o755)
    monkeypatch.setenv('PATH', f'{tmp_path}:{os.environ["PATH"]}')
    script = Path(__file__).parents[2] / 'examples' / 'iwinfo_levels.sh'
    radios = open_radios(asking(['sh', str(script), 'mesh1'], signal=USER, backhaul=BASE))
    assert eventually(radios.step) == {0: -71.0}
    assert [list(program.neighbours) for program in radios.programs.values()] == [[USER]]


def test_two_siks_are_told_apart_by_their_ports(make_bench, make_mission):
    with closing(SerialRadio()) as user, closing(SerialRadio()) as base:
        hops = {'signal': {'source': 'mavlink', 'url': user.url}}
        hops['backhaul'] = {'source': 'mavlink', 'url': base.url}
        mission = make_mission(**POWERS, **hops)
        assert not any('sender' in words for words in check_mission(mission, None).problems)
        bench, heard = make_bench(mission), {}
        bench.until('active')
        bench.search.add_backhaul_gain = lambda t, gain_db: heard.update(base=gain_db)
        assert {message.get_type() for message in user.received()} == {'HEARTBEAT'}
        bench.standin.transport.write(FIRMWARE['sik'].packet(-40))
        user.send(FIRMWARE['sik'].packet(-77))
        base.send(FIRMWARE['sik'].packet(-57))
        eventually(lambda: bench.run(0.05) or (bench.search.gains and heard))
        assert (bench.search.gains, heard) == ([-77.0], {'base': -57.0})
        base.close()
        bench.run(1)
        assert bench.status.state != 'active'
        assert bench.warning('backhaul.url: no link on /dev/pts')


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'signal.source': 'command'}, 'signal.command: missing'),
        ({'signal.command': 'ssh radio'}, 'signal.command: expected a list'),
        (asking(['true'], signal=USER, backhaul=None), 'backhaul.address: missing'),
        (asking(['true'], signal='02:00:00:00:0a'), 'signal.address: .*no MAC address'),
        ({'backhaul.url': 'ttyUSB1'}, 'backhaul.url: cannot read'),
        (
            {'signal': {'source': 'mavlink', 'url': 'udp:127.0.0.1:14540'}},
            'signal.url: is the port of autopilot.url',
        ),
    ],
)
def test_what_cannot_work_is_refused(open_radios, changes, words):
    with pytest.raises(InputError, match=words):
        open_radios(changes)
