"""Small files that would unpack to more than the memory."""

import gzip

import pytest

from uav_relay_search.errors import InputError
from uav_relay_search.mission.file import load_city


def block(kind):
    """One that states 30 MiB."""
    blob = b'\x10\x80\x80\x80\x0f\x1a\x02\x78\x9c'
    header = bytes([0x0A, len(kind), *kind, 0x18, len(blob)])
    return len(header).to_bytes(4, 'big') + header + blob


@pytest.mark.parametrize(
    'content',
    [gzip.compress(b'[' + b'{},' * 3_000_001, 1), block(b'OSMHeader') + block(b'OSMData') * 30],
    ids=['geojson', 'pbf'],
)
def test_they_are_refused_before_they_are_parsed(make_mission, tmp_path, content):
    (tmp_path / 'town').write_bytes(content)
    with pytest.raises(InputError, match=r'town: .* limit'):
        load_city(tmp_path / 'town', make_mission())
