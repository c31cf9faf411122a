import pytest
from pymavlink.dialects.v20 import ardupilotmega

from support.radios import FIRMWARE
from uav_relay_search.errors import InputError
from uav_relay_search.mission import dump_mission, parse_mission
from uav_relay_search.mission.inputs import BACKHAUL
from uav_relay_search.radios.reports import RawReading

SIK, WFB = FIRMWARE['sik'], FIRMWARE['wfb_ng']


def mavlink(radio=None, **keys):
    return {'source': 'mavlink', 'radio': radio, **keys}


@pytest.mark.parametrize('radio', FIRMWARE)
def test_each_radio_on_its_own_scale_and_its_lost_link_as_silence(make_ear, radio):
    ear, firmware = make_ear(signal=mavlink(radio)), FIRMWARE[radio]
    for level in range(-120, -49):
        assert ear.step(firmware.packet(level)) == [(0, level)]
        assert ear.step(firmware.packet(level, is_lost=True)) == []
    assert ear.radios.warnings == ()


@pytest.mark.parametrize('radio', ['wfb_ng', 'expresslrs', 'mlrs'])
@pytest.mark.parametrize('group', ['signal', 'backhaul'])
def test_an_unnamed_radio_that_is_no_sik_is_named_in_a_warning(make_ear, radio, group):
    ear = make_ear(**{group: mavlink()})
    ear.step(FIRMWARE[radio].packet(-90))
    assert ear.warning.startswith(f'{group}.radio is not set')
    assert ear.warning.endswith(radio)


def test_no_warning_for_a_sik_or_for_a_scale_of_the_missions_own(make_ear):
    for keys, firmware in (({}, SIK), ({'offset': -256.0}, WFB)):
        ear = make_ear(signal=mavlink(**keys))
        assert ear.step(firmware.packet(-70)) == [(0, -70)]
        assert ear.radios.warnings == ()


def test_naming_no_radio_survives_a_dump(make_mission):
    for radio in (None, 'sik'):
        text = dump_mission(make_mission(signal=mavlink(radio)))
        assert parse_mission(text, 'dumped').signal.radio == radio


@pytest.mark.parametrize(('radio', 'level'), [(None, -60), ('sik', -60), ('wfb_ng', -80)])
def test_of_two_senders_one_is_read_and_both_are_named(make_ear, radio, level):
    ear = make_ear(signal=mavlink(radio))
    assert set(ear.run(1, WFB.packet(-80), SIK.packet(-60))) == {(0, level)}
    assert all(word in ear.warning for word in ('3/68', '51/68', 'signal.system_id'))


@pytest.mark.parametrize(
    ('backhaul', 'packet'),
    [
        (mavlink('wfb_ng'), WFB.packet(-80)),
        (mavlink('sik', system_id=52), SIK.packet(-80, system=52)),
    ],
    ids=['by radio', 'by sender'],
)
def test_two_radios_serve_the_two_hops_and_never_stand_in_for_each_other(
    make_ear, backhaul, packet
):
    ear = make_ear(signal=mavlink('sik'), backhaul=backhaul)
    assert ear.step(packet) == [(BACKHAUL, -80)]
    assert ear.step(packet, SIK.packet(-60)) == [(0, -60), (BACKHAUL, -80)]
    assert ear.radios.warnings == ()


def test_one_level_cannot_stand_for_both_hops(make_ear):
    ear = make_ear(signal=mavlink(), backhaul=mavlink())
    assert set(ear.run(11, SIK.packet(-60))) == {(0, -60)}
    assert 'backhaul.system_id' in ear.warning


def test_a_chosen_sender_shuts_out_the_others(make_ear):
    ear = make_ear(signal=mavlink('sik', system_id=52, component_id=68))
    assert ear.run(11, SIK.packet(-60)) == []
    assert '51/68 only' in ear.warning
    assert ear.step(SIK.packet(-60), SIK.packet(-70, system=52)) == [(0, -70)]
    assert ear.radios.warnings == ()


def test_a_named_radio_from_another_radios_usual_sender_is_doubted(make_ear):
    ear = make_ear(signal=mavlink('sik'))
    ear.step(WFB.packet(-80))
    assert 'usual for wfb_ng' in ear.warning


