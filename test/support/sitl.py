"""Real ArduCopter or PX4 in SITL, with a ground station and a cable that can be cut."""

import contextlib
import math
import os
import select
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from support.bench import free_port
from uav_relay_search.gazebo.programs import CALIBRATED_ARDUPILOT
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.wire import Decoder, command_long
from uav_relay_search.mavlink.wire import mavlink as common
from uav_relay_search.simulation.standin.items import item_reply

SPEEDUP = 3
FENCE, RALLY = common.MAV_MISSION_TYPE_FENCE, common.MAV_MISSION_TYPE_RALLY
# PX4 takes its lock, ports and system id from this. Instance 0 is left to other simulations.
INSTANCE = 7
SYSTEM = INSTANCE + 1
STATION_PORT, COMPANION_PORT, PX4_TRUTH_PORT = 14550, 14540 + INSTANCE, 19410 + INSTANCE
_ARDUCOPTER = {
    'FRAME_CLASS': 1,
    'FRAME_TYPE': 0,
    'MOT_THST_EXPO': 0.65,
    'MOT_THST_HOVER': 0.39,
    'BATT_MONITOR': 4,
    'BATT_CAPACITY': 100_000,
    **CALIBRATED_ARDUPILOT,
}
_ARDUCOPTER_STREAMS = {  # Microseconds apart.
    common.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 2e4,
    common.MAVLINK_MSG_ID_SIM_STATE: 2e4,
    common.MAVLINK_MSG_ID_SYS_STATUS: 1e6,
}
_HEARD = {
    common.MAVLINK_MSG_ID_HEARTBEAT,
    common.MAVLINK_MSG_ID_COMMAND_ACK,
    common.MAVLINK_MSG_ID_MISSION_ACK,
    common.MAVLINK_MSG_ID_MISSION_REQUEST,
    common.MAVLINK_MSG_ID_MISSION_REQUEST_INT,
    common.MAVLINK_MSG_ID_SYS_STATUS,
    common.MAVLINK_MSG_ID_STATUSTEXT,
    common.MAVLINK_MSG_ID_NAMED_VALUE_FLOAT,
    common.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    common.MAVLINK_MSG_ID_SIM_STATE,
    common.MAVLINK_MSG_ID_HIL_STATE_QUATERNION,
}


def find_autopilot(stack):
    name = 'px4' if stack is PX4 else 'arducopter'
    return shutil.which(name) or pytest.skip(f'{name} (SITL) is not on PATH')


def obituary(status, log):
    """How a process ended, and its last words."""
    how = f'exited with status {status}'
    if status < 0:
        how = f'was ended by {signal.Signals(-status).name} (status {status})'
    last_lines = log.read_text(errors='replace').splitlines()[-15:]
    return '\n'.join([f'the autopilot {how}; {log} ends:', *last_lines])


def _listen(port):
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    listener.bind(('127.0.0.1', port))
    listener.setblocking(False)
    return listener


def _datagrams(listener):
    with contextlib.suppress(BlockingIOError):
        while True:
            yield listener.recvfrom(65536)


def _start_arducopter(program, folder, home, parameters):
    lines = [f'{name} {value}\n' for name, value in {**_ARDUCOPTER, **parameters}.items()]
    (folder / 'defaults.parm').write_text(''.join(lines))
    command = [program, '--model', 'quad', '--defaults', 'defaults.parm']
    command += ['--speedup', str(SPEEDUP), '--home', f'{home[0]},{home[1]},10,0']
    for number, port in enumerate((STATION_PORT, COMPANION_PORT)):
        command += [f'--serial{number}', f'udpclient:127.0.0.1:{port}']
    return [*command, '--serial2', 'none', '--sysid', str(SYSTEM)], {}


def _start_px4(program, folder, home, parameters):
    environment = {
        'PX4_SIM_MODEL': 'sihsim_quadx',
        'PX4_SIMULATOR': 'sihsim',
        'PX4_SIM_SPEED_FACTOR': str(SPEEDUP),
        'PX4_PARAM_SIM_BAT_DRAIN': '86400',  # At the default, a minute, it must go home at once.
        'PX4_HOME_LAT': str(home[0]),
        'PX4_HOME_LON': str(home[1]),
        **{f'PX4_PARAM_{name}': str(value) for name, value in parameters.items()},
    }
    etc = Path(program).resolve().parents[1] / 'etc'
    return [program, '-i', str(INSTANCE), '-d', str(etc), '-w', str(folder)], environment


