import pytest


@pytest.fixture
def peer():
    from support.ros_rig import Peer  # The modules that ask for it skip without rclpy.

    peer = Peer()
    yield peer
    peer.close()
