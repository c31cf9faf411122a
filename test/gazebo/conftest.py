import pytest

from support.gazebo import Session, require_gazebo


@pytest.fixture
def gazebo(tmp_path):
    require_gazebo()
    with Session(tmp_path) as session:
        yield session