def test_old_firmwares_message_counts_once(make_ear):
    sender = ardupilotmega.MAVLink(None, 51, 68)
    old = sender.radio_encode(*SIK.heard(-60), 100, 0, 0, 0, 0).pack(sender, force_mavlink1=True)
    ear = make_ear(signal=mavlink())
    assert ear.step(old) == ear.step(old, SIK.packet(-60)) == [(0, -60)]


def test_a_lost_link_a_dead_radio_and_none_at_all_are_told_apart(make_ear):
    ear = make_ear(backhaul=mavlink('wfb_ng'))
    ear.run(9)
    assert ear.radios.warnings == ()
    ear.run(2)
    assert ear.warning.startswith('backhaul never heard: no RADIO_STATUS on udpin')
    ear.run(1, WFB.packet(0, is_lost=True))
    assert 'reports no link' in ear.warning
    ear.run(1, WFB.packet(-70))
    ear.run(11, WFB.packet(0, is_lost=True))
    assert 'deep shadow' in ear.warning
    ear.run(6)
    assert ear.warning.startswith('backhaul silent: RADIO_STATUS of 3/68 has stopped')
    assert ear.radios.fault == ''


def expresslrs(level_dbm, snr_db):
    sender = ardupilotmega.MAVLink(None, 255, 68)
    return sender.radio_status_encode(255, -level_dbm, 100, snr_db % 256, 0, 0, 0).pack(sender)


def test_a_level_that_stands_while_the_other_antenna_fades_is_no_reading(make_ear):
    ear = make_ear(signal=mavlink('expresslrs'))
    assert len(ear.run(1, expresslrs(-80, 9) * 10)) == 100
    ear.run(0.2, expresslrs(-80, -4) * 10)
    assert ear.run(1, expresslrs(-80, -4) * 10) == []
    assert ear.warning.startswith('user level frozen')
    assert ear.step(expresslrs(-108, -4)) == [(0, -108)]
    assert ear.radios.warnings == ()


def test_a_steady_level_with_a_jittering_ratio_stays_a_reading(make_ear):
    ear = make_ear(signal=mavlink('expresslrs'))
    for level, ratios in ((-80, (9, 12, 8, 0, 10)), (-105, (-3, 2, -1, 3, -8))):
        assert ear.run(3, *(expresslrs(level, snr) for snr in ratios)) == [(0, level)] * 150


def test_a_slow_topic_is_not_silent_until_it_misses_several_readings(make_ear):
    ear = make_ear()
    for _ in range(2):
        ear.step(published=[RawReading(ear.t, -70.0)])
        ear.run(5)
    ear.run(10)
    assert ear.radios.warnings == ()
    ear.run(6)
    assert ear.warning.startswith('user silent: no more readings from rssi')


def test_wrong_units_on_the_backhaul_name_its_keys(make_ear):
    ear = make_ear(backhaul={'source': 'topic'})
    ear.step(published=[RawReading(ear.t, 70.0, BACKHAUL)])
    ear.run(11)
    assert ear.radios.fault == ear.warning
    assert 'backhaul.scale' in ear.warning
    assert 'signal.' not in ear.warning


@pytest.mark.parametrize(
    ('changes', 'words'),
    [
        ({'signal': mavlink('expresslrs', field='rssi')}, 'signal.field: .*link quality'),
        ({'backhaul': mavlink('rfd900')}, 'backhaul.radio: .*sik or wfb_ng'),
        ({'signal': mavlink(), 'cluster': {'topics': ['a', 'b']}}, 'signal.source: .*one user'),
    ],
)
def test_what_cannot_work_is_refused(make_ear, changes, words):
    with pytest.raises(InputError, match=words):
        make_ear(**changes)


def test_a_bandwidth_adds_an_upper_bound(make_mission):
    assert make_mission().link.rate_text(8.876) == '8.88 bit/s/Hz'
    for mhz, bound in ((20, '178'), (0.25, '2.22'), (160, '1420')):
        text = make_mission(link={'bandwidth_mhz': mhz}).link.rate_text(8.876)
        assert text == f'8.88 bit/s/Hz (upper bound {bound} Mbit/s)'
