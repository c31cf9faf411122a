"""Events as they come, whole or not. The protobuf is written by takproto."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.tak import event
from uav_relay_search.tak.events import read_event
from uav_relay_search.tak.framing import MAX_MESSAGE, StreamSplitter, from_datagram

takproto = pytest.importorskip('takproto', reason='needs the "test" extra')

XML = event('ANDROID-1f', -33.5, 151.25)
MESH = bytes(takproto.xml2proto(XML, takproto.TAKProtoVer.MESH))
STREAM = bytes(takproto.xml2proto(XML, takproto.TAKProtoVer.STREAM))


def events(messages):
    return list(filter(None, map(read_event, messages)))


@pytest.mark.parametrize(
    'datagram',
    [XML, MESH, b'\xef\xbb\xbf' + XML.replace(b'><', b'>\r\n  <'), XML.replace(b'"', b"'") + b'\0'],
    ids=['xml', 'protobuf', 'indented', 'quotes'],
)
def test_each_form_gives_the_same_event(datagram):
    (found,) = events(from_datagram(datagram))
    assert found[:3] == ('ANDROID-1f', 'a-f-G-U-C', 'ÄLPHA')
    assert (found.latitude, found.longitude, found.sigma_m) == (-33.5, 151.25, 4.9)
    assert found[3:5] == pytest.approx(read_event(from_datagram(XML)[0])[3:5], abs=0.002)
    assert found.stale - found.time == pytest.approx(75.0, abs=0.01)


@given(st.integers(1, 3000))
def test_a_stream_is_split_wherever_it_is_cut_and_whatever_lies_between(size):
    huge = XML.replace(b'<status', b'<a/>' * MAX_MESSAGE + b'<status') * (size > 500)
    data = b''.join(
        [XML, STREAM, b'\n\xef\xbb\xbf\r\n', XML, huge, XML[:200], XML, b'junk', STREAM]
    )
    splitter = StreamSplitter()
    found = [m for at in range(0, len(data), size) for m in splitter.feed(data[at : at + size])]
    assert [found.latitude for found in events(found)] == [-33.5] * 5


@given(st.sampled_from([XML, MESH, STREAM]), st.integers(0, 500), st.binary(max_size=12))
def test_damage_raises_nothing_and_spoils_no_later_event(whole, at, noise):
    damaged = whole[:at] + noise + whole[at + len(noise) // 2 :]
    assert len(events(from_datagram(damaged))) <= 1
    later = event('later', 1.0, 2.0) * 40
    assert events(StreamSplitter().feed(damaged + later))[-1].uid == 'later'


def test_entities_are_never_expanded():
    declared = XML.replace(b'<event', b'<!DOCTYPE event [<!ENTITY a "x">]><event')
    assert events(from_datagram(declared.replace(b'ANDROID', b'&a;'))) == []


def test_an_event_that_never_ends_takes_bounded_memory():
    splitter = StreamSplitter()
    for _ in range(20):
        assert splitter.feed(b'<event a="' + b'x' * 60_000) == []
    assert len(splitter._pending) < 2 * MAX_MESSAGE
    assert len(events(splitter.feed(XML))) == 1
