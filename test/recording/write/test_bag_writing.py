import errno
import math
import os
import shutil
import threading
from contextlib import closing

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from support.released import FORMAT_1
from uav_relay_search.companion.status import Status
from uav_relay_search.errors import InputError
from uav_relay_search.radios.reports import Gain
from uav_relay_search.reasons import Code, Reason
from uav_relay_search.recording import layout
from uav_relay_search.recording.bag.reader import Bag
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.load import load_recording, recorded_mission
from uav_relay_search.recording.write import recorder
from uav_relay_search.recording.write.bag_writer import BagWriter
from uav_relay_search.recording.write.recording_search import RecordingSearch, new_bag_path
from uav_relay_search.replay.rerun import replay
from uav_relay_search.safety.decision import State
from uav_relay_search.search.relay_search import RelaySearch


def drive(search, ticks=60, start=0.0):
    setpoints = []
    for tick in range(ticks):
        t = start + tick * 0.05
        search.add_pose(t, (990.0 - 0.1 * tick, 990.0, 50.0))
        search.add_gain(t, -100.0 - tick % 7 / 3)
        setpoints.append(search.step(t))
    return setpoints


def test_another_reader_opens_the_bag_and_finds_only_standard_types(recorded_flight):
    _, flight, bag = recorded_flight
    with AnyReader([bag]) as reader:
        packages = {c.msgtype.split('/')[0] for c in reader.connections}
        wanted = [c for c in reader.connections if c.topic == '/gain']
        gains = [reader.deserialize(raw, c.msgtype).data for c, _, raw in reader.messages(wanted)]
        assert reader.topics['/pose'].msgcount == len(flight.times)
    assert packages == {'std_msgs', 'geometry_msgs'}
    assert gains == pytest.approx(flight.readings[:, 2], abs=1e-4)


@pytest.mark.parametrize('start', [0.0, 1_800_000_000.123])
def test_odd_calls_replay_exactly_and_recording_changes_no_decision(make_mission, tmp_path, start):
    def fly_oddly(search):
        setpoints = [search.step(start), *drive(search, start=start)]
        search.add_gain(math.nan, math.inf)
        search.add_pose(start + 3.0, (math.nan, 0.0, 0.0))
        search.move_user(start + 3.0, (320.0, 400.0))
        setpoints += drive(search, start=start + 4e9) + drive(search, start=start - 50.0)
        search.finish()
        return setpoints + drive(search, start=start - 47.0)

    mission = make_mission(origin={'latitude': 55.0, 'longitude': 12.0})
    with closing(RecordingSearch(mission, tmp_path)) as search:
        assert fly_oddly(search) == fly_oddly(RelaySearch(mission))
    assert search.problem is None
    recording = load_recording(tmp_path)
    assert recording.flown == mission
    assert len(recording.rows(Call.STEP)) == 241
    assert len(recording.samples.time) == 240
    assert replay(recording).difference is None


def test_a_measured_backhaul_has_samples_of_its_own(make_mission, tmp_path):
    mission = make_mission(backhaul={'source': 'topic', 'latency': 0.1})
    with closing(RecordingSearch(mission, tmp_path)) as search:
        for tick in range(100):
            search.add_backhaul_gain(tick * 0.05, -60.0 - tick / 300)
            drive(search, ticks=1, start=tick * 0.05)
    recording = load_recording(tmp_path)
    backhaul, replayed = recording.backhaul_samples, replay(recording)
    assert (recording.reading_count, set(recording.samples.gain_db)) == (100, {-100.0})
    assert backhaul.gain_db.tolist() == [-60.0 - tick / 300 for tick in range(100)]
    assert backhaul.time == pytest.approx(np.arange(100) * 0.05 - 0.1)
    assert backhaul.distance == pytest.approx(math.dist(mission.base_enu, (990, 990, 50)))
    assert replayed.difference is None
    assert replayed.backhaul_segments[-1] == search.backhaul_segment == 1


