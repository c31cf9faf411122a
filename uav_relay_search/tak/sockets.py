"""The ports of `tak.url`. Opening one may block; reading and writing never do."""

from __future__ import annotations

import contextlib
import ipaddress
import socket
import ssl
import struct
from functools import partial

from uav_relay_search.mavlink.transport import KeptOpen
from uav_relay_search.mission.aircraft import Endpoint
from uav_relay_search.mission.inputs import Tak
from uav_relay_search.tak.framing import MAX_MESSAGE, StreamSplitter, from_datagram

_CONNECT_TIMEOUT_S, _DEAD_AFTER_S = 5.0, 15
_HOPS, _ANSWERED = 8, 8
# In one step. The kernel drops, or holds back, the rest of a flood.
_MAX_DATAGRAMS, _MAX_CHUNKS, _CHUNK = 256, 32, 1024


class _Datagrams:
    def __init__(self, tak: Tak, endpoint: Endpoint) -> None:
        address, marker = _address(endpoint), tak.marker_endpoint
        self._is_group = ipaddress.ip_address(address[0]).is_multicast
        self._peers = [_address(marker)] if marker else [address] * self._is_group
        self._answers = not self._peers
        with contextlib.ExitStack() as unless_opened:
            self._socket = unless_opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            self._socket.setblocking(False)
            option = partial(self._socket.setsockopt, socket.IPPROTO_IP)
            index = socket.if_nametoindex(tak.interface) if tak.interface else 0
            option(socket.IP_MULTICAST_IF, struct.pack('8xi', index))
            option(socket.IP_MULTICAST_TTL, _HOPS)
            if self._is_group:  # Other programs on this computer may be in it too.
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                group = socket.inet_aton(address[0])
                option(socket.IP_ADD_MEMBERSHIP, struct.pack('4s4xi', group, index))
            self._socket.bind(address)
            unless_opened.pop_all()

    def read(self) -> bytes:
        data, peer = self._socket.recvfrom(MAX_MESSAGE + 1)
        if self._answers and peer not in self._peers and from_datagram(data):
            self._peers = [*self._peers, peer][-_ANSWERED:]
        return data

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            try:
                self._socket.sendto(data, peer)
            except OSError:
                if self._is_group:  # An interface that has gone has left the group too.
                    raise

    def close(self) -> None:
        self._socket.close()


def _address(endpoint: Endpoint) -> tuple[str, int]:
    return socket.gethostbyname(endpoint.name), endpoint.number


class _Stream:
    def __init__(self, tak: Tak, endpoint: Endpoint) -> None:
        context = _tls_context(tak) if endpoint.scheme == 'tls' else None
        plain = socket.create_connection((endpoint.name, endpoint.number), _CONNECT_TIMEOUT_S)
        # A server that has gone out of range never says so.
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _DEAD_AFTER_S)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 5)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * _DEAD_AFTER_S)
        name = tak.server_name or endpoint.name
        self._socket = context.wrap_socket(plain, server_hostname=name) if context else plain
        self._socket.setblocking(False)
        self._unsent = b''

    def read(self) -> bytes:
        try:
            if data := self._socket.recv(_CHUNK):
                return data
        except (ssl.SSLWantReadError, ssl.SSLWantWriteError):
            raise BlockingIOError from None
        raise ConnectionError('closed by the server')

    def write(self, data: bytes) -> None:
        """Half an event would spoil the stream, so one that has begun goes first."""
        self._unsent = self._unsent or data
        with contextlib.suppress(ssl.SSLWantReadError, ssl.SSLWantWriteError):
            self._unsent = self._unsent[self._socket.send(self._unsent) :]

    def close(self) -> None:
        self._socket.close()


def _tls_context(tak: Tak) -> ssl.SSLContext:
    key = 'ca_file'
    try:
        context = ssl.create_default_context(cafile=tak.ca_file)
        # Python 3.13 would refuse the certificates that TAK servers make for themselves.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if tak.cert_file:
            key = 'cert_file and its key'
            context.load_cert_chain(tak.cert_file, tak.key_file, password='')  # Never prompt.
    except OSError as error:
        raise OSError(
            f'cannot read tak.{key} as PEM with no passphrase: {error.strerror}'
        ) from None
    return context


class TakLink(KeptOpen):
    def __init__(self, tak: Tak) -> None:
        assert tak.endpoint is not None
        self._is_udp, self._splitter = tak.endpoint.scheme == 'udp', StreamSplitter()
        port = _Datagrams if self._is_udp else _Stream
        super().__init__(partial(port, tak, tak.endpoint), opens_at_once=self._is_udp)

    def messages(self, t: float) -> list[bytes]:
        if self._is_udp:
            return [m for data in self.chunks(t, _MAX_DATAGRAMS) for m in from_datagram(data)]
        messages = self._splitter.feed(b''.join(self.chunks(t, _MAX_CHUNKS)))
        if self.problem:
            self._splitter = StreamSplitter()
        return messages
