"""Bytes to and from an autopilot or a radio, without ever blocking, reconnecting as needed.

pymavlink's own connections sleep, print and block while they reconnect, and a full serial
buffer stalls their writes. A control loop can afford none of that.
"""

from __future__ import annotations

import contextlib
import os
import socket
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Protocol

from uav_relay_search.mission.aircraft import Endpoint

_RETRY_PERIOD = 1.0
_CONNECT_TIMEOUT = 2.0
_CHUNK = 65536
# Bounds one read, so that a flood cannot starve the control loop.
_MAX_READS = 4096


class ByteStream(Protocol):
    """What is needed of a `Transport`, so that a simulation can put its own in place."""

    problem: str

    def read(self, t: float) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...


class Port(Protocol):
    """Raises BlockingIOError when it would wait, and any other OSError when it is broken."""

    def read(self) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...


class _Serial:
    def __init__(self, endpoint: Endpoint) -> None:
        import termios

        import serial

        try:
            self._device = serial.Serial(endpoint.name, endpoint.number, timeout=0, exclusive=True)
        except termios.error as error:  # No OSError, and what a loose USB plug can cause.
            raise OSError(*error.args) from None

    def read(self) -> bytes:
        if data := self._device.read(_CHUNK):
            return bytes(data)
        raise BlockingIOError

    def write(self, data: bytes) -> None:
        os.write(self._device.fileno(), data)  # pyserial's write spins while the buffer is full.

    def close(self) -> None:
        self._device.close()


class _Udp:
    def __init__(self, endpoint: Endpoint) -> None:
        address = (socket.gethostbyname(endpoint.name), endpoint.number)
        self._listens = endpoint.scheme != 'udpout'
        self._peers = [] if self._listens else [address]
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        # A full buffer drops the newest datagrams, which are the ones that matter.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        if self._listens:
            _bind(self._socket, address)
        self.number: int = self._socket.getsockname()[1]

    def read(self) -> bytes:
        data, peer = self._socket.recvfrom(_CHUNK)
        if self._listens and peer not in self._peers[-1:]:
            # Answer the last few senders: a radio or a camera may share the port.
            self._peers = [*(known for known in self._peers if known != peer), peer][-8:]
        return data

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            # No route is no reason to reopen: PX4 would keep answering the old port.
            with contextlib.suppress(OSError):
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class _Tcp:
    def __init__(self, endpoint: Endpoint) -> None:
        address = (endpoint.name, endpoint.number)
        if endpoint.scheme == 'tcp':
            self._socket = socket.create_connection(address, _CONNECT_TIMEOUT)
        else:
            with socket.create_server(address) as server:
                server.settimeout(_CONNECT_TIMEOUT)
                self._socket, _ = server.accept()
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if hasattr(socket, 'TCP_USER_TIMEOUT'):
            # Or a cable that is plugged back in delivers minutes of old setpoints.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 2000)

    def read(self) -> bytes:
        if data := self._socket.recv(_CHUNK):
            return data
        raise ConnectionError('closed by the other end')

    def write(self, data: bytes) -> None:
        self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


def _bind(unbound: socket.socket, address: tuple[str, int]) -> None:
    try:
        unbound.bind(address)
    except OSError:
        unbound.close()
        raise


def _open(endpoint: Endpoint) -> Port:
    if endpoint.scheme == 'serial':
        return _Serial(endpoint)
    return _Tcp(endpoint) if endpoint.scheme.startswith('tcp') else _Udp(endpoint)


def _close_when_open(opening: Future[Port]) -> None:
    if opening.exception() is None:
        opening.result().close()


class KeptOpen:
    """`problem` says why the port is closed. What cannot be written at once is dropped."""

    def __init__(self, open_port: Callable[[], Port], *, opens_at_once: bool) -> None:
        self.problem = ''
        self._open = open_port
        self._port: Port | None = None
        # Name look-ups and TCP handshakes block, so they get a thread.
        self._opener = ThreadPoolExecutor(max_workers=1)
        self._opening: Future[Port] | None = self._opener.submit(open_port)
        self._retry_at = float('-inf')
        if opens_at_once:
            wait([self._opening])  # Listen from the start, so that nothing is missed.
            self._reconnect(self._retry_at)

    def chunks(self, t: float, most: int) -> list[bytes]:
        """What has arrived, in at most so many reads."""
        if self._port is None:
            self._reconnect(t)
        chunks: list[bytes] = []
        try:
            while self._port is not None and len(chunks) < most:
                chunks.append(self._port.read())
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)
        return chunks

    def write(self, data: bytes) -> None:
        try:
            if self._port is not None:
                self._port.write(data)
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        self._close_port()
        if self._opening is not None:
            self._opening.add_done_callback(_close_when_open)
        self._opening, self._retry_at = None, float('inf')
        self._opener.shutdown(wait=False)

    def _reconnect(self, t: float) -> None:
        if self._opening is None:
            if t >= self._retry_at:
                self._opening = self._opener.submit(self._open)
        elif self._opening.done():
            opened, self._opening, self._retry_at = self._opening, None, t + _RETRY_PERIOD
            try:
                self._port, self.problem = opened.result(), ''
            except (OSError, OverflowError, ValueError) as error:  # The last two: a bad baud rate.
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.problem = getattr(error, 'strerror', None) or str(error)
        self._close_port()

    def _close_port(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()


class Transport(KeptOpen):
    def __init__(self, endpoint: Endpoint) -> None:
        is_quick = not endpoint.scheme.startswith('tcp')
        super().__init__(partial(_open, endpoint), opens_at_once=is_quick)

    @property
    def udp_port(self) -> int:
        """The local port, which the system chooses if the endpoint says 0."""
        return self._port.number if isinstance(self._port, _Udp) else 0

    def read(self, t: float) -> bytes:
        """Return everything that has arrived."""
        return b''.join(self.chunks(t, _MAX_READS))
