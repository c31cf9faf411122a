import shutil
import sqlite3
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.writer import CompressionType, Writer

from support.readings import header, message, pose, write_bag
from uav_relay_search.errors import InputError
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.load import load_recording
from uav_relay_search.recording.log import Selection

START = 1_700_000_000.0


def rssi(t, tick):
    return [('/rssi', t, message('std_msgs/Float32', -60.0 - tick % 10))]


def flight(ticks=range(50), signals=rssi, stamp=lambda t: t):
    """Ten metres a second eastwards, with a reading halfway between each two poses."""
    for tick in ticks:
        t = START + 0.1 * tick
        yield '/uav/pose', t, pose(stamp(t), float(tick), 5.0, 50.0)
        yield from signals(t + 0.05, tick)


def assert_is_the_flight(recording, count=50):
    samples = recording.samples
    assert samples.gain_db == pytest.approx([-93.0 - tick % 10 for tick in range(count)], abs=0.3)
    assert samples.position[:-1, 0] == pytest.approx(np.arange(count - 1) + 0.5, abs=1e-3)


def storage_file(bag):
    return next(file for file in bag.iterdir() if file.name != 'metadata.yaml')


@pytest.mark.parametrize(
    ('storage', 'compression'),
    [('MCAP', mode) for mode in ('NONE', 'STORAGE', 'FILE', 'MESSAGE')]
    + [('SQLITE3', mode) for mode in ('NONE', 'FILE', 'MESSAGE')],
)
def test_every_storage_as_a_folder_or_a_bare_file(make_mission, tmp_path, storage, compression):
    bag = write_bag(tmp_path / 'b', flight(), storage, compression).rename(tmp_path / 'my bag #1?')
    assert_is_the_flight(load_recording(bag / 'metadata.yaml', make_mission()))
    (bag / 'metadata.yaml').unlink()
    for path in (tmp_path, bag, storage_file(bag)):
        recording = load_recording(path, make_mission())
        assert_is_the_flight(recording)
        assert recording.warnings == []
    assert len(list(bag.iterdir())) == 1


def test_a_split_bag_is_read_in_order_and_a_missing_part_is_noticed(make_mission, tmp_path):
    bag = tmp_path / 'split'
    bag.mkdir()
    for part in range(12):
        written = write_bag(tmp_path / str(part), flight(range(5 * part, 5 * part + 5)))
        shutil.move(storage_file(written), bag / f'split_{part}.mcap')
    assert_is_the_flight(load_recording(bag, make_mission()), 60)
    (bag / 'split_3.mcap').unlink()
    assert '1 of its files are missing' in load_recording(bag, make_mission()).warnings[0]


def test_lz4_chunks_and_a_damaged_one_among_them(make_mission, tmp_path):
    source = Bag(write_bag(tmp_path / 'b', flight()))
    with (tmp_path / 'lz4.mcap').open('wb') as file:
        writer = Writer(file, chunk_size=1000, compression=CompressionType.LZ4)
        writer.start('ros2')
        channels = {
            name: writer.register_channel(name, 'cdr', writer.register_schema(topic.type, '', b''))
            for name, topic in source.topics.items()
        }
        for index, (name, logged_ns, data) in enumerate(source.raw(channels)):
            writer.add_message(channels[name], logged_ns, data, logged_ns)
            if index == 49:
                writer.flush()
                later_chunk = file.tell()
        writer.finish()
    assert_is_the_flight(load_recording(tmp_path / 'lz4.mcap', make_mission()))
    with (tmp_path / 'lz4.mcap').open('r+b') as file:
        file.seek(later_chunk + 100)
        file.write(b'damage')
    recording = load_recording(tmp_path / 'lz4.mcap', make_mission())
    assert 40 <= recording.reading_count < 50
    assert 'damaged' in recording.warnings[0]


def test_a_folder_of_several_bags_lists_them(make_mission, tmp_path):
    for name in ('monday', 'tuesday'):
        write_bag(tmp_path / name, flight())
    with pytest.raises(InputError, match='name one of them: monday, tuesday'):
        load_recording(tmp_path, make_mission())


@pytest.mark.parametrize(
    'form', [('MCAP', 'NONE'), ('MCAP', 'STORAGE'), ('MCAP', 'FILE'), ('SQLITE3', 'NONE')]
)
def test_a_bag_cut_short_is_read_that_far(make_mission, tmp_path, form):
    file = storage_file(write_bag(tmp_path / 'bag', flight(range(4000)), *form))
    file.write_bytes(file.read_bytes()[: int(0.25 * file.stat().st_size)])
    recording = load_recording(file, make_mission())
    assert 500 < recording.reading_count < 3900
    assert_is_the_flight(recording, recording.reading_count)
    assert 'cut short' in recording.warnings[0]


@pytest.fixture(scope='module', params=['MCAP', 'SQLITE3'])
def small_bag(request, tmp_path_factory):
    bag = write_bag(tmp_path_factory.mktemp('small') / 'bag', flight(range(5)), request.param)
    return storage_file(bag), storage_file(bag).read_bytes()


@given(share=st.floats(0.0, 1.0), noise=st.binary(max_size=8), cut=st.booleans())
def test_damage_gives_a_recording_or_one_line(make_mission, small_bag, share, noise, cut):
    file, whole = small_bag
    at = int(share * len(whole))
    file.write_bytes(whole[:at] + noise + (b'' if cut else whole[at + len(noise) :]))
    try:
        assert 0 < load_recording(file, make_mission()).reading_count <= 5
    except InputError as error:
        assert str(error).startswith(str(file))


