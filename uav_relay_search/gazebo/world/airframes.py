"""What each autopilot's stock quadcopter needs of a world."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Airframe:
    model: str
    name: str
    """Of the model in the running world."""
    step_s: float
    """As in the autopilot's own worlds."""
    included: bool
    """Whether the world holds the vehicle. Otherwise the autopilot spawns it."""


AIRFRAMES = {
    'px4': Airframe('x500', 'x500_0', 0.004, included=False),
    'ardupilot': Airframe('iris_with_ardupilot', 'iris_with_ardupilot', 0.001, included=True),
}
START_HEIGHT_M = 0.2  # The iris has its origin this far above its feet.
