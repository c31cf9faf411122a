"""The trap that brings the random flights' fixes as Cursor on Target."""

import random

import pytest

from support.teams import teams
from uav_relay_search.benchmarks.safety.cursor_on_target import TakNetwork
from uav_relay_search.radios.reports import UserFix

FIXES = [UserFix(float(t), 47.0 + t / 7e4, 8.0, user=user) for t in range(200) for user in (0, 1)]


def carried():
    network = TakNetwork(teams(), random.Random(0))
    return [heard for fix in FIXES for heard in network.carry(fix)]


def test_the_true_fixes_arrive_and_no_others():
    assert carried() == FIXES


@pytest.mark.parametrize('rule', ['_flaw', 'Roster._is_fix'])
def test_false_reports_get_through_once_a_rule_is_out(monkeypatch, rule):
    monkeypatch.setattr(f'uav_relay_search.tak.team.{rule}', lambda *_: rule != '_flaw')
    assert set(carried()) - set(FIXES)
