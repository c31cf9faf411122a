"""A Meshtastic radio's end of its client's link, on TCP or a serial cable."""

import contextlib
import os
import select
import socket
import struct
import threading
import tty

from meshtastic.protobuf import mesh_pb2, portnums_pb2

OWN, USER, BASE = 0x0D000001, 0xA1B2C3D4, 0x0B000002
MAGIC = b'\x94\xc3'


def packet(sender, port=portnums_pb2.ROUTING_APP, payload=b'', **fields):
    decoded = mesh_pb2.Data(portnum=port, payload=payload, bitfield=0)
    return mesh_pb2.MeshPacket(**{'from': sender, 'to': OWN, 'decoded': decoded, **fields})


def position(sender, latitude, longitude, bits=32, **fields):
    units = {'latitude_i': round(latitude * 1e7), 'longitude_i': round(longitude * 1e7)}
    payload = mesh_pb2.Position(**units, precision_bits=bits).SerializeToString()
    return packet(sender, portnums_pb2.POSITION_APP, payload, **fields)


class MeshtasticRadio:
    """`asked` holds the packets that its client has sent. `backlog` follows each configuration."""

    def __init__(self, is_serial=False, backlog=()):
        self.asked, self.sessions, self._backlog, self._is_closed = [], 0, backlog, False
        if is_serial:
            self._fd, self._cable = os.openpty()
            tty.setraw(self._cable)
            self.where, self._server = os.ttyname(self._cable), None
        else:
            self._server = socket.create_server(('127.0.0.1', 0))
            self.where = f'127.0.0.1:{self._server.getsockname()[1]}'
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def send(self, **fields):
        data = mesh_pb2.FromRadio(**fields).SerializeToString()
        os.write(self._fd, b'DEBUG | a log line\r\n' + MAGIC + struct.pack('>H', len(data)) + data)

    def close(self):
        self._is_closed = True
        self._thread.join()
        if self._server:
            self._server.close()
        else:
            os.close(self._fd)
            os.close(self._cable)

    def _is_ready(self, source):
        while not self._is_closed:
            if select.select([source], [], [], 0.05)[0]:
                return True
        return False

    def _serve(self):
        if not self._server:
            self._talk()
        while self._server and self._is_ready(self._server):
            with self._server.accept()[0] as client, contextlib.suppress(ConnectionError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._fd = client.fileno()
                self._talk()

    def _talk(self):
        data = b''
        while self._is_ready(self._fd) and (more := os.read(self._fd, 4096)):
            data += more
            while (at := data.find(MAGIC) + 4) >= 4 and at <= len(data):
                if (end := at + int.from_bytes(data[at - 2 : at], 'big')) > len(data):
                    break
                self._obey(mesh_pb2.ToRadio.FromString(data[at:end]))
                data = data[end:]

    def _obey(self, request):
        if request.HasField('packet'):
            self.asked.append(request.packet)
        elif request.HasField('want_config_id'):
            self.send(my_info={'my_node_num': OWN})
            for node in (OWN, USER, BASE):
                self.send(node_info={'num': node, 'user': {'id': f'!{node:08x}'}})
            self.send(channel={'index': 0, 'role': 'PRIMARY'})
            self.send(config={'lora': {'use_preset': True, 'region': 'EU_868', 'hop_limit': 3}})
            self.send(config_complete_id=request.want_config_id)
            for old in self._backlog:
                self.send(packet=old)
            self.sessions += 1
