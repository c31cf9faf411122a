"""What an operator reads first."""

import numpy as np
import pytest

from support.teams import teams
from uav_relay_search.channel.sortie import Sortie
from uav_relay_search.reports.debrief import Debrief
from uav_relay_search.reports.words import headline, link_rows

TIMES = np.arange(301.0)


def figures(mission, *minutes_up):
    """Five minutes, in which the backhaul has 20 dB to spare, and a user who is heard 12."""
    users = [np.where(60.0 * minutes > TIMES, 10**1.2, 0.0) for minutes in minutes_up]
    sortie = Sortie.of(mission, TIMES, np.full(len(TIMES), 100.0), *users)
    return Debrief(mission, sortie, *np.zeros((2, len(TIMES), 3))).figures()


@pytest.mark.parametrize(
    ('minutes', 'words'),
    [
        (6, 'The user had a link for all 5.0 min, with 12 dB to spare'),
        (0.5, 'The user had a link for 30 s of 5.0 min, with 12 dB to spare'),
        (0, 'Nobody had a link in 5.0 min'),
    ],
)
def test_the_headline_of_one_user(make_mission, minutes, words):
    assert headline(figures(make_mission(), minutes)) == words


def test_each_team_is_named_even_if_they_never_had_a_link_at_once():
    mission = teams(['{a}', 'bravo', 'charlie'])
    result = figures(mission, 0, 4, 2)
    assert headline(result) == (
        'bravo had a link for 4.0 min of 5.0 min, with 12 dB to spare; '
        'charlie for 2.0 min, with 12 dB; {a} had none'
    )
    rows = dict(link_rows(result, mission.link))
    assert (rows['{a}'], rows['the backhaul']) == ('no link', '20 dB to spare, at -60 dBm')
