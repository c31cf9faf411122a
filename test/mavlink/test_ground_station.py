"""Commands from a ground station, and links that are signed."""

import hashlib
import time

import pytest

from support.bench import packed
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.flight_stacks import PX4
from uav_relay_search.mavlink.signing import read_key
from uav_relay_search.mavlink.wire import command_long, mavlink
from uav_relay_search.mission import dump_mission

START, STOP, FINISH = mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_CMD_USER_3
ACCEPTED, REJECTED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_TEMPORARILY_REJECTED
DENIED = mavlink.MAV_RESULT_DENIED
NODE = (1, 191)
KEY = hashlib.sha256(b'open sesame').digest()
TOMORROW = int((time.time() + 86_400 - 1_420_070_400) * 1e5)


def as_int(target, command):
    return mavlink.MAVLink_command_int_message(*target, 0, command, *[0] * 9)


def answers(bench, message):
    bench.sent.clear()
    data = message if isinstance(message, bytes) else packed(message, 255, 190)
    bench.standin.transport.write(data)
    bench.run(0.1)
    acks = bench.messages('COMMAND_ACK')
    assert all((ack.target_system, ack.target_component) == (255, 190) for ack in acks)
    return [ack.result for ack in acks]


@pytest.mark.parametrize('form', [command_long, as_int])
def test_stop_start_and_finish(bench, form):
    assert answers(bench.cruise(), form(NODE, STOP)) == [ACCEPTED]
    assert bench.status.state == 'stopped'
    assert answers(bench, form(NODE, FINISH)) == [REJECTED]
    assert 'finish refused: not searching' in bench.said()
    assert answers(bench, form(NODE, START)) == [ACCEPTED]
    assert answers(bench.cruise(), form(NODE, FINISH)) == [ACCEPTED]
    assert bench.search.finished


def test_they_are_refused_as_the_services_are(bench, stack):
    bench.cruise().firmware.fail_safe(stack.return_modes[0])
    bench.run(0.2)
    assert answers(bench, command_long(NODE, START)) == [REJECTED]
    assert bench.node.start()[1] in bench.said()


def test_only_what_is_addressed_to_the_node_counts(bench):
    bench.cruise()
    for target in [(1, 1), (2, 191), (1, 0), (0, 0)]:
        assert answers(bench, command_long(target, STOP)) == []
    unsupported = command_long(NODE, mavlink.MAV_CMD_USER_4)
    assert answers(bench, unsupported) == [mavlink.MAV_RESULT_UNSUPPORTED]
    assert bench.status.state == 'active'


def test_a_start_that_is_sent_again_or_comes_late_does_not_undo_a_stop(bench):
    start = command_long(NODE, START)
    assert answers(bench.cruise(), start) == [ACCEPTED]
    bench.node.stop()
    start.confirmation = 1
    assert answers(bench, start) == [ACCEPTED]
    bench.run(2, node=False)
    assert answers(bench, command_long(NODE, START)) == [REJECTED]
    bench.run(3)
    assert bench.status.state == 'stopped'


def again(command, confirmation):
    message = command_long(NODE, command)
    message.confirmation = confirmation
    return message


def test_a_stop_whose_first_copy_was_lost_is_carried_out(bench):
    assert answers(bench.cruise(), command_long(NODE, STOP)) == [ACCEPTED]
    assert answers(bench, command_long(NODE, START)) == [ACCEPTED]
    assert answers(bench, again(STOP, 1)) == [ACCEPTED]
    assert bench.states_over(10) == {'stopped'}


@pytest.mark.parametrize('period', [3, 20])
@pytest.mark.parametrize('form', ['counted', 'first lost', 'int'])
def test_a_repeated_start_does_not_take_the_vehicle_back(bench, form, period):
    if form != 'first lost':
        answers(bench.cruise(), (as_int if form == 'int' else command_long)(NODE, START))
    bench.cruise().firmware.select(bench.pilot_mode)
    for copy in (1, 2, 3):
        bench.run(1 if form == 'int' else period)
        answers(bench, as_int(NODE, START) if form == 'int' else again(START, copy))
        bench.run(2)
        assert (bench.firmware.mode, bench.flight_commands()) == (bench.pilot_mode, [])
    assert answers(bench, command_long(NODE, START)) == [ACCEPTED]
    bench.cruise()


def test_a_start_whose_first_copy_was_lost_counts_if_it_overrules_nobody(make_bench):
    bench = make_bench({'autopilot.take_off': False})
    bench.firmware.select(bench.pilot_mode)
    bench.until('standby')
    assert answers(bench, again(START, 1)) == [ACCEPTED]
    bench.cruise()


def test_a_start_that_a_stop_has_overtaken_is_refused(bench):
    station, frames = mavlink.MAVLink(None, 255, 190), []
    for station.seq, command in [(255, START), (0, STOP)]:
        frames.append(bytes(command_long(NODE, command).pack(station)))
    assert [answers(bench.cruise(), frames[1]), answers(bench, frames[0])] == [
        [ACCEPTED],
        [REJECTED],
    ]
    assert bench.states_over(5) == {'stopped'}