def test_memory_does_not_grow_with_topics_that_are_not_read(tmp_path):
    def with_video(t, tick):
        return [*rssi(t, tick), ('/video', t, message('std_msgs/String', 'x' * 2**19))]

    bag = Bag(write_bag(tmp_path / 'bag', flight(range(100), with_video), compression='STORAGE'))
    tracemalloc.start()
    count = sum(1 for _ in bag.raw(['/rssi']))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 100
    assert peak < 10 * 2**20  # the video is 50 MiB


@pytest.mark.parametrize('stamp', [lambda t: 0.0, lambda t: t - START + 12.0, lambda t: START])
def test_stamps_that_are_zero_frozen_or_on_another_clock(make_mission, tmp_path, stamp):
    recording = load_recording(write_bag(tmp_path / 'b', flight(stamp=stamp)), make_mission())
    assert_is_the_flight(recording)
    assert 'another clock' in recording.warnings[0]


def test_stamps_that_share_another_clock_beat_the_time_of_recording(make_mission, tmp_path):
    def late(t, tick):
        level = message('radio_msgs/Level', header(t - START), -60.0 - tick % 10)
        return [('/radio', t + 0.04, level)]

    bag = write_bag(tmp_path / 'b', flight(signals=late, stamp=lambda t: t - START))
    assert_is_the_flight(load_recording(bag, make_mission()))


def radio_status(t, tick):
    raw = round((127.0 - 60.0 - tick % 10) * 1.9)
    status = message('mavros_msgs/RadioStatus', header(t), raw, 9, *[0] * 7)
    return [('/mavros/radio_status', t, status)]


def connection(t, tick):
    return [('/wifi', t, message('wireless_msgs/Connection', 1.0, 20, -60 - tick % 10, -90, 'a'))]


def gain(t, tick):
    return [('/gain', t, message('std_msgs/Float64', -93.0 - tick % 10))]


@pytest.mark.parametrize('signals', [radio_status, connection, gain])
def test_finds_the_signal_in_other_types(make_mission, tmp_path, signals):
    bag = write_bag(tmp_path / 'b', flight(signals=signals))
    assert_is_the_flight(load_recording(bag, make_mission()))


def test_several_candidates_are_listed_with_the_flag_that_chooses(make_mission, tmp_path):
    def many(t, tick):
        others = [(name, t, pose(t, 0.0, 0.0, 0.0)) for name in ('/vision', '/setpoint')]
        return [*rssi(t, tick), *connection(t, tick), *others]

    bag = write_bag(tmp_path / 'b', flight(signals=many))
    with pytest.raises(InputError, match=r"--signal one of '/rssi', '/wifi:signal_level'$"):
        load_recording(bag, make_mission())
    with pytest.raises(InputError, match=r"--pose one of '/uav/pose', '/vision'$"):
        load_recording(bag, make_mission(), Selection(signal='wifi'))
    with pytest.raises(InputError, match=r"no signal '/wifi:level2'.*/wifi:bitrate"):
        load_recording(bag, make_mission(), Selection(signal='/wifi:level2'))
    for signal in ('rssi', '/wifi:signal_level'):
        assert_is_the_flight(load_recording(bag, make_mission(), Selection('/uav/pose', signal)))
    named = make_mission(signal={'topic': 'wifi'}, pose={'topic': 'uav/pose'})
    assert_is_the_flight(load_recording(bag, named))


def test_a_bare_number_under_another_name_is_offered_but_not_taken(make_mission, tmp_path):
    bag = write_bag(tmp_path / 'b', flight(signals=lambda t, i: [('/level', *rssi(t, i)[0][1:])]))
    with pytest.raises(InputError, match=r"no signal topic \(--signal could take '/level'\)"):
        load_recording(bag, make_mission())
    assert_is_the_flight(load_recording(bag, make_mission(), Selection(signal='/level')))


def test_a_type_that_an_old_bag_does_not_define_is_named(make_mission, tmp_path):
    bag = write_bag(tmp_path / 'b', flight(signals=connection), 'SQLITE3')
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.execute('DROP TABLE message_definitions')
    with pytest.raises(InputError, match='does not define wireless_msgs/msg/Connection'):
        load_recording(bag, make_mission(), Selection(signal='/wifi'))


def test_the_missions_pose_frame_applies(make_mission, tmp_path):
    mission = make_mission(pose={'rotation': [0, 0, 90], 'translation': [100, 0, 0]})
    track = load_recording(write_bag(tmp_path / 'b', flight()), mission).track
    assert track[-1, 1:] == pytest.approx([95.0, 49.0, 50.0])


def test_a_geodetic_mission_takes_the_fix_and_finds_the_ground(make_mission, tmp_path):
    def with_fix(t, tick):
        status = message('sensor_msgs/NavSatStatus', -1 if tick == 20 else 0, 1)
        place = (9.0, 9.0, 0.0) if tick == 20 else (55.001, 12.0, 640.0 + min(max(tick - 5, 0), 30))
        fix = message('sensor_msgs/NavSatFix', header(t), status, *place, np.zeros(9), 0)
        return [*rssi(t, tick), ('/fix', t, fix)]

    mission = make_mission(origin={'latitude': 55.0, 'longitude': 12.0})
    track = load_recording(write_bag(tmp_path / 'b', flight(signals=with_fix)), mission).track
    assert len(track) == 49
    assert track[-1, 1:] == pytest.approx([0.0, 111.3, 30.0], abs=0.1)
