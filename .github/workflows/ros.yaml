# Checked with actionlint, but never run: see docs/support.md.
name: ROS 2

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  colcon:
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container: ros:${{ matrix.distro }}-ros-base
    defaults:
      run:
        shell: bash
    env:
      PIP_BREAK_SYSTEM_PACKAGES: 1 # rosdep takes some keys from pip.
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/uav_relay_search

      - name: Install dependencies
        run: |
          apt-get update
          apt-get install -y python3-pip
          # ROS's binary packages are built for numpy 1.
          echo 'numpy<2' > /tmp/constraints.txt
          export PIP_CONSTRAINT=/tmp/constraints.txt
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src -y
          # What has no rosdep key, or is too old in Ubuntu 22.04.
          pip install 'shapely>=2' 'transforms3d>=0.4.1' 'pytest>=7,<8' osmium pyroute2 pyulog gpxpy \
            pytak takproto meshtastic

      - name: Build
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          colcon build

      - name: Test
        run: |
          source install/setup.bash
          colcon test --event-handlers console_direct+ --pytest-args \
            '--may-skip=SITL,Gazebo,qemu,libsdformat,no real data,knows no wildcard,taky,network namespace,systemd'
          colcon test-result --verbose
