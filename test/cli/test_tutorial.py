"""The commands of docs/tutorial.md, as they are written."""

import json
import re
import shlex
from pathlib import Path

from uav_relay_search.cli.main import main

PAGE = Path(__file__).parents[2] / 'docs' / 'tutorial.md'


def wording(text):
    """Without the figures, which another processor may round otherwise."""
    return re.sub(r'-?\d[\d.]*', '#', text)


def test_the_tutorial_runs_and_gives_what_it_speaks_of(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = PAGE.read_text('utf-8').replace('\\\n', '')
    commands = re.findall(r'^uav-relay-search (.*)$', text, re.MULTILINE)
    assert [main(shlex.split(command)) for command in commands] == [0] * 5
    named = re.findall(r'`(\w+/\w+\.\w+)`', text)
    assert len(named) > 3
    assert [name for name in named if not Path(name).is_file()] == []

    said = capsys.readouterr().out
    print(said)  # For `pytest -s`, to take the page's figures from.
    quotes = re.findall(r'```text\n(.*?)```', text, re.DOTALL)
    assert [wording(quote) in wording(said) for quote in quotes] == [True] * 2
    assert 'of the search area has a clear way home' in said
    assert 'setpoints are identical to those flown' in said
    users = json.loads(Path('flight/result.json').read_text('utf-8'))['users']
    assert [user['name'] for user in users if user['link_up'] > 0.75] == ['alpha', 'bravo']