def test_what_the_search_was_not_given_is_kept_and_changes_nothing(make_mission, tmp_path):
    """A climb in line of sight, and then a second search within the autopilot's fence."""
    mission, narrowed = make_mission(), make_mission(search={'speed': 3.0})
    with closing(RecordingSearch(mission, tmp_path)) as first:
        for t in np.arange(0.0, 5.0, 0.05).tolist():
            first.add_pose(t, (990.0, 990.0, 10.0 * t))
            first.add_tick(
                t, Status(State.WAITING, Reason(Code.FAULT, f'at {t // 2}')), [Gain(t, -95.0, 0)]
            )
        drive(first, start=5.0)
        drive(first.successor(8.0, narrowed), start=8.0)
    recording = load_recording(tmp_path)
    replayed = replay(recording)
    assert recording.states == ('waiting: at 0.0', 'waiting: at 1.0', 'waiting: at 2.0')
    assert (recording.flown, recording.reading_count, replayed.difference) == (narrowed, 220, None)
    assert recording.samples.position[:100, 2] == pytest.approx(np.arange(100) / 2.0)
    assert set(replayed.segments[:100]) == {1}
    stamped = [message.point for _, _, message in Bag(tmp_path).messages([layout.GAIN_STAMPED])]
    assert [math.isnan(point.y) for point in stamped] == [True] * 100 + [False] * 120


def test_a_power_cut_keeps_what_came_before_the_last_sync(make_mission, tmp_path, monkeypatch):
    driven, synced, sync = threading.Event(), threading.Semaphore(0), os.fsync

    def snapshot(descriptor):
        sync(descriptor)
        if driven.is_set():
            synced.release()

    monkeypatch.setattr(recorder, 'SYNC_PERIOD_S', 0.01)
    monkeypatch.setattr(os, 'fsync', snapshot)
    with closing(RecordingSearch(make_mission(), tmp_path / 'bag')) as search:
        drive(search)
        driven.set()
        assert all(synced.acquire(timeout=60) for _ in range(3))
        shutil.copytree(tmp_path / 'bag', tmp_path / 'cut')
    with next((tmp_path / 'cut').iterdir()).open('ab') as file:
        file.write(bytes(4096))  # a block that was allocated, but never written
    recording = load_recording(tmp_path / 'cut')
    assert len(recording.samples.time) == 60
    assert 'cut short' in recording.warnings[0]


@pytest.mark.parametrize('failing', ['end_chunk', 'finish'])
def test_a_full_disk_does_not_stop_the_flight(make_mission, tmp_path, monkeypatch, failing):
    def full(_):
        raise OSError(errno.ENOSPC, 'No space left on device')

    monkeypatch.setattr(BagWriter, failing, full)
    with closing(RecordingSearch(make_mission(), tmp_path)) as search:
        setpoints = drive(search)
    assert 'No space left' in search.problem
    plain = RelaySearch(make_mission())
    assert setpoints + drive(search, start=3.0) == drive(plain) + drive(plain, start=3.0)


