"""What each autopilot's vehicle needs of a world."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Airframe:
    model: str
    """Where Gazebo finds it; the stand-in's is written into the world."""
    name: str
    """Of the model in the running world."""
    step_s: float
    """As in the autopilot's own worlds."""
    included: bool
    """Whether the world holds the vehicle. Otherwise the autopilot spawns it."""


STAND_IN = 'standin'
AIRFRAMES = {
    'px4': Airframe('x500', 'x500_0', 0.004, included=False),
    'ardupilot': Airframe('iris_with_ardupilot', 'iris_with_ardupilot', 0.001, included=True),
    STAND_IN: Airframe('', STAND_IN, 0.025, included=True),
}
START_HEIGHT_M = 0.2  # The iris has its origin this far above its feet.