class Sitl:
    """`t` is the autopilot's time, and `truth` the simulator's own latitude and longitude."""

    def __init__(self, stack, folder, home, parameters, zones=(), rally=()):
        start = _start_px4 if stack is PX4 else _start_arducopter
        program = find_autopilot(stack)  # It may skip, so before any port is taken.
        self._start = lambda place: start(program, folder, place, parameters)
        self._station = common.MAVLink(None, 255, 190)
        self.stack, self.node_port = stack, free_port()
        self.t, self.truth, self.height, self.speed = 0.0, home, 0.0, 0.0
        self.mode, self.texts, self.from_node = '', [], b''
        self.armed, self.heading_deg, self.battery_percent = False, 0.0, 100
        self.connected = True
        self.answers, self.tlog = {}, bytearray()
        self._zones, self._rally, self._log = zones, rally, folder / 'autopilot.log'
        self._sockets = [_listen(port) for port in (STATION_PORT, COMPANION_PORT, PX4_TRUTH_PORT)]
        self._peers = {}
        self.values = {}
        self._decoders = {listener: Decoder(_HEARD) for listener in self._sockets}
        self._boot()

    def reboot(self):
        self._process.kill()
        self._process.wait()
        for listener in self._sockets:
            list(_datagrams(listener))
        self._boot()

    def sign(self, key, unix_time):
        """From now on, the commands of the ground station."""
        signing = self._station.signing
        signing.secret_key, signing.sign_outgoing = key, True
        signing.timestamp = int((unix_time - 1_420_070_400) * 1e5)

    def _boot(self):
        self._booted_at, self.is_ready_to_arm = self.t, False
        command, environment = self._start(self.truth)
        with self._log.open('w') as log:
            self._process = subprocess.Popen(
                command,
                cwd=self._log.parent,
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def url(self):
        return f'udpin:127.0.0.1:{self.node_port}'

    def run_to(self, t):
        """The autopilot is frozen between calls, so a loaded machine only slows the flight."""
        station, cable, truth = self._sockets
        self._relay(cable)
        self._process.send_signal(signal.SIGCONT)
        while self.t < t:
            if (status := self._process.poll()) is not None:
                pytest.fail(obituary(status, self._log))
            select.select([station], [], [], 1.0)
            self._read(station, until=t)
        self._process.send_signal(signal.SIGSTOP)
        self._read(station)
        self._read(truth)
        self._relay(cable)

    def select(self, mode):
        """The pilot's mode switch."""
        arguments = self.stack.mode_arguments(mode)
        self.send(command_long((SYSTEM, 1), common.MAV_CMD_DO_SET_MODE, *arguments))

    def command(self, command, *values, component=1, confirmation=0):
        """From the ground station. The result comes into `answers`."""
        self.answers.pop(command, None)
        message = command_long((SYSTEM, component), command, *values)
        message.confirmation = confirmation
        self.send(self.note(message), self._station)

    def set_parameter(self, name, value):
        self.send(common.MAVLink_param_set_message(SYSTEM, 1, name.encode(), value, 9))

    def note(self, message):
        """Add it to `tlog`."""
        frame = message.get_msgbuf() or message.pack(common.MAVLink(None, 255, 190))
        self.tlog += round(self.t * 1e6).to_bytes(8, 'big') + bytes(frame)
        return message

    def close(self):
        self._process.kill()
        self._process.wait()
        for listener in self._sockets:
            listener.close()

    def _read(self, listener, until=math.inf):
        for data, peer in _datagrams(listener):
            self._peers[listener] = peer
            for message in self._decoders[listener].feed(data):
                self._hear(message)
            if self.t >= until:
                return

    def _relay(self, cable):
        node = ('127.0.0.1', self.node_port)
        for data, peer in _datagrams(cable):
            if peer == node:
                self.from_node += data
            else:
                self._peers[cable] = peer
            if self.connected and cable in self._peers:
                cable.sendto(data, self._peers[cable] if peer == node else node)

    def send(self, message, codec=None):
        station = self._sockets[0]
        frame = message.pack(codec or common.MAVLink(None, 255, 190))
        station.sendto(frame, self._peers[station])

    def _keep_station(self):
        self.send(common.MAVLink_heartbeat_message(common.MAV_TYPE_GCS, 8, 0, 0, 0, 3))
        if self._zones and self.t > 2:
            count = sum(len(zone.points) for zone in self._zones)
            self.send(common.MAVLink_mission_count_message(SYSTEM, 1, count, FENCE))
        elif self._rally and self.t > 2:
            self.send(common.MAVLink_mission_count_message(SYSTEM, 1, len(self._rally), RALLY))
        if self.t < self._booted_at + 15 and self.stack is PX4:
            # Its start-up script stretches this by the speed-up, but our node runs on its clock.
            self.set_parameter('COM_OF_LOSS_T', 1.0)
        elif self.t < self._booted_at + 30 and self.stack is not PX4:
            for stream in _ARDUCOPTER_STREAMS.items():
                self.send(command_long((SYSTEM, 1), common.MAV_CMD_SET_MESSAGE_INTERVAL, *stream))

    def _hear(self, message):
        match message.get_type():
            case 'GLOBAL_POSITION_INT':
                t = self._booted_at + message.time_boot_ms / 1e3
                if t // 1 > self.t:
                    self.note(message)
                self.t, self.height = t, message.relative_alt / 1e3
                self.heading_deg = message.hdg / 100
                self.speed = (message.vx**2 + message.vy**2) ** 0.5 / 100
            case 'SIM_STATE' if message.lat_int:
                self.truth = (message.lat_int / 1e7, message.lon_int / 1e7)
            case 'HIL_STATE_QUATERNION':
                self.truth = (message.lat / 1e7, message.lon / 1e7)
            case 'HEARTBEAT' if message.get_srcComponent() == 1:
                self.mode = self.stack.mode_name(message.custom_mode)
                self.armed = bool(self.note(message).base_mode & common.MAV_MODE_FLAG_SAFETY_ARMED)
                self._keep_station()
            case 'SYS_STATUS':
                self.battery_percent = message.battery_remaining
                health = message.onboard_control_sensors_health
                self.is_ready_to_arm = bool(health & common.MAV_SYS_STATUS_PREARM_CHECK)
            case 'COMMAND_ACK' if message.target_system == 255:
                self.answers[message.command] = message.result
            case 'STATUSTEXT':
                self.texts.append(message.text)
            case 'NAMED_VALUE_FLOAT':
                self.values[message.name] = message.value
            case _:
                self._upload(message)

    def _upload(self, message):
        if message.get_type().startswith('MISSION_REQUEST'):
            self.send(item_reply(message, self._zones, self._rally))
        elif message.get_type() == 'MISSION_ACK' and message.type == common.MAV_MISSION_ACCEPTED:
            self._zones, self._rally = (), self._rally if message.mission_type == FENCE else ()
