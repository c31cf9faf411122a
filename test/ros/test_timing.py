"""Which time a message gets, and when the search steps."""

from collections import namedtuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_relay_search.ros.timing import LiveTiming, PlaybackTiming, Received

Timed = namedtuple('Timed', 't topic')


def calls_made(timing, batches):
    """Batches hold (topic, stamp, order of sending); each arrives at a time of its own."""
    calls = []
    for now, batch in enumerate([*batches, [], []], 1000):
        received = [
            Received(Timed, topic, topic == 'pose', stamp, now, sent)
            for topic, stamp, sent in batch
        ]
        for t, inputs in timing.steps(received, now):
            calls += [*((item.topic, item.t) for item in inputs), ('step', t)]
    return calls


def test_playback_spreads_unstamped_readings_between_their_poses():
    sent = [('pose', 10.0), ('rssi', None), ('rssi', None), ('rssi', 99.0), ('pose', 10.4)]
    sent.append(('pose', 10.8))
    calls = calls_made(PlaybackTiming(), [[(*message, i) for i, message in enumerate(sent)]])
    assert [name for name, _ in calls] == ['pose', 'step', 'rssi', 'rssi', 'rssi', 'pose', 'step']
    assert [t for _, t in calls] == pytest.approx([10.0, 10.0, 10.1, 10.2, 10.3, 10.4, 10.4])


def test_playback_takes_a_zero_stamp_for_a_time_only_at_the_start():
    stamps = [0.0, 0.1, 0.0, 1001.0]
    calls = calls_made(PlaybackTiming(), [[('pose', t, i) for i, t in enumerate(stamps)]])
    assert [t for name, t in calls if name == 'pose'] == [0.0, 0.1, 1000]


def test_playback_steps_no_faster_than_a_flight_would():
    calls = calls_made(PlaybackTiming(), [[('pose', 1.0 + i / 200, i) for i in range(201)]])
    assert 20 <= sum(name == 'step' for name, _ in calls) <= 27


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=5, max_size=80), st.data())
def test_playback_does_not_depend_on_how_messages_are_batched(script, data):
    sent = [
        ('pose', 1 + i * 0.02, i) if is_pose else ('rssi', 1 + i * 0.02 if stamped else None, i)
        for i, (is_pose, stamped) in enumerate(script)
    ]
    waiting = {topic: [m for m in sent if m[0] == topic] for topic in ('pose', 'rssi')}
    batches, arrived = [], -1
    while any(waiting.values()):
        batches.append([])
        for topic in data.draw(st.permutations(list(waiting))):
            arrived += data.draw(st.integers(1, 9))  # More arrives while the queues are emptied.
            batches[-1] += [m for m in waiting[topic] if m[2] <= arrived]
            waiting[topic] = [m for m in waiting[topic] if m[2] > arrived]
    assert calls_made(PlaybackTiming(), batches) == calls_made(PlaybackTiming(), [sent])


def test_in_flight_messages_come_oldest_first():
    batch = [('pose', 1000.5, 0), ('rssi', 999.5, 1)]
    calls = calls_made(LiveTiming(), [batch])
    assert calls[:3] == [('rssi', 999.5), ('pose', 1000.5), ('step', 1000)]