def test_a_stalled_disk_neither_blocks_nor_fills_the_memory(make_mission, tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(BagWriter, 'end_chunk', lambda _: released.wait())
    monkeypatch.setattr(recorder, '_MAX_WAITING', 20)
    with closing(RecordingSearch(make_mission(), tmp_path)) as search:
        drive(search)
        problem = search.problem
        released.set()
    assert 'does not keep up' in problem


def test_never_writes_among_a_users_files(make_mission, tmp_path):
    (tmp_path / 'metadata.yaml').write_text('mine')
    with closing(RecordingSearch(make_mission(), tmp_path)) as search:
        drive(search)
    assert 'not empty' in search.problem
    assert [file.read_text() for file in tmp_path.iterdir()] == ['mine']


def test_new_bag_paths_differ_while_the_clock_stands_still(tmp_path, monkeypatch):
    monkeypatch.setattr('time.strftime', lambda _: 'same')
    new_bag_path(tmp_path).mkdir()
    assert new_bag_path(tmp_path) == tmp_path / 'same-2'


def test_format_1_opens_for_ever():
    """Never write this fixture again: it stands for the bags that users already have."""
    recording = load_recording(FORMAT_1)
    assert recording.warnings == []
    assert recorded_mission(FORMAT_1).base_station.latitude == 55.0
    assert [len(recording.rows(call)) for call in Call] == [100, 100, 100, 1, 1, 0, 0, 0, 0, 0, 0]
    assert recording.samples.gain_db.tolist() == [-100.0 - i % 7 / 3 for i in range(100)]
    assert recording.samples.position[-1] == pytest.approx([-29.9, -20.0, 50.0])
    assert recording.samples.user_position[-1] == pytest.approx([-300.0, -310.0, 0.0])
    replayed = replay(recording)
    assert replayed.phases[0] == 'axis'
    assert np.isin(replayed.segments, (1, 2)).all()


def test_format_2_opens_for_ever():
    """Never write this one again either."""
    recording = load_recording(FORMAT_1.with_name('format_2'))
    assert (recording.warnings, recording.states) == ([], ('standby: not armed', 'active: scout'))
    assert [len(recording.rows(call)) for call in Call] == [40, 40, 20, 1, 1, 40, 2, 1, 0, 0, 0]
    assert (recording.earlier_missions[0].altitude, recording.flown.altitude) == (60.0, 50.0)
    assert recording.samples.gain_db.tolist() == [-100.0 - i / 3 for i in range(40)]
    assert recording.backhaul_samples.gain_db.tolist() == [-60.0 - i / 3 for i in range(40)]
    assert recording.samples.position[-1] == pytest.approx([-23.9, -20.0, 50.0])
    assert replay(recording).phases[0] == 'scout'


def test_format_3_opens_for_ever_with_its_map():
    """Nor this one."""
    recording = load_recording(FORMAT_1.with_name('format_3'))
    assert [len(recording.rows(call)) for call in Call] == [20, 40, 20, 0, 0, 0, 0, 0, 1, 1, 0]
    assert recording.samples.gain_db.tolist() == [-100.0 - i / 4 for i in range(20)]
    assert recording.mission.maps.elevation(300.0, 0.0) == pytest.approx(50.0, abs=0.1)
    crossed = recording.mission.maps.buildings.under((0.0, 0.0), (1000.0, 0.0))
    assert any(first < 570.0 < last for first, last, _ in crossed)
    assert replay(recording).phases[0] == 'scout'


def test_a_later_format_asks_for_an_upgrade(make_mission, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(layout, 'FORMAT_VERSION', layout.FORMAT_VERSION + 1)
        with closing(RecordingSearch(make_mission(), tmp_path)) as search:
            drive(search)
    with pytest.raises(InputError, match=rf'format {layout.FORMAT_VERSION + 1}.*upgrade'):
        load_recording(tmp_path)


def test_format_4_opens_for_ever_with_its_named_users():
    """Nor this one."""
    recording = load_recording(FORMAT_1.with_name('format_4'))
    assert [len(recording.rows(call)) for call in Call] == [20, 40, 20, 2, 0, 0, 0, 0, 0, 0, 2]
    assert recording.mission.users.names == ('alpha', 'Équipe <2>')
    assert recording.samples.user.tolist() == [0, 1] * 20
    assert recording.samples.user_position[-2:].tolist() == [[305, 0, 1.5], [-200, 90, 1.5]]
    assert recording.calls[recording.rows(Call.MOVE_USER)[-1], 4:6].tolist() == [1.0, 25.0]
    assert recording.calls[recording.rows(Call.BATTERY)[-1], 2:6].tolist() == [599, 1200, 3, -4]
    assert replay(recording).phases[0] == 'scout'
