"""Commands from a ground station, and links that are signed."""

import hashlib
import time

import pytest

from support.bench import packed
from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.signing import read_key
from uav_relay_search.mavlink.wire import command_long, mavlink
from uav_relay_search.mission import dump_mission

START, STOP, FINISH = mavlink.MAV_CMD_USER_1, mavlink.MAV_CMD_USER_2, mavlink.MAV_CMD_USER_3
ACCEPTED, REJECTED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_TEMPORARILY_REJECTED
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
    assert bench.node.search.finished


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


def sign(codec):
    codec.signing.secret_key, codec.signing.timestamp = KEY, TOMORROW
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


def test_with_the_key_it_flies_and_obeys_only_signed_commands(signed_bench):
    bench = signed_bench(KEY.hex()).cruise()
    assert bench.status.warnings == ()
    assert KEY.hex() not in dump_mission(bench.node.mission)
    stop, denied = command_long(NODE, STOP), [mavlink.MAV_RESULT_DENIED]
    assert answers(bench, stop) == denied
    signed = bytes(stop.pack(sign(mavlink.MAVLink(None, 255, 190))))
    assert answers(bench, signed) == [ACCEPTED]
    assert answers(bench, signed) == denied  # A replay.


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
