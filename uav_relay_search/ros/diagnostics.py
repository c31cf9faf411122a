"""The node's entry in `/diagnostics`."""

from __future__ import annotations

from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from uav_relay_search.companion.companion import Companion
from uav_relay_search.safety.decision import State

_LEVELS = {
    State.WAITING: DiagnosticStatus.WARN,
    State.STOPPED: DiagnosticStatus.WARN,
    State.RELEASED: DiagnosticStatus.WARN,
    State.PAUSED: DiagnosticStatus.ERROR,
}


def diagnose(name: str, companion: Companion, warnings: Sequence[str]) -> DiagnosticStatus:
    status, search = companion.status, companion.search
    values = {
        'state': status.state.value,
        'reason': status.reason,
        'autopilot': status.autopilot,
        'mode': status.mode,
        'warnings': '; '.join(warnings),
    }
    if search is not None:
        values['phase'] = search.phase.value
        values['note'] = search.note
        values['segment'] = str(search.segment or 0)
        values['best_rate'] = '' if search.best is None else f'{search.best.rate:.3f}'
    calm = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
    words = [f'{status.state}: {status.reason}', values.get('note'), *warnings]
    return DiagnosticStatus(
        level=_LEVELS.get(status.state, calm),
        name=name,
        message='; '.join(filter(None, words)),
        hardware_id=status.autopilot,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
