"""The commands of docs/tutorial.md, as they are written."""

import re
import shlex
from pathlib import Path

from uav_relay_search.cli.main import main

PAGE = Path(__file__).parents[2] / 'docs' / 'tutorial.md'


def test_the_tutorial_runs_and_leaves_the_files_that_it_speaks_of(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = PAGE.read_text('utf-8')
    commands = re.findall(r'^uav-relay-search (.*)$', text, re.MULTILINE)
    assert [main(shlex.split(command)) for command in commands] == [0] * 7
    named = re.findall(r'`(\w+/\w+\.\w+)`', text)
    assert len(named) > 3
    assert [name for name in named if not Path(name).is_file()] == []
    said = capsys.readouterr().out
    assert 'warning: the map does not cover the fence' in said
    assert 'setpoints are identical to those flown' in said
