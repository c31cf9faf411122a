"""The shape of the package, and the docs that are made from it."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import uav_relay_search
from support import reference
from uav_relay_search.cli.main import COMMANDS, main
from uav_relay_search.simulation.scenario import default_mission

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    {'__main__'},
    {'cli'},
    {'benchmarks'},
    {'gazebo', 'replay', 'calibration', 'preflight'},
    {'planning'},
    {'reports'},
    {'ros'},
    {'routes'},
    {'recording'},
    {'simulation'},
    {'companion'},
    {'safety', 'radios', 'mapping'},
    {'mavlink', 'city', '__init__'},
    {'search'},
    {'channel'},
    {'fence'},
    {'mission'},
    {'maps'},
    {'frames', 'textfile', 'reasons'},
    {'errors'},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text('utf-8'))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f'{path}: a relative import'
            names = [f'{node.module}.{alias.name}' for alias in node.names]
        for package, *parts in (name.split('.') for name in names):
            if package == 'uav_relay_search':
                yield parts[0] if parts and parts[0] in DEPTH else '__init__'


def test_imports_point_down():
    package, upward = Path(uav_relay_search.__file__).parent, []
    for path in package.rglob('*.py'):
        own = path.relative_to(package).with_suffix('').parts[0]
        upward += [
            f'{path.relative_to(package)} imports {part}'
            for part in imported_parts(path)
            if part != own and DEPTH[part] <= DEPTH[own]
        ]
    assert upward == []


def test_no_class_name_stands_twice_and_no_folder_is_a_heap():
    paths = list(Path(uav_relay_search.__file__).parent.rglob('*.py'))
    texts = [path.read_text('utf-8') for path in paths]
    names = Counter(name for text in texts for name in re.findall(r'^class ([A-Z]\w*)', text, re.M))
    assert [name for name, count in names.items() if count > 1] == []
    sizes = Counter(path.parent for path in paths if path.name != '__init__.py')
    assert [folder for folder, count in sizes.items() if count > 14] == []


def test_the_search_loads_no_truth_and_no_io():
    code = 'import sys, uav_relay_search; print(*sys.modules)'
    loaded = subprocess.check_output([sys.executable, '-c', code], text=True).split()
    assert 'uav_relay_search.search.robust.strategy' in loaded
    forbidden = ('uav_relay_search.city', 'uav_relay_search.simulation', 'rclpy', 'pymavlink')
    assert [name for name in loaded if name.startswith(forbidden)] == []


def test_one_version_everywhere(capsys):
    with pytest.raises(SystemExit):
        main(['--version'])
    version = capsys.readouterr().out.split()[-1]
    assert f"version='{version}'" in (ROOT / 'setup.py').read_text()
    assert f'<version>{version}<' in (ROOT / 'package.xml').read_text()


@pytest.mark.parametrize('command', COMMANDS)
def test_help_gives_an_example(capsys, command):
    with pytest.raises(SystemExit):
        main([command, '--help'])
    assert f'uav-relay-search {command}' in capsys.readouterr().out.split('example', 1)[1]


def test_the_parameter_reference_is_current():
    assert reference.PAGE.read_text('utf-8') == reference.page(), 'run make docs'


def test_the_example_mission_holds_the_defaults():
    example = uav_relay_search.load_mission(ROOT / 'config' / 'mission.yaml')
    own = ('fence.radius', 'fence.margin', 'safety.endurance', 'safety.battery_action')
    assert example.updated(dict.fromkeys(('link.frequency_mhz', *own))) == default_mission()


def test_links_in_the_docs_lead_somewhere():
    pages = [*ROOT.glob('*.md'), *(ROOT / 'docs').glob('*.md')]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r'\]\((?!http)([^)#]+)', page.read_text('utf-8'))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_no_plan_assigns_a_field_of_the_navigator():
    assigned = [
        f'{path.name}: {ast.unparse(node)}'
        for path in (Path(uav_relay_search.__file__).parent / 'search').rglob('*.py')
        for node in ast.walk(ast.parse(path.read_text('utf-8')))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) in ('nav', 'self._nav')
    ]
    assert assigned == []
