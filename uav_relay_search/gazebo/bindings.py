"""Gazebo's Python modules, whose names carry the release's version up to Ionic."""

from __future__ import annotations

import importlib
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from types import ModuleType

from uav_relay_search.errors import JobError


@dataclass(frozen=True)
class Release:
    sim: str
    transport: str
    msgs: str

    def load(self, library: str, submodule: str = '') -> ModuleType:
        name = getattr(self, library) + (submodule and f'.{submodule}')
        try:
            return importlib.import_module(name)
        except (ImportError, TypeError) as error:  # TypeError: messages of another protobuf.
            raise JobError(f'cannot import {name} ({error}); {_CURE}') from None


RELEASES = (
    Release('gz.sim8', 'gz.transport13', 'gz.msgs10'),  # Harmonic
    Release('gz.sim9', 'gz.transport14', 'gz.msgs11'),  # Ionic
    Release('gz.sim', 'gz.transport', 'gz.msgs'),  # Jetty
)
_CURE = (
    "install Gazebo's Python bindings for this Python, such as python3-gz-sim8, "
    'python3-gz-transport13 and python3-gz-msgs10 for Harmonic'
)


def find_release() -> Release:
    """Inside Gazebo, the release that runs us. Elsewhere, the newest, as for `gz sim`."""
    found = [release for release in RELEASES if release.sim in sys.modules]
    if not found and find_spec('gz'):
        found = [release for release in RELEASES if find_spec(release.transport)]
    if not found:
        raise JobError(f'no Gazebo in {sys.executable}; {_CURE}')
    return found[-1]
