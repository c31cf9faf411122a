import pytest

from uav_relay_search.textfile import decode

TEXT = 'lat,lon\n47°,8°\n'


@pytest.mark.parametrize('mark', ['', '\ufeff'])
@pytest.mark.parametrize('encoding', ['utf-8', 'utf-16-le', 'utf-16-be'])
def test_unicode_with_or_without_its_mark(encoding, mark):
    assert decode((mark + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize('encoding', ['utf-32-le', 'utf-32-be'])
def test_utf_32_with_its_mark(encoding):
    assert decode(('\ufeff' + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize('count', range(1, 6))
def test_nuls_at_the_start_are_no_encoding(count):
    assert decode(b'\0' * count + TEXT.encode()).lstrip('\0') == TEXT


def test_a_legacy_code_page_spoils_only_its_own_letters():
    assert decode(TEXT.encode('cp1252')) == TEXT.replace('°', '\ufffd')
