import os

import pytest

# Humble always checks the types of message fields; Jazzy only on request.
os.environ['ROS_PYTHON_CHECK_FIELDS'] = '1'


@pytest.fixture
def peer():
    from support.ros_rig import Peer  # The modules that ask for it skip without rclpy.

    peer = Peer()
    yield peer
    peer.close()
