"""Cursor on Target as ATAK sends it, a taky server, and network namespaces of a test's own."""

import contextlib
import os
import shutil
import socket
import subprocess
import time
from datetime import datetime, timezone

import pytest

from support.bench import free_port

PATH = f'{os.environ["PATH"]}:/usr/sbin:/sbin'
EVENT = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    '<event version="2.0" uid="{uid}" type="{kind}" time="{time}" start="{time}" stale="{stale}" '
    'how="m-g"><point lat="{lat}" lon="{lon}" hae="61.2" ce="{ce}" le="9999999.0"/><detail>'
    '<takv os="34" platform="ATAK-CIV"/><contact endpoint="*:-1:stcp" callsign="{callsign}"/>'
    '<__group role="Team Member" name="Cyan"/><status battery="80"/></detail></event>'
)


def event(uid, lat, lon, age=0.0, lasts=75.0, ce=4.9, kind='a-f-G-U-C', callsign='ÄLPHA'):
    sent = time.time() - age
    times = (datetime.fromtimestamp(t, timezone.utc) for t in (sent, sent + lasts))
    stamps = (t.strftime('%Y-%m-%dT%H:%M:%S.%f')[:-3] + 'Z' for t in times)
    keys = {'uid': uid, 'lat': lat, 'lon': lon, 'ce': ce, 'kind': kind, 'callsign': callsign}
    return EVENT.format(**keys, time=next(stamps), stale=next(stamps)).encode()


def eventually(attempt, patience_s=60.0):
    """What `attempt` returns, once that is something."""
    deadline = time.monotonic() + patience_s
    while not (found := attempt()):
        assert time.monotonic() < deadline, 'timed out'
        time.sleep(0.01)
    return found


def program(name):
    return shutil.which(name, path=PATH) or pytest.skip(f'needs {name} on PATH')


def certificate(folder, name):
    """One that vouches for itself, and its key."""
    cert, key = folder / f'{name}.pem', folder / f'{name}.key'
    options = f'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN={name}'
    command = [program('openssl'), *options.split(), '-out', cert, '-keyout', key]
    subprocess.run(command, check=True, capture_output=True)
    return str(cert), str(key)


@contextlib.contextmanager
def taky(folder, **ssl):
    """Gives its port on loopback."""
    port, config = free_port(socket.SOCK_STREAM), folder / 'taky.conf'
    config.write_text(
        f'[taky]\nbind_ip=127.0.0.1\nroot_dir={folder}\n[cot_server]\nport={port}\n'
        f'[ssl]\nenabled={bool(ssl)}\n' + ''.join(f'{key}={value}\n' for key, value in ssl.items())
    )

    def is_up():
        assert server.poll() is None, 'taky has ended'
        with socket.socket() as probe:
            return probe.connect_ex(('127.0.0.1', port)) == 0

    with subprocess.Popen([program('taky'), '-c', config], cwd=folder) as server:
        try:
            eventually(is_up)
            yield port
        finally:
            server.kill()


class Computer:
    """A network namespace, with no way out but the cables that a test gives it."""

    def __init__(self):
        hold = [program('unshare'), '--net', 'sh', '-c', 'echo made; exec cat']
        self._enter, self._ip = program('nsenter'), program('ip')
        self._holder = subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self._holder.stdout.readline():
            self.close()
            pytest.skip('may not make a network namespace; that needs root')
        self.ip('link set lo up')

    def start(self, *command, **options):
        entered = [self._enter, f'--net=/proc/{self._holder.pid}/ns/net', *command]
        return subprocess.Popen(entered, env={**os.environ, 'PATH': PATH}, text=True, **options)

    def run(self, *command):
        assert self.start(*command).wait() == 0

    def ip(self, words):
        self.run(self._ip, *words.split())

    def cable(self, name, other, other_name):
        self.ip(f'link add {name} type veth peer name {other_name} netns {other._holder.pid}')

    def close(self):
        self._holder.communicate()
