"""The node's entry in `/diagnostics`."""

from __future__ import annotations

from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from uav_relay_search.companion.companion import Companion
from uav_relay_search.mission import Mission
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import Phase
from uav_relay_search.search.relay_search import RelaySearch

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
        values.update(_link_values(search, companion.mission, status.state is State.ACTIVE))
    unheard = values.get('phase') == Phase.NO_SIGNAL
    calm = DiagnosticStatus.WARN if warnings or unheard else DiagnosticStatus.OK
    words = [f'{status.state}: {status.reason}', values.get('note'), *warnings]
    return DiagnosticStatus(
        level=_LEVELS.get(status.state, calm),
        name=name,
        message='; '.join(filter(None, words)),
        hardware_id=status.autopilot,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )


def _link_values(search: RelaySearch, mission: Mission, is_listening: bool) -> dict[str, str]:
    measured = search.measured if is_listening else None
    values = {
        'segment': str(search.segment or 0),
        'backhaul': 'measured' if mission.measures_backhaul else 'modelled',
        'backhaul_segment': str(search.backhaul_segment or 0),
        'best_rate': '' if search.best is None else f'{search.best.rate:.3f}',
        'rate': '' if measured is None else f'{measured.rate:.3f}',
        'limiting_hop': '' if measured is None else measured.limiting_hop,
    }
    if measured and (bound := mission.link.upper_bound_mbit_s(measured.rate)) is not None:
        values['rate_upper_bound_mbit_s'] = f'{bound:.3g}'
    return values
