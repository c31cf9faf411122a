"""The node takes from parameter files what rclpy itself would give it."""

import pytest

pytest.importorskip('rclpy.node', reason='needs ROS 2, or the "ros" extra')

from rclpy.node import Node

from uav_relay_search.errors import InputError
from uav_relay_search.ros.parameters import launched_namespace, with_plain_files
from uav_relay_search.ros.process import ros_context

TITLES = [
    *('/**', '/*', '/a/*', '/a/**', '/**/b/*', '/*/*/*', '/**/relay_search', '/*/relay_search'),
    *('relay_search', '/a/relay_search', 'a/b/relay_search', '/A/relay_search', '/a/other'),
]


def section(title, values):
    return f'"{title}":\n  ros__parameters: {{{values}}}\n'


@pytest.fixture(scope='module')
def overrides():
    with ros_context([]) as context:

        def overrides(args):
            node = Node('relay_search', context=context, cli_args=args, enable_rosout=False)
            given = {name: str(p.value) for name, p in node._parameter_overrides.items()}
            node.destroy_node()
            return given

        yield overrides


def command_line(folder, texts, *more):
    args = ['--ros-args', *more]
    for number, text in enumerate(texts):
        (folder / f'given_{number}.yaml').write_text(text)
        args += ['--params-file', str(folder / f'given_{number}.yaml')]
    return args


@pytest.mark.parametrize(
    'rules',
    [
        [],
        ['__ns:=/a'],
        ['__ns:=/a/b'],
        ['__ns:=/c/b'],
        ['gps:__ns:=/A', 'relay_search:__ns:=/a', '__ns:=/c'],
        ['__node:=other', 'relay_search:__ns:=/c', 'other:__ns:=/a', '__name:=third'],
    ],
    ids=str,
)
def test_sections_match_as_in_rcl(overrides, tmp_path, rules):
    if not overrides(command_line(tmp_path, [section('/*', 'altitude: 1')])):
        pytest.skip('this rclpy knows no wildcard but /**')
    text = ''.join(
        section(title, f'altitude: {n}, qos_overrides.mark_{n}: 1')
        for n, title in enumerate(TITLES)
    )
    args = command_line(tmp_path, [text], *(word for rule in rules for word in ('-r', rule)))
    assert overrides(with_plain_files(args, tmp_path)) == overrides(args)


def test_files_are_judged_together(overrides, tmp_path, caplog):
    texts = [
        section('/**', 'frame_prefix: x, altitude: 60, search.speed: 3'),
        section('/uav2/relay_search', 'altitude: 70'),
        section('/uav1/relay_search', 'altitude: 80, user.position: [1.5, 2, 0]'),
    ]
    args = command_line(tmp_path, texts, '-r', '__ns:=/uav2')
    assert overrides(with_plain_files(args, tmp_path)) == {'altitude': '70', 'search.speed': '3'}
    assert 'frame_prefix' in caplog.text


def test_a_node_does_not_take_another_vehicles_link(tmp_path):
    text = section('/uav1/relay_search', 'autopilot.url: none')
    with pytest.raises(InputError, match='no section for /uav2/relay_search'):
        with_plain_files(command_line(tmp_path, [text], '-r', '__ns:=/uav2'), tmp_path)


@pytest.mark.parametrize(
    ('given', 'namespace'),
    [
        ({'namespace': ''}, None),
        ({'namespace': 'uav2'}, 'uav2'),
        ({'namespace': 'uav2', 'ros_namespace': '/fleet'}, '/fleet/uav2'),
        ({'namespace': '/uav2', 'ros_namespace': '/fleet'}, '/uav2'),
    ],
)
def test_a_launch_counts_a_pushed_namespace(given, namespace):
    assert launched_namespace(given) == namespace
