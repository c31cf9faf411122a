"""The shape of the package, and the docs that are made from it."""

import ast
import graphlib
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
    {'gazebo', 'replay', 'calibration', 'preflight', 'lora'},
    {'planning'},
    {'reports'},
    {'ros'},
    {'routes'},
    {'recording'},
    {'simulation'},
    {'companion'},
    {'safety', 'radios'},
    {'tak'},
    {'mavlink', '__init__'},
    {'search'},
    {'channel'},
    {'fence'},
    {'mission'},
    {'geo'},
    {'frames', 'textfile', 'reasons'},
    {'errors'},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
PACKAGE = Path(uav_relay_search.__file__).parent
MODULES = {
    '.'.join(path.relative_to(PACKAGE).with_suffix('').parts): ast.parse(path.read_text('utf-8'))
    for path in PACKAGE.rglob('*.py')
}


def imported(module):
    """The package's modules that it imports, at its top or in a function."""
    for node in ast.walk(MODULES[module]):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f'{module}: a relative import'
            names = [f'{node.module}.{alias.name}' for alias in node.names]
        for package, *parts in (name.split('.') for name in names):
            if package == 'uav_relay_search':
                guesses = (parts, [*parts, '__init__'], parts[:-1], [*parts[:-1], '__init__'])
                yield next(name for name in map('.'.join, guesses) if name in MODULES)


def test_imports_point_down():
    layers = [(own.split('.')[0], to.split('.')[0]) for own in MODULES for to in imported(own)]
    assert {(own, to) for own, to in layers if own != to and DEPTH[to] <= DEPTH[own]} == set()


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({module: set(imported(module)) for module in MODULES})
    assert set(order.static_order()) == set(MODULES)


def test_no_import_hides_behind_a_name():
    """These load a command, a study, a researcher's strategy, or another project's module."""
    hiding = {name for name, tree in MODULES.items() if 'import_module' in ast.dump(tree)}
    plugins = {'benchmarks.strategies', 'gazebo.bindings', 'ros.message_types'}
    assert hiding == {'cli.main', 'cli.benchmark', *plugins}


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
    forbidden = ('uav_relay_search.simulation', 'rasterio', 'rclpy', 'pymavlink')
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


def anchors(page):
    titles = re.findall(r'^#+ (.*)', page.read_text('utf-8'), re.M)
    return {re.sub(r'[^\w -]', '', title).lower().replace(' ', '-') for title in titles}


def test_links_in_the_docs_lead_somewhere():
    pages = [*ROOT.glob('*.md'), *(ROOT / 'docs').glob('*.md')]
    links = [
        (page.parent / (target or page.name), anchor)
        for page in pages
        for target, anchor in re.findall(r'\]\((?!http)([^)#]*)#?([^)]*)', page.read_text('utf-8'))
    ]
    assert links
    assert [path for path, _ in links if not path.exists()] == []
    assert [(path.name, to) for path, to in links if to and to not in anchors(path)] == []


def test_no_plan_assigns_a_field_of_the_navigator():
    assigned = [
        f'{path.name}: {ast.unparse(node)}'
        for path in (Path(uav_relay_search.__file__).parent / 'search').rglob('*.py')
        for node in ast.walk(ast.parse(path.read_text('utf-8')))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) in ('nav', 'self._nav')
    ]
    assert assigned == []