def sign(codec, timestamp=TOMORROW):
    codec.signing.secret_key, codec.signing.timestamp = KEY, timestamp
    codec.signing.sign_outgoing = True
    return codec


@pytest.fixture
def signed_bench(make_bench, tmp_path):
    """An autopilot whose clock is ahead of ours, and which drops what pymavlink finds unsigned."""

    def make(key_text):
        (tmp_path / 'key').write_text(key_text or '')
        bench = make_bench({'autopilot.signing_key_file': key_text and str(tmp_path / 'key')})
        sign(bench.standin.encoder)
        checker = sign(mavlink.MAVLink(None))
        checker.robust_parsing = True

        def is_unsigned(data):
            return not all(message.get_signed() for message in checker.parse_buffer(data) or ())

        bench.drop = is_unsigned
        return bench

    return make


@pytest.mark.parametrize(
    ('key_text', 'cure'), [(None, 'set autopilot.signing_key_file'), ('wrong', 'another key')]
)
def test_requests_that_go_unanswered_are_named(signed_bench, key_text, cure):
    bench = signed_bench(key_text)
    bench.run(6)
    assert cure in bench.warning('go unanswered')
    assert 'GNSS' not in bench.said()


def test_a_dead_wire_is_named_too(bench):
    bench.standin.reporter.muted = {mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED}
    bench.run(4)
    assert 'GNSS' in bench.status.reason
    bench.drop = lambda data: True
    bench.run(21)
    assert 'go unanswered: check the wire' in bench.status.reason


def signed(message, timestamp=TOMORROW):
    return bytes(message.pack(sign(mavlink.MAVLink(None, 255, 190), timestamp)))


def test_with_the_key_it_flies_and_obeys_only_signed_commands(signed_bench, stack):
    bench = signed_bench(KEY.hex()).cruise()
    assert len(bench.status.warnings) == (stack is PX4)
    assert KEY.hex() not in dump_mission(bench.node.mission)
    for number, command in enumerate([START, FINISH] if stack is PX4 else [START, FINISH, STOP]):
        assert answers(bench, command_long(NODE, command)) == [DENIED]
        genuine = signed(again(command, 1), TOMORROW + number)
        assert answers(bench, genuine) == [ACCEPTED]  # The denial is not remembered.
        assert answers(bench, genuine) == [DENIED]  # A replay.


@pytest.fixture
def keyed_bench(make_bench, tmp_path):
    """The node has a key, and the autopilot does not sign."""
    (tmp_path / 'key').write_text(KEY.hex())
    settings = {'signing_key_file': str(tmp_path / 'key'), 'take_off': True}
    return lambda **options: make_bench({'autopilot': settings}, **options)


@pytest.mark.parametrize('clock', ['its own', "the autopilot's"])
def test_a_start_that_was_signed_a_month_ago_does_not_arm(keyed_bench, clock):
    bench = keyed_bench(position=(950.0, 1000.0, 0.0))
    bench.node.stop()
    bench.run(5)
    now = time.time()
    if clock != 'its own':  # The node's is 40 days behind.
        now += 40 * 86_400
        bench.inject(mavlink.MAVLink_system_time_message(int(now * 1e6), 0))
    month_ago, today = (int((now - days * 86_400 - 1_420_070_400) * 1e5) for days in (30, 0))
    assert answers(bench, signed(command_long(NODE, START), month_ago)) == [DENIED]
    assert 'check both clocks' in bench.said()
    bench.run(10)
    assert not bench.firmware.armed
    assert answers(bench, signed(command_long(NODE, START), today)) == [ACCEPTED]
    bench.until('climbing')


def test_a_stop_gets_the_benefit_of_the_doubt(keyed_bench, stack):
    """Through PX4 it comes unsigned; and a ground station's clock may be wrong."""
    bench, stop = keyed_bench(), command_long(NODE, STOP)
    bench.run(8)
    assert ('any stop is obeyed' in bench.said()) == (stack is PX4)
    assert answers(bench.cruise(), stop if stack is PX4 else signed(stop, 1)) == [ACCEPTED]
    assert bench.status.state == 'stopped'


@pytest.mark.parametrize(
    'content',
    [KEY, KEY.hex().upper().encode(), 'open sesame\r\n'.encode('utf-16'), b'open sesame\n'],
)
def test_each_way_to_write_the_key(tmp_path, content):
    (tmp_path / 'key').write_bytes(content)
    assert read_key(str(tmp_path / 'key')) == KEY


def test_errors_about_the_key_never_show_it(make_mission, tmp_path):
    (tmp_path / 'two').write_text('sesame\nsesame\n')
    for attempt in (
        lambda: read_key(str(tmp_path / 'two')),
        lambda: read_key(str(tmp_path / 'absent')),
        lambda: make_mission(autopilot={'signing_key_file': KEY.hex()}),
    ):
        with pytest.raises(InputError, match='signing_key_file') as caught:
            attempt()
        assert 'sesame' not in str(caught.value)
        assert KEY.hex() not in str(caught.value)
