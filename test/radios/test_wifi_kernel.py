"""Against Linux's own Wi-Fi stack. A neighbour is heard at -50 dBm plus its power."""

import json
import re
from pathlib import Path

import pytest

from support import guest


@pytest.fixture(scope='module')
def found(tmp_path_factory):
    if not guest.can_run():
        pytest.skip(guest.NEEDS)
    script = Path(__file__).with_name('wifi_guest.py')
    console = guest.run(script, tmp_path_factory.mktemp('guest'), radios=3)
    result = re.search(r'^FOUND (.*)', console, re.MULTILINE)
    assert result, console
    return json.loads(result[1])


def levels_after(seconds, stage):
    """The pairs of levels, user's and backhaul's, shown from then on; None for silence."""
    lines = [hops for t, *hops in stage['lines'] if t >= seconds]
    assert len(lines) > 10
    matches = ([re.search(r'(-\d+) dBm', hop) for hop in hops] for hops in lines)
    return {tuple(match and int(match[1]) for match in pair) for pair in matches}


def test_follows_two_neighbours_as_they_change_without_root(found):
    assert levels_after(0.5, found['first']) == {(-30, -40)}
    assert levels_after(0.5, found['second']) == {(-45, -35)}
    assert found['second']['complaints'] == []


def test_silence_within_a_second_though_the_entry_stays(found):
    assert levels_after(0.9, found['cut']) == {(None, -35)}
    (complaint,) = found['wrong']['frozen']
    assert 'is frozen' in complaint


def test_an_interface_that_vanishes_and_returns(found):
    for stage, words in (('unplugged', 'wlan0 is gone'), ('down', 'wlan0 is down')):
        (complaint,) = found[stage]['complaints']
        assert words in complaint
    assert levels_after(1.2, found['back']) == {(-45, -35)}
    assert found['back']['complaints'] == []


@pytest.mark.parametrize(
    ('interface', 'words'),
    [
        ('wlan9', 'wlan9 does not exist; Wi-Fi is on wlan0, wlan1, wlan2'),
        ('lo', 'lo is not Wi-Fi'),
        ('wlan0', 'not 02:00:00:00:07:00; check signal.address'),
    ],
)
def test_a_wrong_interface_or_address_is_one_message(found, interface, words):
    (complaint,) = found['wrong'][interface]
    assert words in complaint
