"""Rates by a measured backhaul."""

import math

import numpy as np
import pytest

from support.logged_flight import LOCAL, csv_text
from uav_relay_search.replay.summary import summary

T = np.arange(200) * 0.2
MEASURED = LOCAL.updated({'backhaul.source': 'topic'})


def rate(gain_db):
    return math.log2(1.0 + 10.0 ** ((gain_db + 33.0 - LOCAL.link.noise_dbm) / 10.0))


@pytest.fixture
def hover(command, tmp_path):
    def replay(backhaul_db, *options):
        place = {'time': T, 'east': 100.0 + T / 20.0, 'north': 0.0, 'up': 50.0}
        text = csv_text({**place, 'gain_db': -90.0, 'backhaul_gain_db': backhaul_db})
        (tmp_path / 'log.csv').write_text(text)
        return command('replay', tmp_path / 'log.csv', *options, mission=MEASURED)[1]

    return replay


@pytest.mark.parametrize(('backhaul_db', 'hop'), [(-110.0, 'backhaul'), (-85.0, 'user')])
def test_the_weaker_hop_sets_the_rate_and_is_named(hover, backhaul_db, hop):
    result = hover(backhaul_db)
    assert result['held_rate'] == pytest.approx(rate(min(backhaul_db, -90.0)))
    assert (result['limiting_hop'], result['backhaul']['limiting_share']) == (hop, hop != 'user')
    assert f'limited by      the {hop}' in summary(result)
    assert result['backhaul']['model_fit'][hop == 'backhaul']['samples'] > 190


def test_a_silent_backhaul_carries_nothing(hover):
    result = hover(np.where(T < 20.0, -85.0, np.nan))
    assert result['held_rate'] == pytest.approx(rate(-90.0) / 2.0, rel=0.03)
    assert result['backhaul']['dropouts']['seconds'] == pytest.approx(20.0, abs=0.3)
    assert hover(np.nan)['held_rate'] == 0.0


def test_samples_csv_keeps_both_hops(hover, command, tmp_path):
    first = hover(np.where(np.arange(200) % 5, np.nan, -110.0), '--out', tmp_path / 'out')
    _, again, _ = command('replay', tmp_path / 'out/samples.csv', mission=MEASURED)
    assert (again['samples'], again['backhaul']['samples_used']) == (200, 40)
    assert again['held_rate'] == pytest.approx(first['held_rate'])
