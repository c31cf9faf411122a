"""A stop, kept in a file so that it outlasts a restart of the node within one flight."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path

_SUFFIX = ' (before the node restarted)'


def memory_folder() -> Path:
    return Path(os.path.expanduser(os.environ.get('ROS_HOME') or '~/.ros'), 'uav_relay_search')


def link_name(url: str, system_id: int) -> str:
    """For the name of a file that belongs to one vehicle on one link."""
    return f'{system_id}_{hashlib.sha256(url.strip().encode()).hexdigest()[:12]}'


class StopMemory:
    """One file for each link and vehicle. The autopilot's clock tells an earlier flight's."""

    def __init__(self, path: Path) -> None:
        self.problem = ''
        self._path = path
        self._kept: str | None = None

    def recall(self, boot_time: float) -> str:
        """Return the reason of a stop since the autopilot booted, if there was one."""
        try:
            kept = json.loads(self._path.read_bytes())
            return f'{kept["reason"]}{_SUFFIX}' if kept['boot_time'] <= boot_time else ''
        except OSError:
            return ''
        except (ValueError, LookupError, TypeError):  # Only a stop leaves a file, whole or not.
            return f'for an unknown reason{_SUFFIX}'

    def keep(self, reason: str, boot_time: float) -> None:
        """Without a reason, forget. The disk is touched only on a change."""
        if reason == self._kept:
            return
        self._kept, self.problem = reason, ''
        try:
            if reason:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                kept = {'reason': reason.removesuffix(_SUFFIX), 'boot_time': boot_time}
                self._path.write_text(json.dumps(kept), encoding='utf-8')
            else:
                self._path.unlink(missing_ok=True)
        except OSError as error:
            if reason:
                self.problem = (
                    f'this stop will not outlast a restart: {self._path}: {error.strerror}; '
                    'set ROS_HOME to a folder that the node can write'
                )
